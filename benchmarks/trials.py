"""1,000 trials of Extended SO, against a plain CVXPY loop over the same programs on the same workers."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.common import duration, table
from benchmarks.peers import PEERS
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.studies.engine import local_engine, stream_trials
from parascen_core.studies.study import Study, published_study

TRIALS, SCENARIOS = 1000, 2887


def _plain_loop(study: Study, peer: str, indices: range) -> list[float]:
    objectives = []
    for index in indices:
        seed = trial_seed(study.settings.seed, index)
        fit = replace(study.truth, mean=study.sample(spawn(seed, Stream.DATA)).values.mean(axis=0))  # type: ignore[type-var]
        objectives.append(PEERS[peer](study.program, Drawn(fit, 10, SCENARIOS, seed, Stream.SCENARIOS).block(0)))
    return objectives


def run() -> str:
    study, rows = published_study("gaussian"), []
    with local_engine() as engine:
        # Both sides are timed with their imports done.
        start = time.perf_counter()
        list(stream_trials(study, ["extended-so"], 2 * engine.workers, engine))
        start_up = time.perf_counter() - start
        start = time.perf_counter()
        done = [trial for batch in stream_trials(study, ["extended-so"], TRIALS, engine) for trial in batch]
        ours = time.perf_counter() - start
        objectives = [trial.objective or 0 for trial in sorted(done, key=lambda each: each.trial)]
        for peer in list(PEERS)[:2]:
            loop = partial(_plain_loop, study, peer)
            list(engine.executor.map(loop, [range(5)] * 2 * engine.workers))
            start = time.perf_counter()
            theirs = np.concatenate(
                list(engine.executor.map(loop, [range(first, first + 50) for first in range(0, TRIALS, 50)]))
            )
            seconds = time.perf_counter() - start
            np.testing.assert_allclose(objectives, theirs, rtol=1e-6)
            rows.append([peer, duration(seconds), duration(ours), f"{seconds / ours:.1f}×"])
    note = f"Both use {engine.workers} workers that are already running. Starting ours took {duration(start_up)}."
    return table(["Plain loop", "Its time", "ParaScen", "Speed-up"], rows) + f"\n\n{note}"

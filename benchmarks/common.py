"""Timing, running trials, and writing tables."""

import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from parascen_core.studies.engine import Engine, stream_trials
from parascen_core.studies.study import Study
from parascen_core.studies.trials import Summary, oracle, summarise

Value = TypeVar("Value")


def find_table(folder: Path, name: str) -> Path:
    """A real table may lie anywhere under `folder`."""
    path = next(folder.rglob(name), None)
    if path is None:
        raise SystemExit(f"There is no {name} under {folder}. Give --data a folder that holds it.")
    return path


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (headings, ["---"] * len(headings), *rows))


def timed(work: Callable[[], Value], budget: float = 1.5) -> tuple[float, Value]:
    """The median time over as many runs as fit in `budget` seconds, and the last result."""
    times: list[float] = []
    while not times or sum(times) < budget:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def timed_in_turn(*works: Callable[[], Any], rounds: int = 5) -> list[tuple[float, Any]]:
    """`timed` for each, taking turns, so that a slow minute does not fall on one of them alone."""
    turns = [[timed(work, budget=0.5) for work in works] for _ in range(rounds)]
    return [(float(np.median([seconds for seconds, _ in own])), own[-1][1]) for own in zip(*turns, strict=True)]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def summaries(
    study: Study, methods: Sequence[str], trials: int, engine: Engine, *, with_oracle: bool = True
) -> list[Summary]:
    done = [trial for batch in stream_trials(study, methods, trials, engine) for trial in batch]
    best = oracle(study).objective if with_oracle else None
    return [summarise(study, done, method, best) for method in methods]


def share_above(summary: Summary) -> str:
    low, high = summary.share_interval
    return f"{summary.share_above_epsilon:.1%} ({100 * low:.1f}–{100 * high:.1f})"

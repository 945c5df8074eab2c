"""Runs trials and backtests on any executor, and hands them over as they finish."""

import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from parascen_core import limits
from parascen_core.errors import ParaScenError, SettingError
from parascen_core.monitor import Monitor
from parascen_core.settings import whole_number
from parascen_core.status import Status
from parascen_core.studies.study import Study
from parascen_core.studies.trials import Trial, run_trials, unsuited

BATCH_SECONDS = 0.3  # long enough to hide the cost of sending a batch, short enough to feel live
HEAD_START_SECONDS, HEAD_START_LIMIT = 0.1, 0.4  # in all, and for any one solve
MOST_WORKERS = 256
_SPREADING = "Planning from each window"
Done = TypeVar("Done")
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class WorkerLost(ParaScenError):
    """The workers cannot finish the run. The trials handed over so far stand."""

    def __str__(self) -> str:
        return f"{super().__str__()} The trials finished so far are kept."


class Engine(NamedTuple):
    executor: Executor
    workers: int
    # Asked with a batch's error, or with None while no batch comes back: the cause and its remedy, if it knows of one.
    trouble: Callable[[Exception | None], str | None] = lambda error: None


@contextmanager
def local_engine(workers: int | None = None) -> Iterator[Engine]:
    """A pool for one run alone: stopping a shared pool would stop other people's runs."""
    import loky
    from loky.backend.process import LokyProcess

    # Without psutil or pgrep, loky cannot look for a worker's children, of which ours have none. It then warns, from a
    # thread of its own, and calls a `kill` that its processes lack, which would leave them running and exit blocked.
    LokyProcess.kill = LokyProcess.terminate
    warnings.filterwarnings("ignore", "Failed to kill subprocesses", module="loky")
    count = loky.cpu_count() if workers is None else whole_number("workers", workers, 1, MOST_WORKERS)
    executor = loky.ProcessPoolExecutor(count, initializer=_give_way, env=_ONE_THREAD)
    try:
        yield Engine(executor, count)
    finally:
        executor.shutdown(kill_workers=True)


def _give_way() -> None:
    """Workers fill every core, so they run at a low priority and the pages stay quick."""
    if hasattr(os, "nice"):
        os.nice(10)


@contextmanager
def cluster_engine(address: str) -> Iterator[Engine]:
    """The workers of the Dask scheduler at `address`, which must run the same software as this process."""
    try:
        from parascen_core.studies.cluster import connected
    except ImportError:
        raise SettingError('A cluster needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from None
    with connected(address) as cluster:
        yield Engine(cluster.executor, cluster.threads, cluster.trouble)


def check_run(study: Study, methods: Sequence[str], trials: int) -> None:
    whole_number("trials", trials, 1, limits.TRIALS)
    for method in methods:
        if error := unsuited(study, method):
            raise error


def head_start(study: Study, methods: Sequence[str], trials: int) -> Iterator[list[Trial]]:
    """The first few trials, one at a time and in this process, as workers take over a second to start.

    A slow trial is abandoned and left to the workers, which can be stopped.
    """
    hurried = replace(study, settings=replace(study.settings, time_limit=HEAD_START_LIMIT))
    due = time.monotonic() + HEAD_START_SECONDS
    for index in range(trials):
        outcomes = []
        for method in methods:
            outcomes += run_trials(hurried, [method], range(index, index + 1))
            if outcomes[-1].status == Status.OUT_OF_TIME:
                return
        yield outcomes
        if time.monotonic() > due:
            return


def stream_trials(
    study: Study,
    methods: Sequence[str],
    trials: int,
    engine: Engine,
    stop: threading.Event | None = None,
    first: int = 0,
) -> Iterator[list[Trial]]:
    """Batches of the trials from `first` on, in the order they finish.

    No more are in flight than there are workers, so stopping is prompt.
    """
    check_run(study, methods, trials)
    flying: dict[Future[tuple[list[Trial], float]], int] = {}
    sent, size = first, 1
    while (sent < trials or flying) and not (stop and stop.is_set()):
        try:
            while sent < trials and len(flying) < engine.workers:
                count = min(size, -(-(trials - sent) // engine.workers))
                flying[engine.executor.submit(_timed, study, methods, range(sent, sent + count))] = count
                sent += count
            done = wait(flying, timeout=0.1, return_when=FIRST_COMPLETED).done
            for future in sorted(done, key=lambda each: each.cancelled() or each.exception() is not None):
                batch, seconds = future.result()
                size = max(1, min(8 * size, int(BATCH_SECONDS * flying.pop(future) / max(seconds, 1e-6))))
                yield batch
        except Exception as error:
            raise WorkerLost(engine.trouble(error) or _cause_of(error)) from error
        if not done and (cause := engine.trouble(None)):
            raise WorkerLost(cause)


def collect_trials(
    study: Study,
    methods: Sequence[str],
    count: int,
    workers: int | None,
    scheduler: str | None,
    report: Callable[[int], object],
) -> tuple[list[Trial], BaseException | None]:
    """The trials, and what ended them early: a lost worker or Ctrl-C keeps those that are done.

    `report` is given the number finished.
    """
    trials: list[Trial] = []
    try:
        with cluster_engine(scheduler) if scheduler else local_engine(workers) as engine:
            for batch in stream_trials(study, methods, count, engine):
                trials += batch
                report(len(trials) // len(methods))
    except (WorkerLost, KeyboardInterrupt) as interruption:
        return trials, interruption
    return trials, None


def spread(
    work: Callable[..., Done], tasks: Sequence[Any], workers: int | None, scheduler: str | None, monitor: Monitor
) -> Iterator[Done]:
    """Each task's outcome, in their order. With neither `workers` nor `scheduler`, they are done in this process."""
    if workers is None and not scheduler:
        for done, task in enumerate(tasks):
            monitor.tick(_SPREADING, done / len(tasks))
            yield work(task, lambda *_: monitor.poll())
        return
    with cluster_engine(scheduler) if scheduler else local_engine(workers) as engine:
        waiting, flying = iter(tasks), deque[Future[Done]]()
        for done in range(len(tasks)):
            monitor.tick(_SPREADING, done / len(tasks))
            with _in_words(engine):
                flying += (
                    engine.executor.submit(work, task) for task in islice(waiting, engine.workers + 1 - len(flying))
                )
            while not wait([flying[0]], timeout=0.1).done and not flying[0].cancelled():
                monitor.poll()
                if cause := engine.trouble(None):
                    raise ParaScenError(cause)
            with _in_words(engine):
                outcome = flying.popleft().result()
            yield outcome


@contextmanager
def _in_words(engine: Engine) -> Iterator[None]:
    try:
        yield
    except ParaScenError:
        raise
    except Exception as error:
        raise ParaScenError(engine.trouble(error) or _cause_of(error)) from error


def _cause_of(error: Exception) -> str:
    if isinstance(error, BrokenExecutor | MemoryError):
        return (
            "A worker stopped unexpectedly, perhaps for lack of memory. "
            "Run again, with fewer workers or a smaller problem."
        )
    return f"ParaScen hit a fault of its own in a worker ({type(error).__name__}). Try another seed or method."


def _timed(study: Study, methods: Sequence[str], indices: range) -> tuple[list[Trial], float]:
    start = time.perf_counter()
    return run_trials(study, methods, indices), time.perf_counter() - start

"""Independent pieces of array work, shared among the cores. NumPy lets other threads run while it computes."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import cache
from itertools import islice
from typing import Generic, TypeVar

from threadpoolctl import ThreadpoolController

from parascen_core.monitor import REPORT_SECONDS, Monitor

Piece = TypeVar("Piece")
Value = TypeVar("Value")

AHEAD = 3  # pieces handed out for each thread: enough to keep it busy, and memory stays level


def thread_count() -> int:
    """Every core, unless OMP_NUM_THREADS says otherwise, as it does in the workers of a run of trials."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return int(asked) if asked.isdecimal() and int(asked) else _cores()


def map_on_cores(
    work: Callable[[Piece], Value], pieces: Sequence[Piece], monitor: Monitor | None = None
) -> Iterator[Value]:
    """`work` for each piece, in their order, so the number of threads never shows in an answer.

    `work` must not touch a monitor, since progress may be reported from the caller's thread only.
    """
    threads = thread_count() if len(pieces) > 1 else 1
    if threads == 1:
        yield from map(work, pieces)
        return
    helpers = _helpers(threads - 1)
    to_hand_out = (_Task(helpers, work, piece) for piece in pieces)
    with helpers.with_one_blas_thread():
        tasks = deque(islice(to_hand_out, AHEAD * threads))
        try:
            while tasks:
                _finish_first(tasks, monitor)
                tasks.extend(islice(to_hand_out, 1))
                yield tasks.popleft().future.result()
        finally:
            for task in tasks:
                task.future.cancel()


class _Helpers:
    """The threads that the whole process shares."""

    def __init__(self, count: int) -> None:
        self.pool, self._lock = ThreadPoolExecutor(count, "parascen"), threading.RLock()
        self._blas = ThreadpoolController().select(user_api="blas")

    @contextmanager
    def with_one_blas_thread(self) -> Iterator[None]:
        """BLAS's own threads would fight ours for the cores.

        A limit holds for one thread under MKL and OpenMP. Under OpenBLAS's own pool it holds for the process, and only
        the thread that set it can lift it. So each thread limits what it finds unlimited, and lifts only that.
        """
        with ExitStack() as limit:
            with self._lock:
                if unlimited := [each.filepath for each in self._blas.lib_controllers if each.num_threads != 1]:
                    limit.enter_context(self._blas.select(filepath=unlimited).limit(limits=1))
            yield


class _Task(Generic[Value]):
    def __init__(self, helpers: _Helpers, work: Callable[[Piece], Value], piece: Piece) -> None:
        self._run = helpers.with_one_blas_thread()(lambda: work(piece))
        self.future = helpers.pool.submit(copy_context().run, self._run)  # the context holds np.errstate

    def take_back(self) -> bool:
        """Do the work in this thread, unless a helper has begun it."""
        if not self.future.cancel():
            return False
        self.future = Future()
        self.future.set_result(self._run())
        return True


def _finish_first(tasks: deque[_Task[Value]], monitor: Monitor | None) -> None:
    """The caller works rather than waits, so helpers that are busy with someone else's pieces never hold it up."""
    first = tasks[0]
    while not first.future.done():
        if not any(task.take_back() for task in tasks):
            wait([first.future], REPORT_SECONDS)
        if monitor:
            monitor.poll()


@cache
def _cores() -> int:
    import loky  # it knows a container's share of the machine

    return int(loky.cpu_count())


_helpers = cache(_Helpers)
if hasattr(os, "register_at_fork"):  # threads do not survive a fork
    os.register_at_fork(after_in_child=_helpers.cache_clear)

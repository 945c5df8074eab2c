import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import parascen_core as ps
from parascen_core import threads as threads_module
from parascen_core.calibration import any_event
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.monitor import Monitor
from parascen_core.threads import AHEAD, map_on_cores, thread_count
from tests.support import model

PATIENCE = 120


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")


def test_pieces_run_at_once_and_come_back_in_order():
    together = threading.Barrier(3, timeout=PATIENCE)

    def work(piece):
        together.wait()
        return piece, threading.get_ident()

    pieces, threads = zip(*map_on_cores(work, range(9)), strict=True)
    assert pieces == tuple(range(9)) and len(set(threads)) == 3


def test_only_a_few_pieces_are_begun_ahead():
    begun = []
    results = map_on_cores(begun.append, range(10_000))
    next(results)
    results.close()
    assert len(begun) <= 3 * AHEAD + 1


def test_a_fault_in_a_piece_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(map_on_cores(lambda piece: 1 / (piece - 7), range(20)))


def test_the_callers_error_state_holds_in_every_thread():
    together = threading.Barrier(3, timeout=PATIENCE)

    def work(_):
        together.wait()
        return np.geterr()["divide"]

    with np.errstate(divide="ignore"):
        assert set(map_on_cores(work, range(3))) == {"ignore"}


def test_stop_gets_through_while_a_helper_is_busy():
    class Stop(Exception):
        pass

    def stop(stage, share):
        raise Stop

    caller, helping, released = threading.get_ident(), threading.Event(), threading.Event()

    def work(_):
        if threading.get_ident() == caller:
            return helping.wait(PATIENCE)
        helping.set()
        return released.wait(PATIENCE)

    with pytest.raises(Stop):
        list(map_on_cores(work, range(2), Monitor(progress=stop)))
    released.set()


def blas_threads(_=None):
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_blas_gets_its_threads_back_after_callers_in_two_threads():
    def in_a_thread_that_ends(call, *arguments):
        """So that no living thread owns OpenBLAS's limit."""
        with ThreadPoolExecutor(1) as passing:
            return passing.submit(call, *arguments).result()

    original = in_a_thread_that_ends(threadpool_limits, 2, "blas")
    try:
        before = blas_threads()
        first, second = map_on_cores(blas_threads, range(2)), map_on_cores(abs, range(2))
        with ThreadPoolExecutor(1) as other:
            during, _ = next(first), other.submit(next, second).result()
            list(first), other.submit(list, second).result()
        assert during <= {1} and blas_threads() == before
    finally:
        in_a_thread_that_ends(original.restore_original_limits)


def test_a_limit_that_is_per_thread_is_set_and_lifted_in_each(monkeypatch):
    """As under MKL and OpenMP."""
    local, together = threading.local(), threading.Barrier(3, timeout=PATIENCE)
    helpers = threads_module._Helpers(2)
    if not helpers._blas.lib_controllers:
        pytest.skip("needs a BLAS that threadpoolctl knows")
    helpers._blas.lib_controllers = helpers._blas.lib_controllers[:1]
    library = type(helpers._blas.lib_controllers[0])
    monkeypatch.setattr(library, "get_num_threads", lambda _: getattr(local, "count", 8))
    monkeypatch.setattr(library, "set_num_threads", lambda _, count: setattr(local, "count", count))
    monkeypatch.setattr(threads_module, "_helpers", lambda _: helpers)

    def work(_):
        together.wait()
        return getattr(local, "count", 8)

    with helpers.pool:
        assert list(map_on_cores(work, range(3))) == [1, 1, 1]
        afterwards = [helpers.pool.submit(work, None) for _ in range(2)]
        assert [work(None), *(each.result() for each in afterwards)] == [8, 8, 8]


def _summed():
    return sum(map_on_cores(abs, range(50)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_works_in_a_forked_process():
    _summed()
    child = multiprocessing.get_context("fork").Process(target=lambda: os._exit(_summed() != 1225))
    child.start()
    child.join(PATIENCE)
    assert child.exitcode == 0


@pytest.mark.parametrize("asked", ["", "0", "-1", "many", "4,2"])
def test_a_senseless_count_of_threads_means_every_core(monkeypatch, asked):
    monkeypatch.delenv("OMP_NUM_THREADS")
    cores = thread_count()
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert thread_count() == cores >= 1


@pytest.mark.parametrize(
    ("method", "family", "rows", "epsilon"),
    [
        ("extended-so", "exponential", ["a*x + b*y + c*x <= 5"], 0.002),
        ("extended-fast", "exponential", ["a*x + b*y + c*x <= 5"], 0.002),
        ("certified", "lognormal", ["a*x + b*y + c*x <= 5"], 0.05),
        ("certified", "exponential", ["(a*x - b*y)^2 + c*x + y <= 5", "b*x + c*y <= 4"], 0.03),
    ],
)
def test_an_answer_is_the_same_for_any_number_of_threads(monkeypatch, method, family, rows, epsilon):
    frame = pd.DataFrame(np.random.default_rng(0).exponential(1, (80, 3)), columns=list("abc"))
    written, answers = model("max x + y", rows, x="min = 0", y="min = 0"), set()
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        result = ps.solve(frame, written, method=method, family=family, epsilon=epsilon)
        answers.add(tuple(result.decision))
    assert len(answers) == 1 and result.scenarios > 100_000


def test_so_is_a_calibration(monkeypatch):
    def levels(threads):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        afresh = any_event._levels.__wrapped__
        return afresh(GAUSSIAN, GAUSSIAN.standard, EffectiveSize.of_rows(40), 4, 0.05, 50, 1000, monitor=Monitor())

    assert np.array_equal(levels("1"), levels("4"))

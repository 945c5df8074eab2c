"""From the frame to the result, beside the scenario program through CVXPY and HiGHS."""

import itertools
import math
import time
from collections.abc import Callable
from functools import partial

import cvxpy as cp
import loky
import numpy as np
import pandas as pd

import parascen_core as ps
from benchmarks.common import duration, table, timed_in_turn
from benchmarks.peers import by_cvxpy
from parascen_core.arrays import Array
from parascen_core.methods.base import Plan
from parascen_core.settings import FamilyName
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream
from parascen_core.studies.study import published_study

COLUMNS, ROWS = 10, 80
FRESH_PROCESSES = 7
STUDY = published_study("exponential")  # maximise Σx with (5 + ξ)ᵀx ≤ 5


def _frame(values: Array) -> pd.DataFrame:
    return pd.DataFrame(values, columns=STUDY.model.columns)


def _scenarios_of(plan: Plan) -> Array:
    assert plan.sampler is not None and plan.scenarios is not None
    return np.concatenate(list(Drawn(plan.sampler, COLUMNS, plan.scenarios, 0, Stream.SCENARIOS).blocks()))


def _once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _first_solves(family: FamilyName) -> tuple[float, float, float, int]:
    """In a fresh process, once its imports are done: our first solve and our second, then the peer's first."""
    frame = _frame(np.random.default_rng(0).lognormal(0, 0.5, (ROWS, COLUMNS)))
    solve = partial(ps.solve, frame, STUDY.model, family=family)
    first, second = _once(solve), _once(solve)
    scenarios = _scenarios_of(solve(family="lognormal", method="extended-so").trace.plan)
    return first, second, _once(partial(by_cvxpy, STUDY.program, scenarios, cp.HIGHS)), len(scenarios)


def _default_method(family: FamilyName) -> list[list[str]]:
    runs = []
    for _ in range(FRESH_PROCESSES):
        with loky.ProcessPoolExecutor(1, env={"PARASCEN_CACHE": ""}) as pool:
            runs.append(pool.submit(_first_solves, family).result())
    first, second, peer, count = np.median(runs, axis=0)
    return [
        _row(f"`certified`, `{family}`, {when}", ours, int(count), peer)
        for when, ours in (("first solve", first), ("calibrated already", second))
    ]


def _against_cvxpy(work: str, solve: Callable[[], ps.Result]) -> list[str]:
    scenarios = _scenarios_of(solve().trace.plan)
    (ours, result), (peer, objective) = timed_in_turn(solve, partial(by_cvxpy, STUDY.program, scenarios, cp.HIGHS))
    if not math.isclose(result.objective, objective, rel_tol=1e-6):
        raise AssertionError(f"{work}: CVXPY found {objective}, and we found {result.objective}")
    return _row(work, ours, len(scenarios), peer)


def _published_method() -> list[list[str]]:
    """ε sets the number of scenarios."""
    frame = _frame(np.random.default_rng(0).standard_exponential((ROWS, COLUMNS)))
    solve, numbers = partial(ps.solve, frame, family="exponential", method="extended-so"), itertools.count()

    def converted() -> ps.Model:
        x = cp.Variable(COLUMNS, nonneg=True, name=f"x{next(numbers)}")  # a new name, so that it is compiled anew
        held = ps.chance((5 + ps.uncertain(frame.columns)) @ x <= 5)
        return ps.Model.from_cvxpy(cp.Minimize(-cp.sum(x)), [held])

    return [
        _against_cvxpy("`extended-so`, `exponential`", partial(solve, STUDY.model, epsilon=0.00398)),
        _against_cvxpy("The same, built in CVXPY and converted", lambda: solve(converted(), epsilon=0.00965)),
    ]


def _row(work: str, ours: float, count: int, peer: float) -> list[str]:
    ratio = f"{peer / ours:.3g} times as fast" if ours < peer else f"{ours / peer:.2g} times as long"
    return [work, duration(ours), f"{count:,}", duration(peer), ratio]


def run() -> str:
    rows = [*_default_method("lognormal"), *_default_method("auto"), *_published_method()]
    return table(["`ps.solve`", "ParaScen", "Scenarios for CVXPY", "CVXPY, HiGHS", "Ratio"], rows)

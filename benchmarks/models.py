"""Large models and long averages, against CVXPY on the full program. Each case runs in a fresh process."""

import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import cvxpy as cp
import loky
import numpy as np
import pandas as pd
from scipy import stats

import parascen_core as ps
from benchmarks.common import duration, table


class Case(NamedTuple):
    frame: pd.DataFrame
    objective: cp.Minimize
    constraints: list[object]
    in_full: Callable[[], cp.Problem]


def transport(sources: int, towns: int) -> Case:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(100, 10, (60, towns))).add_prefix("town ")
    ship = cp.Variable((sources, towns), nonneg=True, name="ship")
    cost = cp.Minimize(cp.sum(cp.multiply(rng.uniform(1, 9, ship.shape), ship)))
    supply, arrives = cp.sum(ship, axis=1) <= 140 * towns / sources, cp.sum(ship, axis=0)
    # Each town's tolerance limit, at the default ε = α = 0.05.
    factor = stats.nct.isf(0.05, 59, stats.norm.isf(0.05) * np.sqrt(60)) / np.sqrt(60)
    limits = (frame.mean() + factor * frame.std()).to_numpy()
    served = ps.chance(arrives >= ps.uncertain(frame.columns), each=True)
    return Case(frame, cost, [supply, served], lambda: cp.Problem(cost, [supply, arrives >= limits]))


def orders(items: int, rows: int) -> Case:
    demand = np.random.default_rng(0).gamma(9, 3, (rows, items))
    frame, order = pd.DataFrame(demand).add_prefix("item "), cp.Variable(items, nonneg=True, name="order")
    room, excess = cp.sum(order) <= 29 * items, order - ps.uncertain(frame.columns)

    def in_full() -> cp.Problem:
        every = cp.reshape(order, (1, items), order="C") - demand
        return cp.Problem(cp.Minimize(cp.sum(cp.maximum(2 * every, -5 * every)) / rows), [room])

    return Case(frame, cp.Minimize(ps.mean(cp.sum(2 * cp.pos(excess) + 5 * cp.neg(excess)))), [room], in_full)


def portfolio(assets: int, rows: int) -> Case:
    rng = np.random.default_rng(0)
    market = 0.02 * rng.standard_t(4, (rows, 1)) * rng.uniform(0.5, 1.5, assets)
    returns = 0.01 + market + rng.uniform(0.02, 0.06, assets) * rng.normal(size=(rows, assets))
    frame, weight = pd.DataFrame(returns).add_prefix("asset "), cp.Variable(assets, nonneg=True, name="weight")
    budget, threshold = cp.sum(weight) == 1, cp.Variable()

    def in_full() -> cp.Problem:
        beyond = cp.sum(cp.pos(-returns @ weight - threshold)) / (0.05 * rows)
        return cp.Problem(cp.Minimize(threshold + beyond), [budget])

    return Case(frame, cp.Minimize(ps.cvar(-ps.uncertain(frame.columns) @ weight, 0.05)), [budget], in_full)


CASES: dict[str, tuple[Callable[[int, int], Case], int, int]] = {
    "Transport, 40 sources and 100 towns": (transport, 40, 100),
    "Transport, 50 sources and 100 towns": (transport, 50, 100),
    "Mean cost of 7 orders, 5,000 rows": (orders, 7, 5000),
    "Least cvar of 30 assets, 5,000 rows": (portfolio, 30, 5000),
    "Least cvar of 200 assets, 2,000 rows": (portfolio, 200, 2000),
}


def _measure(name: str) -> list[str]:
    build, *sizes = CASES[name]
    case = build(*sizes)
    start = time.process_time()
    model = ps.Model.from_cvxpy(case.objective, case.constraints)
    objective = ps.solve(case.frame, model, family="gaussian").objective
    ours = time.process_time() - start
    with open("/proc/self/status", encoding="ascii") as status:
        megabytes = next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1000
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        expected = case.in_full().solve(cp.CLARABEL)
    theirs = time.process_time() - start
    return [name, duration(ours), f"{megabytes:.0f} MB", duration(theirs), f"{abs(objective / expected - 1):.0e}"]


def run() -> str:
    rows = []
    for name in CASES:
        with loky.ProcessPoolExecutor(1) as pool:
            rows.append(pool.submit(_measure, name).result())
    return table(
        ["Model", "ParaScen, CPU", "Its peak memory", "CVXPY with Clarabel, CPU", "Objectives differ by"], rows
    )

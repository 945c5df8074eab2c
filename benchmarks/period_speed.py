"""How long a plan for a period takes, as the items grow."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import parascen_core as ps
from benchmarks.common import duration, table, timed_in_turn
from benchmarks.periods import levels_for


def _demand(rows: int, items: int) -> pd.DataFrame:
    week = np.resize([1, 1, 1, 1, 1.1, 1.6, 1.3], rows)[:, None]
    demand = (50 * week * np.random.default_rng(0).lognormal(0, 0.2, (rows, items))).round()
    return pd.DataFrame(demand, pd.date_range("2023-01-02", periods=rows, name="Day")).add_prefix("item")


def _plan_for(frame: pd.DataFrame, ahead: int | None = None) -> Callable[[], object]:
    return partial(ps.solve, frame, levels_for(*frame.columns), family="auto", period="next", ahead=ahead)


def run() -> str:
    backtest = partial(ps.backtest, _demand(820, 1), levels_for("item0"), window=120, family="auto", period="next")
    cases: dict[str, Callable[[], object]] = {
        "One item, two years of days": _plan_for(_demand(730, 1)),
        "The same, for each of the next 7 days": _plan_for(_demand(730, 1), ahead=7),
        **{f"{items} items": _plan_for(_demand(730, items)) for items in (20, 200, 500)},
        "A backtest of 700 plans": backtest,
    }
    times = (duration(seconds) for seconds, _ in timed_in_turn(*cases.values(), rounds=3))
    return table(["With `auto`, for the next period", "Time"], zip(cases, times, strict=True))

"""Resamples of real tables, judged on the rows left out. docs/studies.md says where they come from."""

from pathlib import Path

import numpy as np

from benchmarks.common import find_table, table
from parascen_core.diagnostics.findings import check_data
from parascen_core.families import FAMILIES
from parascen_core.intake.reader import read_table
from parascen_core.questions.capacity import Capacity
from parascen_core.questions.portfolio import Portfolio
from parascen_core.questions.posing import Problem
from parascen_core.settings import Settings
from parascen_core.studies.backtest import Backtest
from parascen_core.uncertainty.selection import select

RESAMPLES = 500
RESTAURANT, RETURNS, RIDERS = (
    "restaurant_daily_demand.csv",
    "industry10_monthly_returns.csv",
    "chicago_weekday_ridership.csv",
)
# file, rows, ε, family, method
CASES = (
    (RESTAURANT, 60, 0.05, "auto", "certified"),
    (RESTAURANT, 60, 0.05, "gaussian", "certified"),
    (RESTAURANT, 60, 0.1, "gaussian", "extended-so"),
    (RETURNS, 60, 0.05, "gaussian", "certified"),
    (RETURNS, 60, 0.05, "gaussian", "holdout"),
    (RETURNS, 60, 0.05, "gaussian", "plug-in"),
    (RIDERS, 300, 0.05, "gaussian", "holdout-free"),
)


def _row(folder: Path, file: str, rows: int, epsilon: float, family: str, method: str) -> list[object]:
    read = read_table(find_table(folder, file))
    question = Portfolio(limit=0.04) if file == RETURNS else Capacity()
    model = Problem(read, question).model
    settings = Settings(family=family, method=method, epsilon=epsilon)
    backtest = Backtest(model, select(read, model), settings, rows, resamples=RESAMPLES)
    found = backtest.summary(list(backtest.folds()))
    how = f"`{method}`" + f", `{family}`" * (method != "holdout-free")
    return [
        file,
        f"`{question.template}`",
        rows,
        f"{epsilon:.0%}",
        how,
        found["plans"],
        f"{found['violation_rate']:.1%}",
        f"{found['share_above_epsilon']:.1%}",
    ]


def _warned(folder: Path) -> float:
    frame, rng = read_table(find_table(folder, RESTAURANT)).frame, np.random.default_rng(0)
    samples = (rng.permutation(frame.to_numpy())[:60] for _ in range(RESAMPLES))
    findings = (check_data(FAMILIES["gaussian"], values, list(frame)) for values in samples)
    return float(np.mean([any(each.better for each in found) for found in findings]))


def run(folder: Path) -> str:
    headings = [
        "Table",
        "Question",
        "Rows",
        "ε",
        "Method",
        f"Decisions of {RESAMPLES}",
        "Mean failure rate",
        "Resamples over ε",
    ]
    note = (
        "With `gaussian` forced on the restaurant's demand, "
        f"{_warned(folder):.1%} of results name a better family in a warning."
    )
    return table(headings, [_row(folder, *case) for case in CASES]) + f"\n\n{note}"

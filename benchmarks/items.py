"""Pooled plans on real ranges of items, and an inventory challenge played week by week."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import parascen_core as ps
from parascen_core.arrays import Array

EPSILON = 0.05
HOLDING, SHORTAGE, LEAD_TIME, WEEKS = 0.2, 1.0, 2, 8
GAMES = range(107, 150, 6)  # weeks of history before each


class Range(NamedTuple):
    file: str
    over: int
    origins: range
    year: int  # in rows


RANGES = {
    "A gift shop": Range("items/giftware_weekly.csv", 2, range(26, 49, 2), 52),
    "Car parts": Range("real/carparts_monthly.csv", 3, range(30, 49, 3), 12),
    "Walmart's stores": Range("field/walmart_weekly.csv", 4, range(100, 137, 4), 52),
}


def figures(levels: Array, actual: Array, thirds: Array) -> str:
    failed, gaps = actual > levels, actual - levels
    worst = max(failed[thirds == third].mean() for third in range(3))
    loss = np.maximum((1 - EPSILON) * gaps, -EPSILON * gaps).sum() / actual.sum()
    return f"{failed.mean():.1%} | {worst:.1%} | {levels.sum() / actual.sum():.2f} | {100 * loss:.3g}%"


def totals(name: str, case: Range, folder: Path) -> list[str]:
    frame = pd.read_csv(folder / case.file)
    values, ours, textbook, actual, thirds = frame.iloc[:, 1:].to_numpy(dtype=float), [], [], [], []
    for end in case.origins:
        result = ps.solve(frame[:end], ps.Capacity(each=True), family="auto", method="average", over=case.over)
        year = values[max(end - case.year, 0) : end]
        ours.append(result.plan["Level"])
        textbook.append(case.over * year.mean(axis=0) - special.ndtri(EPSILON) * np.sqrt(case.over) * year.std(axis=0))
        actual.append(values[end : end + case.over].sum(axis=0))
        thirds.append(values[:end].sum(axis=0).argsort().argsort() * 3 // values.shape[1])
    return [
        f"| {name}: {values.shape[1]:,} items, {case.over} periods | {rule} | "
        f"{figures(np.array(levels), np.array(actual), np.array(thirds))} |"
        for rule, levels in (("Pooled", ours), ("Textbook", textbook))
    ]


def game(sales: pd.DataFrame, first: int) -> tuple[float, float]:
    """The costs of our orders and of the textbook's, from the stock that the textbook would hold."""
    question = ps.Reorder(lead_time=LEAD_TIME, leftover=HOLDING, shortage=SHORTAGE)
    rows = sales.iloc[:, : first + WEEKS]
    stock = ps.backtest(rows, question, window=first, by=list(sales.index.names)).stock
    assert stock is not None
    return stock.at["plan", "cost"], stock.at["textbook", "cost"]


def run(folder: Path) -> str:
    lines = [
        "| Table | Rule | Failed | Worst third | Stock over demand | Loss over demand |",
        "|---|---|--:|--:|--:|--:|",
    ]
    for name, case in RANGES.items():
        lines += totals(name, case, folder)
    sales = pd.read_csv(folder / "items/vn2_sales.csv").set_index(["Store", "Product"])
    costs = np.array([game(sales, first) for first in GAMES])
    ratios = costs[:, 0] / costs[:, 1]
    games = (
        f"On the {len(sales)} items of the VN2 inventory challenge, {len(GAMES)} backtests of {WEEKS} weeks at "
        f"least cost came to {costs[:, 0].sum() / costs[:, 1].sum():.0%} of the textbook's cost, and from "
        f"{ratios.min():.0%} to {ratios.max():.0%} in any one."
    )
    return "\n".join([*lines, "", games])

"""Planning for a period: real tables in time order, and simulations with a known truth."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import period_trials
from benchmarks.common import table
from parascen_core.intake.reader import read_table
from parascen_core.models.document import Variable
from parascen_core.models.model import Model, write_model
from parascen_core.settings import Request, Settings
from parascen_core.studies.backtest import Backtest
from parascen_core.uncertainty.selection import select_past

JUDGED = 300  # rows of each table, spread evenly


class Case(NamedTuple):
    file: str
    columns: str
    window: int
    drivers: tuple[str, ...] = ()
    where: dict[str, str] | None = None


CASES = (
    Case("restaurant_with_weather.csv", "chicken lamb steak koefte", 120, where={"is_closed": "0"}),
    Case("bakery_chain.csv", "s2_p101 s17_p101 s2_p109 s17_p110", 120, ("is_holiday",)),
    Case("bank_calls_hourly.csv", "h08 h10 h14 h18", 60),
    Case("victoria_electricity_daily.csv", "Demand", 90, ("WorkDay",)),
    Case("nz_inflows_weekly.csv", "Lake_Tekapo Lake_Pukaki Lake_Taupo", 260),
    Case("chicago_weekday_ridership.csv", "Clark_Lake Austin Belmont", 120),
)


def levels_for(*columns: str) -> Model:
    names = [f"x{index}" for index in range(len(columns))]
    rows = [f"{column} <= {name}" for column, name in zip(columns, names, strict=True)]
    return write_model([Variable(name, min=0) for name in names], minimize=" + ".join(names), chance=rows)


def _figures(summaries: list[dict[str, Any]]) -> tuple[float, float, float]:
    """Over the columns: the failure rate, that of the worst weekday (or else quarter), and the spare."""
    groups = [next(iter(summary["breakdown"].values())) for summary in summaries]
    by_group = np.mean([[group["violation_rate"] for group in each] for each in groups], axis=0)
    failures, spare = np.mean([(summary["violation_rate"], summary["spare"]) for summary in summaries], axis=0)
    return failures, by_group.max(), spare


def _table_row(path: Path, case: Case) -> list[object]:
    read, summaries = read_table(path), []
    request = Request(period="next", drivers=dict.fromkeys(case.drivers), where=case.where or {})
    for column in case.columns.split():
        model = levels_for(column)
        sample = select_past(read, model, request)
        backtest = Backtest(model, sample, Settings(family="auto"), case.window, most_plans=JUDGED)
        summaries.append(backtest.summary(list(backtest.folds())))
    found, plain = _figures(summaries), _figures([summary["without_pattern"] for summary in summaries])
    refused = sum(summary["undecided_periods"] for summary in summaries)
    shown = (", ".join(f"{share:.1%}" for share in each) for each in (plain, found))
    return [case.file, case.window, *shown, refused]


def dated_tables(folder: Path) -> str:
    """A table may lie anywhere under `folder`."""
    rows = [_table_row(path, case) for case in CASES if (path := next(folder.rglob(case.file), None))]
    headings = ["Table", "Window", "No pattern: fails, worst, spare", "For its own date", "Refused"]
    return table(headings, rows) if rows else f"None of the dated tables is under {folder}."


def run(folder: Path) -> str:
    return "\n\n".join([dated_tables(folder), period_trials.coverage(), period_trials.cost_of_choosing()])

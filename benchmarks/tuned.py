"""What `tuned` gains over `certified`, and where it stops keeping its promise."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import parascen_core as ps
from benchmarks.common import find_table, share_above, summaries, table
from parascen_core.arrays import Array
from parascen_core.families.gaussian import NormalLaw
from parascen_core.families.lognormal import LognormalLaw
from parascen_core.intake.reader import read_table
from parascen_core.models.compiler import compile_model
from parascen_core.models.document import Variable
from parascen_core.models.model import Model, write_model
from parascen_core.questions.posing import Problem
from parascen_core.settings import Settings
from parascen_core.studies.backtest import Backtest
from parascen_core.studies.engine import Engine, local_engine
from parascen_core.studies.study import Study, own_study, published_study
from parascen_core.uncertainty.selection import select

STUDIES = ("gaussian", "exponential", "unknown-covariance", "joint")
STUDY_TRIALS, OTHER_TRIALS, CASH_TRIALS = 1000, 200, 60
MAP_COLUMNS, MAP_ROWS = 10, (20, 30, 50, 100)
MAP_KINDS = ("Unequal means", "Least variance", "Objective from the data", "Lognormal columns", "Uncorrelated columns")
CLOSER_CELLS = (("Objective from the data", 100), ("Lognormal columns", 50), ("Lognormal columns", 100))
RETURNS = "industry10_monthly_returns.csv"


def _study_of(name: str, model: Model, truth: NormalLaw, rows: int, family: str = "gaussian") -> Study:
    program = compile_model(model, truth.mean[None])
    return Study(name=name, model=model, program=program, truth=truth, rows=rows, settings=Settings(family=family))


def hard_study(kind: str, rows: int) -> Study:
    """Ten columns. In each kind, the procedure can lean on the fit's errors in another way."""
    steps = np.arange(MAP_COLUMNS)
    covariance = 0.5 ** np.abs(np.subtract.outer(steps, steps))
    shares = [Variable(f"x{index}", min=0) for index in steps]
    total, mix = " + ".join(each.name for each in shares), " + ".join(f"a{index}*x{index}" for index in steps)
    if kind == "Unequal means":
        model, mean = write_model(shares, maximize=total, chance=[f"{mix} <= 5"]), np.linspace(5, 7, MAP_COLUMNS)
    elif kind == "Uncorrelated columns":
        model, mean = write_model(shares, maximize=total, chance=[f"{mix} <= 5"]), np.full(MAP_COLUMNS, 5.0)
        covariance = np.eye(MAP_COLUMNS)
    elif kind == "Lognormal columns":
        model = write_model(shares, maximize=total, chance=[f"{mix} <= 5"])
        return _study_of(kind, model, LognormalLaw(np.zeros(MAP_COLUMNS), covariance / 4), rows, "lognormal")
    elif kind == "Least variance":  # short sales are allowed
        free = [*(Variable(each.name) for each in shares), Variable("loss")]
        model = write_model(free, minimize="loss", constraints=[f"{total} == 1"], chance=[f"{mix} <= loss"])
        mean = np.zeros(MAP_COLUMNS)
    else:
        model = write_model(shares, maximize=mix, chance=[f"-({mix}) <= 1"], constraints=[f"{total} <= 10"])
        mean = np.linspace(0.1, 0.3, MAP_COLUMNS)
    return _study_of(kind, model, NormalLaw(mean, covariance), rows)


def cash_matching(rows: int) -> Study:
    """The pension fund of Henrion's tutorial on chance constraints, with all fifteen years held together."""
    costs = np.array([980, 970, 1050])
    yields = np.array([[0, *[60] * 4, 1060, *[0] * 9], [0, *[65] * 10, 1060, *[0] * 3], [0, *[75] * 13, 1075]])
    payments = 1000.0 * np.array([11, 12, 14, 15, 16, 18, 20, 21, 22, 24, 25, 30, 31, 31, 31])

    def cash(year: int, gains: Array) -> str:
        paid = " - ".join(f"pay{each}" for each in range(1, year + 1))
        return "250000 + " + " + ".join(f"{gain}*bond{index}" for index, gain in enumerate(gains)) + f" - {paid}"

    by_year = [cash(year, gains) for year, gains in enumerate(yields.cumsum(axis=1).T - costs, start=1)]
    bonds = [Variable(f"bond{index}", min=0) for index in range(3)]
    model = write_model(bonds, maximize=by_year[-1], chance=[f"{each} >= 0" for each in by_year])
    return _study_of("cash", model, NormalLaw(payments, np.diag((500.0 * np.arange(1, 16)) ** 2)), rows)


def study_row(name: str, engine: Engine) -> list[str]:
    tuned = summaries(published_study(name), ["tuned"], STUDY_TRIALS, engine)[0]
    return [f"`{name}`", f"{tuned.solved:,}", f"{tuned.mean_violation:.4f}", share_above(tuned), f"{tuned.gap:.1%}"]


def map_row(kind: str, engine: Engine) -> list[str]:
    found = (
        summaries(hard_study(kind, rows), ["tuned"], OTHER_TRIALS, engine, with_oracle=False)[0] for rows in MAP_ROWS
    )
    return [kind, *(f"{each.share_above_epsilon:.1%}" for each in found)]


def closer_row(kind: str, rows: int, engine: Engine) -> list[str]:
    found = summaries(hard_study(kind, rows), ["tuned"], STUDY_TRIALS, engine, with_oracle=False)[0]
    return [kind, str(rows // MAP_COLUMNS), share_above(found)]


def cash_rows(engine: Engine) -> Iterator[list[str]]:
    for rows in (40, 200):
        for found in summaries(cash_matching(rows), ["certified", "tuned"], CASH_TRIALS, engine, with_oracle=False):
            value = "–" if found.mean_objective is None else f"{found.mean_objective:,.0f}"
            solved = f"{found.solved} of {found.trials}"
            yield [f"Joint cash matching, {rows} rows", f"`{found.method}`", solved, value, share_above(found)]


def portfolio_rows(folder: Path, engine: Engine) -> Iterator[list[str]]:
    returns = read_table(find_table(folder, RETURNS))
    model = Problem(returns, ps.Portfolio(limit=0.04)).model
    sample = select(returns, model)
    for found in summaries(own_study(model, sample, Settings(), 60), ["certified", "tuned"], OTHER_TRIALS, engine):
        kept = f"{1 - (found.gap or 0):.0%} of the oracle's"
        solved = f"{found.solved} of {found.trials}"
        yield ["Portfolio, 60 Gaussian rows", f"`{found.method}`", solved, kept, share_above(found)]
    for family in ("gaussian", "student-t"):
        backtest = Backtest(model, sample, Settings(method="tuned", family=family), 60, resamples=OTHER_TRIALS)
        judged = backtest.summary(list(backtest.folds()))
        solved, missed = f"{judged['plans']} of {OTHER_TRIALS}", f"{judged['share_above_epsilon']:.1%}"
        yield ["Portfolio, 60 real rows", f"`tuned`, `{family}`", solved, "–", missed]


def run(folder: Path) -> str:
    with local_engine() as engine:
        others = [*portfolio_rows(folder, engine), *cash_rows(engine)]  # first, so that a missing table is told at once
        studies = [study_row(name, engine) for name in STUDIES]
        kinds = [map_row(kind, engine) for kind in MAP_KINDS]
        closer = [closer_row(kind, rows, engine) for kind, rows in CLOSER_CELLS]
    return "\n\n".join(
        [
            table(["`tuned`", "Decisions", "Mean V", "V > ε (95% interval)", "Gap"], studies),
            table(["Problem", "Method", "Decisions", "Mean objective", "V > ε"], others),
            table(["V > ε, by rows a column", *(str(rows // MAP_COLUMNS) for rows in MAP_ROWS)], kinds),
            table([f"A closer look, in {STUDY_TRIALS:,} trials", "Rows a column", "V > ε (95% interval)"], closer),
        ]
    )

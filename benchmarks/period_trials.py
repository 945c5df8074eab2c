"""Simulated tables with a true weekday pattern and a driver, on which a plan's real risk is known."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from benchmarks.common import table
from parascen_core.arrays import Array
from parascen_core.calendar import frequency_of
from parascen_core.methods.planning import plan_from
from parascen_core.models.document import Variable
from parascen_core.models.model import Model, write_model
from parascen_core.monitor import Monitor
from parascen_core.settings import Request, Settings
from parascen_core.uncertainty.design import Known
from parascen_core.uncertainty.sample import Sample

TRIALS = 600
RISK = 0.05
BUSY = np.array([0, 0, 0, 0, 0.3, 1, 0.5])  # from Monday to Sunday; the laws below turn it into a level
PER_UNIT = 0.15  # of the driver, which is standard Gaussian
MONDAY = np.datetime64("2024-01-01", "s")

LAWS: dict[str, Callable[[Array], Any]] = {
    "Gaussian": lambda busy: stats.norm(100 + 40 * busy, 12),
    "lognormal": lambda busy: stats.lognorm(0.25, scale=50 * np.exp(0.6 * busy)),
    "gamma": lambda busy: stats.gamma(8, scale=10 * np.exp(0.8 * busy)),
    "Weibull": lambda busy: stats.weibull_min(3, scale=50 * np.exp(0.8 * busy)),
    "Gumbel": lambda busy: stats.gumbel_r(50 + 30 * busy, 10),
    "exponential": lambda busy: stats.expon(scale=10 * np.exp(busy)),
    "Poisson": lambda busy: stats.poisson(3 * np.exp(busy)),
    "negative binomial": lambda busy: stats.nbinom(5, 5 / (5 + 4 * np.exp(busy))),
}
_STOCK = [Variable("x", min=0)]
MODELS = {
    "one tail": write_model(_STOCK, minimize="x", chance=["a <= x"]),
    "half-spaces": write_model(
        [Variable("x", min=0), Variable("y", min=0)], maximize="x + y", chance=["a*x + b*y <= 100"]
    ),
    "any event": write_model([Variable("x"), Variable("y", min=0)], minimize="y", chance=["(a - x)^2 <= y"]),
}


class Case(NamedTuple):
    law: str
    family: str
    named: bool  # the patterns
    event: str = "one tail"
    method: str = "certified"
    weeks: int = 8


CASES = (
    Case("Gaussian", "gaussian", True),
    Case("lognormal", "lognormal", True),
    Case("Gaussian", "gaussian", True, "half-spaces"),
    Case("Gaussian", "gaussian", True, "any event"),
    Case("Gaussian", "gaussian", False),
    Case("gamma", "gamma", True),
    Case("Weibull", "weibull", True),
    Case("Gumbel", "gumbel", True),
    Case("exponential", "exponential", True),
    Case("Poisson", "poisson", True),
    Case("negative binomial", "negative-binomial", True),
    Case("Gaussian", "gaussian", True, method="classic", weeks=17),
    Case("Gaussian", "gaussian", True, method="holdout", weeks=17),
    Case("Gaussian", "auto", False, "half-spaces", weeks=17),
    *(
        Case(law, "auto", False, weeks=17)
        for law in ("Gaussian", "lognormal", "gamma", "Gumbel", "Poisson", "negative binomial")
    ),
)


def _for_next_day(values: Array, model: Model, request: Request, driver: Array | None = None) -> Sample:
    rows = len(values)
    dates = MONDAY + np.arange(rows + 1) * np.timedelta64(1, "D")
    known = Known(rows + 1, dates, {} if driver is None else {"driver": driver})
    past, coming = known.take(np.arange(rows)), known.take(np.array([rows]))
    sample = Sample(values, model.columns, np.arange(rows), dates=past.dates, drivers=past.drivers, request=request)
    return replace(sample, frequency=frequency_of(dates[:-1]), coming=coming)


def _true_risk(event: str, x: Array, truth: Any) -> float:
    if event == "one tail":
        return float(truth.sf(x[0]))
    if event == "half-spaces":
        return float(stats.norm.sf(100, truth.mean() * x.sum(), truth.std() * np.linalg.norm(x)))
    return float(truth.cdf(x[0] - np.sqrt(x[1])) + truth.sf(x[0] + np.sqrt(x[1])))


def _trials(case: Case, days_more: int, trials: int) -> Iterator[tuple[bool, str]]:
    """Whether each plan misses ε, and its label."""
    rng, rows, model = np.random.default_rng(days_more), 7 * case.weeks + days_more, MODELS[case.event]
    request = Request(period="next", patterns=("weekday",) if case.named else None)
    for trial in range(trials):
        driver = np.append(rng.standard_normal(rows), 1.0)
        busy = np.resize(BUSY, rows + 1) + PER_UNIT * driver
        values = LAWS[case.law](busy[:-1, None]).rvs((rows, len(model.columns)), random_state=rng).astype(float)
        settings = Settings(family=case.family, method=case.method, seed=trial)
        plan = plan_from(model, _for_next_day(values, model, request, driver), settings, Monitor())
        truth = LAWS[case.law](busy[-1])
        yield plan.decision is not None and _true_risk(case.event, plan.decision, truth) > RISK, plan.guarantee.kind


def coverage(trials: int = TRIALS, cases: tuple[Case, ...] = CASES) -> str:
    rows = []
    for case in cases:
        count = trials // 10 if case.event == "any event" else trials
        (monday, kinds), (saturday, _) = (zip(*_trials(case, more, count), strict=True) for more in (0, 5))
        misses, kind = [sum(monday), sum(saturday)], max(set(kinds), key=kinds.count)
        how = f"`{case.method}`, `{case.family}`, patterns {'named' if case.named else 'chosen'}"
        rows.append([case.law, case.event, how, case.weeks, kind, *(f"{each / count:.1%}" for each in misses)])
    headings = ["Truth", "Class", "Planned with", "Weeks", "Label", "Misses ε: Monday", "Saturday"]
    return table(headings, rows)


def cost_of_choosing(trials: int = TRIALS) -> str:
    """On Gaussian rows with no pattern: the mean margin over the true mean, with patterns chosen and with none."""
    model, rows = MODELS["one tail"], []
    for family in ("gaussian", "auto"):
        for count in (60, 120):
            rng, settings, levels = np.random.default_rng(count), Settings(family=family), []
            for _ in range(trials):
                chosen = _for_next_day(rng.normal(100, 12, (count, 1)), model, Request(period="next"))
                plans = (plan_from(model, each, settings, Monitor()) for each in (chosen, replace(chosen, coming=None)))
                levels.append([plan.objective for plan in plans])
            margins = np.array(levels, dtype=float) - 100
            extra = margins[:, 0].mean() / margins[:, 1].mean() - 1
            missed = np.mean(stats.norm.sf(margins[:, 0] / 12) > RISK)
            rows.append([f"`{family}`", count, f"{missed:.1%}", f"{extra:+.1%}"])
    return table(["Rows with no pattern", "Rows", "Misses ε", "Margin, for choosing patterns"], rows)

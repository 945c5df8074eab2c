"""Sums of correlated columns, under `auto` and under a Gaussian. Each plan is judged on fresh draws from the truth."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

import parascen_core as ps
from benchmarks.common import table
from parascen_core.arrays import Array
from parascen_core.methods.planning import plan_from
from parascen_core.monitor import Monitor
from parascen_core.settings import Settings
from parascen_core.uncertainty.sample import Sample

SAMPLES, FRESH_ROWS, CORRELATION, BUDGET = 200, 50_000, 0.3, 100
# Each turns correlated Gaussian scores into columns.
TRUTHS: dict[str, Callable[[Array, Generator], Array]] = {
    "Gaussian": lambda scores, _: 10 + 2 * scores,
    "Student's t(3)": lambda scores, rng: 10 + scores / np.sqrt(rng.chisquare(3, (len(scores), 1)) / 3),
    "Lognormal, σ = 1": lambda scores, _: np.exp(scores),
    "Two thirds zeros": lambda scores, rng: (scores > 0.43) * rng.gamma(2, 3, scores.shape),
    "Small counts": lambda scores, rng: rng.poisson(np.exp(scores / 2)).astype(float),
}
# truth, columns, rows, and whether the plan chooses the weights
CASES = (("Lognormal, σ = 1", 12, 24, False), *((truth, 4, 30, True) for truth in TRUTHS))


def _model(columns: int, chosen: bool) -> ps.Model:
    """Fit as much as possible into the budget: of each column separately if `chosen`, else of all alike."""
    names = [f"x{index if chosen else 0}" for index in range(columns)]
    used = " + ".join(f"c{index}*{name}" for index, name in enumerate(names))
    variables = "\n".join(f"{name} = {{ min = 0 }}" for name in dict.fromkeys(names))
    return ps.Model.from_toml(
        f"maximize = '{' + '.join(names)}'\nchance = ['{used} <= {BUDGET}']\n[variables]\n{variables}"
    )


def _row(truth: str, columns: int, rows: int, chosen: bool) -> list[object]:
    rng, model = np.random.default_rng(0), _model(columns, chosen)

    def draw(count: int) -> Array:
        shared = np.sqrt(CORRELATION) * rng.standard_normal((count, 1))
        return TRUTHS[truth](shared + np.sqrt(1 - CORRELATION) * rng.standard_normal((count, columns)), rng)

    fresh = draw(FRESH_ROWS)
    samples = [Sample(draw(rows), model.columns, np.arange(rows)) for _ in range(SAMPLES)]
    misses, objectives = [], []
    for family in ("gaussian", "auto"):
        settings = Settings(family=family)
        plans = [plan_from(model, sample, settings, Monitor()).decision for sample in samples]
        weights = np.array([np.broadcast_to(x, columns) for x in plans if x is not None])
        risks = np.mean(fresh @ weights.T > BUDGET, axis=0)
        misses.append(f"{np.sum(risks > settings.epsilon) / SAMPLES:.1%}")
        objectives.append(np.median(weights.sum(axis=1)))
    return [truth, columns, rows, "chosen" if chosen else "fixed", *misses, f"{objectives[1] / objectives[0]:.0%}"]


def run() -> str:
    headings = [
        "Truth",
        "Columns",
        "Rows",
        "Weights",
        "`gaussian` misses",
        "`auto` misses",
        "Its share of the objective",
    ]
    return table(headings, (_row(*case) for case in CASES))

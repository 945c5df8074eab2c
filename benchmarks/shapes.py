"""How often the limits of `auto` miss, and what they cost. docs/shapes.md says how to read the tables."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import stats

import parascen_core as ps
from benchmarks.common import find_table, table
from parascen_core.arrays import Array
from parascen_core.families.cells import Cells
from parascen_core.uncertainty.cautious_limit import cautious_limit

EPSILON = ALPHA = 0.05
SAMPLES = 500
FITTED_MONTHS, RESAMPLED_ROWS = 36, 60


class Truth(NamedTuple):
    """`law` holds on a `share` of the rows, and the rest are 0."""

    title: str
    law: Any
    share: float = 1.0

    def draw(self, rng: Generator, shape: tuple[int, ...]) -> Array:
        return self.law.rvs(shape, random_state=rng) * (rng.random(shape) < self.share).astype(float)

    def edge(self, upper: bool) -> float:
        return float(self.law.isf(EPSILON / self.share) if upper else self.law.ppf(EPSILON))


MEASUREMENTS = (
    Truth("Normal(100, 20)", stats.norm(100, 20)),
    Truth("Lognormal, σ = 1", stats.lognorm(1)),
    Truth("Lognormal, σ = 0.4", stats.lognorm(0.4)),
    Truth("Gamma, shape 2", stats.gamma(2)),
    Truth("Gumbel(30, 10)", stats.gumbel_r(30, 10)),
    Truth("100 + 10·t(4)", stats.t(4, 100, 10)),
    Truth("50 + 10·lognormal, σ = 0.8", stats.lognorm(0.8, 50, 10)),
    # None of these is among the shapes that compete.
    Truth("Pareto, index 2.5", stats.pareto(2.5)),
    Truth("Log-logistic, shape 4", stats.fisk(4)),
    Truth("GEV, shape 0.2", stats.genextreme(-0.2, 50, 10)),
    Truth("Laplace", stats.laplace()),
    Truth("Uniform(5, 8)", stats.uniform(5, 3)),
    Truth("20 + exponential", stats.expon(20, 5)),
    Truth("100·Beta(30, 1)", stats.beta(30, 1, scale=100)),
)
COUNTS_AND_ZEROS = (
    Truth("Negative binomial, mean 6, variance 12", stats.nbinom(6, 0.5)),
    Truth("15% of days sell 1 + Poisson(1)", stats.poisson(1, 1), 0.15),
    Truth("40% of days: Gamma(0.8, scale 8)", stats.gamma(0.8, scale=8), 0.4),
    Truth("30% of days: lognormal(2, 0.6)", stats.lognorm(0.6, scale=np.exp(2)), 0.3),
    Truth("30% of days: Poisson(10)", stats.poisson(10), 0.3),
    Truth("Negative binomial, mean 20, variance 220", stats.nbinom(2, 1 / 11)),
    Truth("Zipf, exponent 2.5", stats.zipf(2.5)),
)


def _limits(truth: Truth, rows: int, upper: bool) -> Array:
    samples = truth.draw(np.random.default_rng(rows), (SAMPLES, rows))
    return np.array([cautious_limit(Cells.of(values), EPSILON, ALPHA, upper=upper).limit for values in samples])


def _measurement_row(truth: Truth) -> Iterator[str]:
    yield truth.title
    middle = truth.law.median()
    for upper in (True, False):
        margins = [(_limits(truth, rows, upper) - middle) / (truth.edge(upper) - middle) for rows in (20, 60)]
        yield ", ".join(f"{np.mean(each < 1):.1%}" for each in margins)
        yield ", ".join(f"{np.median(each):.2f}" for each in margins)


def _count_row(truth: Truth) -> list[str]:
    limits, edge = [_limits(truth, rows, True) for rows in (24, 60)], truth.edge(True)
    misses = ", ".join(f"{np.mean(each < edge):.1%}" for each in limits)
    return [truth.title, f"{edge:.3g}", misses, ", ".join(f"{np.median(each):.3g}" for each in limits)]


def level_for(values: Array) -> float:
    """The level that `auto` plans for one column, through the public interface."""
    model = ps.Model.from_toml('minimize = "x"\nchance = ["a <= x"]\n[variables]\nx = {}')
    objective = ps.solve(pd.DataFrame({"a": values}), model, family="auto").objective
    assert objective is not None
    return objective


def real_tables(folder: Path, level: Callable[[Array], float] = level_for) -> str:
    """Each plan is judged on rows that it did not see."""
    parts = ps.read_table(find_table(folder, "carparts_monthly.csv"))
    losses = pd.read_csv(find_table(folder, "danish_fire_losses.csv")).iloc[:, -1].to_numpy()
    rng = np.random.default_rng(0)
    cases = {
        f"Car parts: {FITTED_MONTHS} months of each": [
            np.split(parts[name].dropna().to_numpy(), [FITTED_MONTHS]) for name in parts
        ],
        f"Danish fires: resamples of {RESAMPLED_ROWS}": [
            np.split(rng.permutation(losses), [RESAMPLED_ROWS]) for _ in range(SAMPLES)
        ],
    }
    rows = []
    for title, splits in cases.items():
        levels = [level(seen) for seen, _ in splits]
        rates = np.array([np.mean(unseen > each) for (_, unseen), each in zip(splits, levels, strict=True)])
        rows.append(
            [title, len(rates), f"{rates.mean():.1%}", f"{np.mean(rates > EPSILON):.1%}", f"{np.median(levels):.3g}"]
        )
    return table(["Table", "Plans", "Mean failure rate", "Plans over ε", "Median level"], rows)


def run(folder: Path | None = None) -> str:
    headings = ["Truth", "Upper limit misses, n = 20, 60", "Margin", "Lower limit misses", "Margin"]
    tables = [
        table(headings, (list(_measurement_row(truth)) for truth in MEASUREMENTS)),
        table(["Truth", "95% point", "Misses, n = 24, 60", "Median limit"], map(_count_row, COUNTS_AND_ZEROS)),
    ]
    return "\n\n".join([*tables, *([real_tables(folder)] if folder else [])])

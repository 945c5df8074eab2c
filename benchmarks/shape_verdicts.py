"""How often the verdict is wrong: on data that break a promise, and on data truly from the family."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import stats

import parascen_core as ps
from benchmarks.common import table
from parascen_core.arrays import Array
from parascen_core.settings import FamilyName

EPSILON = 0.05
SAMPLES, TRUE_SAMPLES = 200, 100
TRUE_ROWS = (20, 200)
MODELS = {
    True: ps.Model.from_toml('minimize = "x"\nchance = ["a <= x"]\n[variables]\nx = {}'),
    False: ps.Model.from_toml('maximize = "x"\nchance = ["a >= x"]\n[variables]\nx = {}'),
}


def as_drawn(values: Array, rng: Generator) -> Array:
    return values


class Case(NamedTuple):
    title: str
    law: Any
    rows: int
    family: FamilyName = "auto"
    upper: bool = True
    recorded: Callable[[Array, Generator], Array] = as_drawn
    share: float = 1.0  # of the rows that follow `law`; the rest are 0
    capped: bool = False


def _sold_out(values: Array, rng: Generator) -> Array:
    return values.round().clip(max=115)


def _written(values: Array, low: float, high: float) -> Array:
    return np.array([f"<{low}" if value < low else f">{high}" if value > high else f"{value:.3f}" for value in values])


def _mistyped(values: Array, rng: Generator) -> Array:
    return (values * np.where(np.arange(len(values)) == rng.integers(len(values)), 100, 1)).round(1)


DEMAND, LEAD, OVERDISPERSED = stats.norm(100, 20), stats.lognorm(1), stats.nbinom(6, 0.5)
HARD = (
    Case("N(100, 20²) sold out at 115", DEMAND, 30, recorded=_sold_out),
    Case("The same, with `--capped`", DEMAND, 30, recorded=_sold_out, capped=True),
    Case("20% of days sell Poisson(10)", stats.poisson(10), 40, share=0.2),
    Case("15% of days sell 1 + Poisson(1)", stats.poisson(1, 1), 24, share=0.15),
    Case("Negative binomial, mean 6, variance 12", OVERDISPERSED, 30),
    Case("The same", OVERDISPERSED, 30, "poisson"),
    Case("Lognormal, `>3` censored", LEAD, 40, recorded=lambda values, _: _written(values, 0, 3)),
    Case(
        "Lognormal, `<0.6` censored, lower limit",
        LEAD,
        40,
        upper=False,
        recorded=lambda values, _: _written(values, 0.6, np.inf),
    ),
    Case(
        "100·Beta(30, 1), lower limit",
        stats.beta(30, 1, scale=100),
        20,
        upper=False,
        recorded=lambda values, _: values.round(1),
    ),
    Case("N(50, 5²), one value typed 100 times too large", stats.norm(50, 5), 30, recorded=_mistyped),
    Case("N(10, 0.2²) rounded to tenths", stats.norm(10, 0.2), 100, recorded=lambda values, _: values.round(1)),
    Case("N(100, 1.2²) rounded to whole numbers", stats.norm(100, 1.2), 40, recorded=lambda values, _: values.round()),
    Case("Lognormal, σ = 1", LEAD, 30, "gaussian"),
    Case("Lognormal, σ = 0.4", stats.lognorm(0.4), 30, "gaussian"),
)
TRUE_LAWS: dict[FamilyName, Any] = {
    "gaussian": DEMAND,
    "lognormal": LEAD,
    "exponential": stats.expon(),
    "gamma": stats.gamma(2),
    "weibull": stats.weibull_min(2),
    "gumbel": stats.gumbel_r(30, 10),
    "poisson": stats.poisson(4),
    "negative-binomial": OVERDISPERSED,
    "student-t": stats.t(4, 100, 10),
    "gev": stats.genextreme(-0.15, 50, 10),
    "shifted-lognormal": stats.lognorm(0.8, 50, 10),
}


def shares(case: Case, samples: int = SAMPLES) -> Counter[str]:
    """Of each verdict; of plans that miss ε ("missed"); and of those that do so while supported ("unwarned")."""
    rng, found = np.random.default_rng(case.rows), Counter[str](samples=samples)
    edge = case.law.isf(EPSILON / case.share) if case.upper else case.law.ppf(EPSILON)
    for _ in range(samples):
        drawn = case.law.rvs(case.rows, random_state=rng) * (rng.random(case.rows) < case.share).astype(float)
        cells = case.recorded(drawn, rng)
        frame = (
            ps.read_table("\n".join(["a", *cells]).encode()) if cells.dtype.kind == "U" else pd.DataFrame({"a": cells})
        )
        result = ps.solve(frame, MODELS[case.upper], family=case.family, capped=["a"] * case.capped)
        missed = result.objective < edge if case.upper else result.objective > edge
        found.update({str(result.verdict): 1, "missed": missed, "unwarned": missed and result.verdict == "supported"})
    return found


def _share(found: Counter[str], key: str) -> str:
    return f"{found[key] / found['samples']:.1%}"


def hard_cases() -> str:
    rows = []
    for case in HARD:
        found = shares(case)
        rows.append(
            [
                case.title,
                case.rows,
                f"`{case.family}`",
                *(_share(found, key) for key in ("missed", "supported", "unwarned")),
            ]
        )
    return table(["Data", "Rows", "Family", "Miss ε", "Supported", "Miss ε and supported"], rows)


def true_families() -> str:
    rows = []
    for name, law in TRUE_LAWS.items():
        named = [shares(Case(name, law, size, name), TRUE_SAMPLES) for size in TRUE_ROWS]
        chosen = [shares(Case(name, law, size), TRUE_SAMPLES) for size in TRUE_ROWS]
        columns = [(named, "missed"), (named, "supported"), (chosen, "supported")]
        refuted = sum(each["refuted"] for each in named + chosen)
        rows.append([f"`{name}`", *(", ".join(_share(each, key) for each in runs) for runs, key in columns), refuted])
    sizes = ", ".join(map(str, TRUE_ROWS))
    headings = [
        f"Named: miss ε, n = {sizes}",
        "Supported",
        "Under `auto`: supported",
        f"Refuted, of {4 * TRUE_SAMPLES:,}",
    ]
    return table(["True family", *headings], rows)


def run() -> str:
    return f"{hard_cases()}\n\n{true_families()}"

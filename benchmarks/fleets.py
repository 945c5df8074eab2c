"""Warranties from fleets in which most units are still running, against the true 5% life."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

import parascen_core as ps
from benchmarks.common import table
from parascen_core.settings import FamilyName

FLEETS, RISK = 200, 0.05
TRUTHS: dict[str, tuple[FamilyName, Any]] = {
    "Weibull, shape 1.5": ("weibull", stats.weibull_min(1.5, scale=5000)),
    "Weibull, shape 3": ("weibull", stats.weibull_min(3, scale=5000)),
    "Lognormal, σ = 0.8": ("lognormal", stats.lognorm(0.8, scale=5000)),
}


def _row(truth: str, running: float, units: int) -> list[object]:
    (family, law), rng = TRUTHS[truth], np.random.default_rng(2)
    oldest = optimize.brentq(lambda age: law.sf(np.linspace(0, age, 200)).mean() - running, 1, 1e6)
    lives, ages = law.rvs((FLEETS, units), random_state=rng), rng.uniform(0, oldest, (FLEETS, units))
    fleets = [
        pd.DataFrame({"Hours": np.ceil(np.minimum(life, age)), "Failed": life <= age})
        for life, age in zip(lives, ages, strict=True)
    ]
    row: list[object] = [truth, f"{running:.0%}", units]
    names: tuple[FamilyName, ...] = family, "auto"
    for name in names:
        results = [ps.solve(fleet, ps.Floor(), family=name, failed="Failed", epsilon=RISK) for fleet in fleets]
        limits = np.array([result.objective for result in results]) / law.ppf(RISK)
        supported = np.mean([result.verdict == "supported" for result in results])
        row.append(f"{np.mean(limits > 1):.1%}, {supported:.1%}, {np.median(limits):.0%}")
    return row


def run() -> str:
    headings = ["Truth", "Still running", "Units", "Its family: miss ε, supported, limit", "`auto`"]
    return table(
        headings, (_row(truth, share, units) for truth in TRUTHS for share in (0.5, 0.9) for units in (100, 500))
    )

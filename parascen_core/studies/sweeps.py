"""What if: the same problem with one thing changed. Every point uses the same seed, so the curves are smooth."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import ParaScenError
from parascen_core.families.normal_law import NormalLaw, covariance_root, sample_covariance
from parascen_core.families.support import Support
from parascen_core.methods import METHODS
from parascen_core.methods.base import Problem
from parascen_core.models.model import Model
from parascen_core.pipeline.attempt import Attempt, answer_of, attempt, fitted_problem, methods_that_apply
from parascen_core.pipeline.promise import guarantee_of
from parascen_core.pipeline.result import Guarantee
from parascen_core.pipeline.sample import Sample
from parascen_core.settings import Settings
from parascen_core.streams import Stream, spawn
from parascen_core.watch import Progress, Watch

RISKS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3)
DOUBTS = (0.005, 0.01, 0.02, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3)
ROW_FACTORS = (0.35, 0.5, 0.7, 1, 1.5, 2, 3, 5, 8, 15)


@dataclass(frozen=True, eq=False)
class Point:
    at: float | str
    current: bool
    status: str
    seconds: float
    objective: float | None = None
    decision: Array | None = None
    scenarios: int | None = None
    guarantee: Guarantee | None = None
    reason: str = ""


class Stop(NamedTuple):
    """One point to be solved."""

    at: float | str
    current: bool
    solve: Callable[[Watch], Attempt]


@dataclass(frozen=True, eq=False)
class Sweep:
    model: Model
    sample: Sample
    settings: Settings

    def over_risk(self) -> list[Stop]:
        now = self.settings.epsilon
        return [Stop(epsilon, epsilon == now, self._with(epsilon=epsilon)) for epsilon in _from_current(RISKS, now)]

    def over_confidence(self) -> list[Stop]:
        """α varies, and β stays. A point stands at 1 − α − β."""
        now, beta = self.settings.alpha, self.settings.beta
        return [Stop(1 - alpha - beta, alpha == now, self._with(alpha=alpha)) for alpha in _from_current(DOUBTS, now)]

    def over_methods(self) -> list[Stop]:
        names = methods_that_apply(self.model, self.sample, self.settings)
        return [Stop(name, name == self.settings.method, self._with(method=name)) for name in names]

    def over_rows(self) -> list[Stop]:
        """A projection: what the answer would be with another number of rows that happened to give the same fit."""
        rows, most = len(self.sample.values), limits.CELLS // len(self.sample.columns)
        counts = tuple(count for factor in ROW_FACTORS if 2 <= (count := round(rows * factor)) <= most)
        return [
            Stop(count, count == rows, partial(self._projected, int(count))) for count in _from_current(counts, rows)
        ]

    def points(self, stops: list[Stop], progress: Progress | None = None) -> Iterator[Point]:
        """`progress` is called often, and may raise to stop the work."""
        for at, current, solve in stops:
            start = time.perf_counter()
            try:
                made = solve(Watch(self.settings.time_limit, progress))
            except ParaScenError as refusal:
                yield Point(at, current, "refused", time.perf_counter() - start, reason=str(refusal))
                continue
            point = Point(at, current, made.status.value, time.perf_counter() - start)
            if made.x is None:
                yield replace(point, reason=made.status.explanation)
                continue
            objective = made.problem.program.objective_value(made.x)
            yield replace(
                point,
                objective=objective,
                decision=made.x,
                scenarios=made.answer.scenarios,
                guarantee=guarantee_of(made),
            )

    def _with(self, **changes: Any) -> Callable[[Watch], Attempt]:
        return partial(attempt, self.model, self.sample, replace(self.settings, **changes))

    def _projected(self, rows: int, watch: Watch) -> Attempt:
        if rows == len(self.sample.values):
            return self._with()(watch)
        now, method = fitted_problem(self.model, self.sample, self.settings), METHODS[self.settings.method]
        values = rows_like_the_fit(now, rows) if now.columns else now.values
        problem = replace(now, values=values, watch=watch, program_from=lambda _: now.program)
        return Attempt(method, problem, answer_of(method, problem), ())


def _from_current(values: tuple[float, ...], current: float) -> list[float]:
    """Outward from the current value, so that the part of the curve that matters most comes first."""
    return sorted({*values, current}, key=lambda value: abs(np.log(value / current)))


def rows_like_the_fit(problem: Problem, rows: int) -> Array:
    """Rows that are as typical of the fit as can be, so that only their number differs."""
    law, family, rng = problem.law, problem.family, spawn(problem.settings.seed, Stream.PICTURE)
    if not isinstance(law, NormalLaw):
        levels = (np.arange(rows) + 0.5) / rows
        return np.column_stack(
            [rng.permutation(family.quantile(levels, law.column(j))) for j in range(problem.columns)]
        )
    noise = rng.standard_normal((rows, problem.columns))
    noise -= noise.mean(axis=0)
    if rows > problem.columns:
        noise = noise @ np.linalg.inv(covariance_root(sample_covariance(noise, ddof=0)))
    values = law.mean + noise @ law.root
    return values if family.support is Support.REAL else np.exp(values)

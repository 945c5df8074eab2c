"""What if: the same problem with one thing changed. Every point uses the same seed, so the curves are smooth."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import ParaScenError
from parascen_core.methods.base import Plan
from parascen_core.methods.certified import CERTIFIED
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.planning import method_for, methods_that_apply, plan_from
from parascen_core.settings import Settings
from parascen_core.status import REFUSED, Guarantee
from parascen_core.studies.dials import Dial
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.sample import Sample
from parascen_core.verdict.judge import is_refuted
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
    promises: Mapping[str, Guarantee] = field(default_factory=dict)  # by name
    refuted: bool = False  # the user's own rows contradict what it would promise


class Stop(NamedTuple):
    """One point to be solved."""

    at: float | str
    current: bool
    solve: Callable[[Watch], Plan]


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

    def over_dial(self, dial: Dial, low: float, high: float) -> list[Stop]:
        return [
            Stop(value, value == dial.value, partial(self._turned, dial, value)) for value in dial.settings(low, high)
        ]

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
                plan = solve(Watch(self.settings.time_limit, progress))
            except ParaScenError as refusal:
                yield Point(at, current, REFUSED, time.perf_counter() - start, reason=str(refusal))
                continue
            point = Point(at, current, plan.status.value, time.perf_counter() - start)
            if plan.decision is None:
                yield replace(point, reason=plan.status.explanation)
                continue
            yield replace(
                point,
                objective=plan.objective,
                decision=plan.decision,
                scenarios=plan.scenarios,
                guarantee=plan.guarantee,
                promises={each.name: plan.guarantee_for(index) for index, each in enumerate(plan.program.promises)},
                refuted=is_refuted(plan, self.model),
            )

    def _with(self, **changes: Any) -> Callable[[Watch], Plan]:
        return partial(plan_from, self.model, self.sample, replace(self.settings, **changes))

    def _turned(self, dial: Dial, value: float, watch: Watch) -> Plan:
        return plan_from(dial.model_at(value), self.sample, self.settings, watch)

    def _projected(self, rows: int, watch: Watch) -> Plan:
        if rows == len(self.sample.values):
            return self._with()(watch)
        settings = self.settings
        program = compile_model(self.model, self.sample.values, settings.epsilon)
        method = method_for(program, settings)
        needs = method if method.fits_all_rows else replace(CERTIFIED, by_promise=False, limits_tails=False)
        fits = fit_promises(self.sample, program, needs, settings, watch)
        if watch.is_up():
            return method.plan(program, fits, settings, watch)
        fixed = replace(program.averaged_over(fits.observations), averager=None)
        return method.plan(fixed, fits.projected(rows, settings.seed), settings, watch)


def _from_current(values: tuple[float, ...], current: float) -> list[float]:
    """Outward from the current value, so that the part of the curve that matters most comes first."""
    return sorted({*values, current}, key=lambda value: abs(np.log(value / current)))

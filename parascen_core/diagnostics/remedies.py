"""A change that would answer a doubt or a refusal, and the trial that shows whether it works."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from parascen_core.errors import ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.held_out import HOLDOUT, HOLDOUT_FREE
from parascen_core.methods.planning import plan_from
from parascen_core.monitor import Monitor
from parascen_core.questions.posing import Problem
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_core.status import Status
from parascen_core.uncertainty.selection import select

TRIAL_SECONDS = 1.0  # refusals and infeasibility show early, so a run that is still going by then is taken to work


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """Fields to replace in the `Settings`, the `Request` and the `ReadOptions`."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    request: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """Tries remedies on the user's own inputs, so that no advice leads to a refusal or to no decision."""

    problem: Problem
    settings: Settings
    covariance: object
    monitor: Monitor
    _tried: dict[str, bool] = field(default_factory=dict)

    def first_that_works(self, remedies: Iterable[Remedy]) -> Remedy | None:
        return next(filter(self.works, remedies), None)

    def works(self, remedy: Remedy) -> bool:
        if remedy.reading:  # the reader offers only what it can do
            return True
        key = repr(remedy)
        if key not in self._tried:
            self._tried[key] = self._gives_a_plan(remedy)
        return self._tried[key]

    def _gives_a_plan(self, remedy: Remedy) -> bool:
        settings, request = replace(self.settings, **remedy.settings), replace(self.problem.request, **remedy.request)
        if (settings, request) == (self.settings, self.problem.request) or not self.monitor.seconds_left:
            return False
        model, monitor = self.problem.model, self.monitor.within(TRIAL_SECONDS).quiet()
        try:
            plan = plan_from(model, select(self.problem.table, model, request, self.covariance), settings, monitor)
        except ParaScenError:
            return False
        return plan.decision is not None or plan.status is Status.OUT_OF_TIME


def safer_choices(settings: Settings) -> tuple[Remedy, ...]:
    """Every plausible family, then no family at all."""
    if not METHODS[settings.method].uses_family:
        return ()
    return every_family(settings), change(settings, method=HOLDOUT_FREE.name)


def every_family(settings: Settings) -> Remedy:
    keeps_method = METHODS[settings.method].on_average
    return change(settings, method=settings.method if keeps_method else CERTIFIED.name, family=AUTO_FAMILY)


def other_choices(settings: Settings) -> tuple[Remedy, ...]:
    """After a refusal. The method that needs Gaussian data is offered only where the user has assumed them."""
    gaussian = settings.family != AUTO_FAMILY and FAMILIES[settings.family].gaussian
    return (
        *([every_family(settings)] if METHODS[settings.method].on_average else []),
        change(settings, method=CERTIFIED.name),
        *([change(settings, method=HOLDOUT.name)] if gaussian else []),
        change(settings, method=HOLDOUT_FREE.name),
        every_family(settings),
    )


def change(settings: Settings, **wanted: str) -> Remedy:
    """Only what differs. A change of method drops the options that were the old one's alone."""
    changes = {name: value for name, value in wanted.items() if getattr(settings, name) != value}
    own_options = {name: value for name, value in DEFAULT_BALL.items() if getattr(settings, name) != value}
    return Remedy(settings=changes | (own_options if "method" in changes else {}))

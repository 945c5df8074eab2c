"""A change that would answer a doubt or a refusal, and the trial that shows whether it works."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from parascen_core.errors import ParaScenError
from parascen_core.intake.table import Table
from parascen_core.models.model import Model
from parascen_core.planning import plan_from
from parascen_core.request import Request
from parascen_core.selection.observations import select
from parascen_core.settings import Settings
from parascen_core.status import Status
from parascen_core.watch import Watch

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

    table: Table
    model: Model
    settings: Settings
    request: Request
    covariance: object
    watch: Watch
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
        settings, request = replace(self.settings, **remedy.settings), replace(self.request, **remedy.request)
        if (settings, request) == (self.settings, self.request) or not self.watch.seconds_left:
            return False
        watch = Watch(min(TRIAL_SECONDS, self.watch.seconds_left), self._pass_on_ticks)
        try:
            plan = plan_from(self.model, select(self.table, self.model, request, self.covariance), settings, watch)
        except ParaScenError:
            return False
        return plan.decision is not None or plan.status is Status.OUT_OF_TIME

    def _pass_on_ticks(self, stage: str, share: float) -> None:
        self.watch.tick("Trying a remedy", share)

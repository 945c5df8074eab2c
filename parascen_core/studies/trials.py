"""A trial draws n rows from the truth, runs each method on them, and measures the decision's true risk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from parascen_core.errors import ModelError, ParaScenError, SettingError
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.planning import plan_from
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_core.status import REFUSED, weakest
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.studies.study import Study
from parascen_core.studies.violation import Risk, violation
from parascen_core.uncertainty.sample import Sample
from parascen_core.watch import Watch


@dataclass(frozen=True)
class Trial:
    trial: int
    method: str
    status: str  # a Status, or REFUSED if the method would not take these rows
    violation: float | None = None  # with several promises, the largest
    violation_error: float | None = None
    objective: float | None = None
    scenarios: int | None = None
    confidence: float | None = None
    reason: str = ""
    by_promise: tuple[Risk, ...] = ()  # in the order of `promised_risks`

    def as_row(self) -> dict[str, object]:
        """For a table. Several promises get a column each, numbered from 1."""
        row = {name: value for name, value in vars(self).items() if name != "by_promise"}
        several = self.by_promise if len(self.by_promise) > 1 else ()
        return row | {f"violation_{number}": risk.value for number, risk in enumerate(several, start=1)}


def promised_risks(study: Study) -> dict[int, float]:
    """The ε of each promise in which something varies, by its place in the model."""
    promises = study.model.promises
    return {place: promises[place].risk or study.settings.epsilon for place in study.program.by_promise()}


def unsuited(study: Study, method: str) -> ParaScenError | None:
    """What would make every trial fail, found before any is run."""
    settings = study.settings
    if fault := METHODS[method].model_fault(study.program):
        return ModelError(fault)
    if settings.family == AUTO_FAMILY or not METHODS[method].uses_family:
        return None
    reason = METHODS[method].unsuited(study.own_family or FAMILIES[settings.family], settings)
    return SettingError(reason) if reason else None


def run_trials(study: Study, methods: Sequence[str], indices: range) -> list[Trial]:
    """A trial's seed depends on its index alone, so any division of the work gives the same results."""
    trials = []
    for index in indices:
        seed = trial_seed(study.settings.seed, index)
        sample = study.sample(spawn(seed, Stream.DATA))
        trials += [_trial(study, index, sample, replace(study.settings, method=each, seed=seed)) for each in methods]
    return trials


def _trial(study: Study, index: int, sample: Sample, settings: Settings) -> Trial:
    try:
        plan = plan_from(study.model, sample, settings, Watch(settings.time_limit), study.own_family)
    except ParaScenError as refusal:
        return Trial(index, settings.method, REFUSED, reason=str(refusal))
    # With too few rows, `classic` promises some larger risk, and so nothing about the one asked for.
    as_asked = all(given.epsilon <= plan.program.promises[each].risk for each, given in plan.guarantees.items())
    confidence = weakest(list(plan.guarantees.values())).confidence if plan.guarantees and as_asked else None
    x = plan.decision
    if x is None:
        return Trial(index, settings.method, plan.status.value, scenarios=plan.scenarios, confidence=confidence)
    parts = study.program.by_promise().values()
    risks = tuple(violation(part, x, study.truth, study.typical, settings.seed) for part in parts)
    objective = study.program.objective_value(x)
    return Trial(
        index, settings.method, plan.status.value, *max(risks), objective, plan.scenarios, confidence, by_promise=risks
    )

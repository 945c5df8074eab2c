"""A trial draws n rows from the truth, runs each method on them, and measures the decision's true risk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from parascen_core.errors import ModelError, ParaScenError, SettingError
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.pipeline.attempt import attempt
from parascen_core.pipeline.prepare import model_fault
from parascen_core.pipeline.sample import Sample
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.studies.study import Study
from parascen_core.studies.violation import violation
from parascen_core.watch import Watch

REFUSED = "refused"


@dataclass(frozen=True)
class Trial:
    trial: int
    method: str
    status: str  # a Status, or REFUSED if the method would not take these rows
    violation: float | None = None
    violation_error: float | None = None
    objective: float | None = None
    scenarios: int | None = None
    confidence: float | None = None
    reason: str = ""


def unsuited(study: Study, method: str) -> ParaScenError | None:
    """What would make every trial fail, found before any is run."""
    settings = study.settings
    if fault := model_fault(METHODS[method], study.program):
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
        made = attempt(study.model, sample, settings, Watch(settings.time_limit), study.own_family)
    except ParaScenError as refusal:
        return Trial(index, settings.method, REFUSED, reason=str(refusal))
    answer, x = made.answer, made.x
    if x is None:
        return Trial(
            index, settings.method, made.status.value, scenarios=answer.scenarios, confidence=answer.confidence
        )
    risk = violation(study.program, x, study.truth, study.typical, settings.seed)
    # With too few rows, `classic` promises some larger risk, and so nothing about the one asked for.
    confidence = answer.confidence if (answer.epsilon or 0) <= settings.epsilon else None
    objective = study.program.objective_value(x)
    return Trial(index, settings.method, made.status.value, *risk, objective, answer.scenarios, confidence)

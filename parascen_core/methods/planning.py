"""The middle steps of a solve, for trials, sweeps and backtests: they bring their own sample, and want no words."""

from dataclasses import replace
from typing import NamedTuple

from parascen_core.errors import ModelError, ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.methods import METHODS
from parascen_core.methods.base import Method, Plan
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.models.program import Program
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_core.status import REFUSED, Status
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.sample import Sample


def plan_from(model: Model, sample: Sample, settings: Settings, monitor: Monitor, family: Family | None = None) -> Plan:
    """`family` overrides the settings, for a study with a family of its own."""
    program = compile_model(model, sample.values, settings.epsilon)
    method = method_for(program, settings)
    return method.plan(program, fit_promises(sample, program, method, settings, monitor, family), settings, monitor)


def method_for(program: Program, settings: Settings) -> Method:
    """The chosen method, if it takes this program."""
    method = METHODS[settings.method]
    if fault := method.model_fault(program):
        raise ModelError(fault)
    return method


def methods_that_apply(model: Model, sample: Sample, settings: Settings) -> list[str]:
    """Those defined for this model and family. They may still find the rows too few."""
    program = compile_model(model, sample.values, settings.epsilon)
    family = FAMILIES["gaussian" if settings.family == AUTO_FAMILY else settings.family]
    plain = replace(settings, **DEFAULT_BALL)
    return [
        each.name for each in METHODS.values() if not each.model_fault(program) and not each.unsuited(family, plain)
    ]


class Ahead(NamedTuple):
    """One period's plan, or the refusal that stands in its place."""

    sample: Sample  # its first coming period is this one
    plan: Plan | None
    status: str = REFUSED  # these two say why there is no plan
    reason: str = ""


def plans_ahead(model: Model, sample: Sample, first: Plan, monitor: Monitor) -> list[Ahead]:
    """Each period is fitted afresh, with what would be known that far ahead. Each promise is that period's own."""
    if sample.request.ahead is None:
        return []
    plans = [Ahead(sample, first)]
    for index in range(1, sample.request.ahead):
        later = sample.for_period(index)
        try:
            monitor.tick("Planning the periods ahead", index / sample.request.ahead)
            plan = plan_from(model, later, first.settings, monitor.quiet())
            plans.append(Ahead(later, plan))
        except OutOfTime:
            plans.append(Ahead(later, None, Status.OUT_OF_TIME.value, Status.OUT_OF_TIME.explanation))
        except ParaScenError as refusal:
            plans.append(Ahead(later, None, reason=str(refusal)))
    return plans

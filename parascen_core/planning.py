"""The middle steps of a solve, for trials, sweeps and backtests: they bring their own sample, and want no words."""

from dataclasses import replace

from parascen_core.errors import ModelError
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.methods import METHODS
from parascen_core.methods.base import Method, Plan
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.models.program import Program
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.sample import Sample
from parascen_core.watch import Watch


def plan_from(model: Model, sample: Sample, settings: Settings, watch: Watch, family: Family | None = None) -> Plan:
    """`family` overrides the settings, for a study with a family of its own."""
    program = compile_model(model, sample.values, settings.epsilon)
    method = method_for(program, settings)
    return method.plan(program, fit_promises(sample, program, method, settings, watch, family), settings, watch)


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

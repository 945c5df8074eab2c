"""Runs one method on one sample, with no commentary. Trials and backtests come in here."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from parascen_core.arrays import Array
from parascen_core.checks.dependence import columns_look_independent
from parascen_core.checks.ranking import rank_families
from parascen_core.errors import ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.methods import METHODS
from parascen_core.methods.base import Answer, Method, Problem, Step
from parascen_core.models.compiler import compile_model
from parascen_core.models.events import separate_tails
from parascen_core.models.model import Model
from parascen_core.pipeline.prepare import model_fault, prepare
from parascen_core.pipeline.sample import Sample
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Kind, Status
from parascen_core.watch import OutOfTime, Watch


@dataclass(frozen=True, eq=False)
class Attempt:
    method: Method
    problem: Problem
    answer: Answer
    notes: tuple[str, ...]
    family_from_data: bool = False

    @property
    def status(self) -> Status:
        return self.answer.outcome.status

    @property
    def x(self) -> Array | None:
        return self.answer.outcome.decision


def attempt(model: Model, sample: Sample, settings: Settings, watch: Watch, family: Family | None = None) -> Attempt:
    """`family` overrides the settings, for a study with a family of its own."""
    method = METHODS[settings.method]
    if family or settings.family != AUTO_FAMILY:
        return _run(model, sample, method, family or FAMILIES[settings.family], settings, watch)
    if not method.fits_all_rows:  # there is nothing to choose
        return _run(model, sample, method, FAMILIES["gaussian"], settings, watch)
    refusals = []
    for candidate in _by_fit(model, sample, method, settings):
        try:
            made = _run(model, sample, method, candidate, settings, watch)
        except ParaScenError as refusal:
            refusals.append(refusal)
            continue
        # The proof takes the family as given, so choosing it from the same rows leaves an approximation.
        kind = Kind.APPROXIMATE if made.answer.kind is Kind.EXACT else made.answer.kind
        return replace(made, answer=replace(made.answer, kind=kind), family_from_data=True)
    if refusals:
        raise refusals[0]
    return _run(model, sample, method, FAMILIES["gaussian"], settings, watch)


def methods_that_apply(model: Model, sample: Sample, settings: Settings) -> list[str]:
    """Those defined for this model and family. They may still find the rows too few."""
    program = compile_model(model, sample.values)
    family = FAMILIES["gaussian" if settings.family == AUTO_FAMILY else settings.family]
    plain = replace(settings, **DEFAULT_BALL)
    return [
        method.name
        for method in METHODS.values()
        if not model_fault(method, program) and not method.unsuited(family, plain)
    ]


def fitted_problem(model: Model, sample: Sample, settings: Settings) -> Problem:
    """The problem as a method that fits a family to all the rows would see it, left unsolved."""
    method = METHODS[settings.method if METHODS[settings.method].fits_all_rows else "certified"]
    name = settings.family
    family = (
        next(_by_fit(model, sample, method, settings), FAMILIES["gaussian"]) if name == AUTO_FAMILY else FAMILIES[name]
    )
    return prepare(model, sample, method, family, settings, Watch())[0]


def _by_fit(model: Model, sample: Sample, method: Method, settings: Settings) -> Iterator[Family]:
    """The families that suit the model, best fit first."""
    if sample.covariance is not None:
        yield FAMILIES["gaussian-known-covariance"]
    program = compile_model(model, sample.values)
    values = sample.values[:, : len(program.columns)]
    one_at_a_time = method.name == "certified" and separate_tails(program, sums_allowed=False) is not None
    # With no more rows than columns, dependence could not have been seen.
    independent = one_at_a_time or (len(values) > values.shape[1] and columns_look_independent(values))
    for ranked in rank_families(values, program.columns, sample.lines):
        family = ranked.family
        if not ranked.obstacle and (independent or not family.independent) and not method.unsuited(family, settings):
            yield family


def _run(model: Model, sample: Sample, method: Method, family: Family, settings: Settings, watch: Watch) -> Attempt:
    problem, notes = prepare(model, sample, method, family, settings, watch)
    return Attempt(method, problem, answer_of(method, problem), tuple(notes))


def answer_of(method: Method, problem: Problem) -> Answer:
    try:
        return method.run(problem) if problem.program.chance_rows else _without_uncertainty(problem)
    except OutOfTime:
        return Answer(Outcome(Status.OUT_OF_TIME), Kind.NONE, None, ())


def _without_uncertainty(problem: Problem) -> Answer:
    step = Step(
        "Rows of data, n", f"{problem.rows:,}", "Nothing in the chance rows varies, so they were solved as certain."
    )
    return Answer(solve_certain(problem.program, problem.watch), Kind.NONE, None, (step,))

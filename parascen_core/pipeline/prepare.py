"""From a model and a sample to the problem that a method is given, or the reason why it cannot be."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.ranking import obstacle, rank_families, varying
from parascen_core.errors import DataError, ModelError, SettingError, quoted, shortened
from parascen_core.families.base import Family
from parascen_core.families.normal_law import sample_covariance
from parascen_core.families.relations import linear_relations
from parascen_core.families.support import Support
from parascen_core.methods.base import Method, Problem
from parascen_core.models.compiler import compile_model
from parascen_core.models.events import separate_tails
from parascen_core.models.model import Model
from parascen_core.models.program import Program
from parascen_core.pipeline.sample import Sample
from parascen_core.settings import Settings
from parascen_core.watch import Watch


def model_fault(method: Method, program: Program) -> str | None:
    if program.integer.any() and not method.integers:
        return (
            f"The method '{method.name}' rests on convexity, so it cannot take whole-number variables such as "
            f"'{shortened(program.names[program.integer.argmax()])}'. Use 'certified' or a held-out method."
        )
    if program.quadratic_rows and not method.quadratic_rows:
        row = next(row for row in program.chance_rows if row.quadratic)
        return (
            f"The method '{method.name}' takes only linear chance rows, and '{shortened(row.text)}' has a square. "
            "Use 'certified' or 'extended-so'."
        )
    return None


def prepare(
    model: Model, sample: Sample, method: Method, family: Family, settings: Settings, watch: Watch
) -> tuple[Problem, list[str]]:
    """The problem, and a note on each column that was taken as certain or as following from others."""
    program = compile_model(model, sample.values)
    if fault := model_fault(method, program):
        raise ModelError(fault)
    covariance = None
    if method.uses_family:
        if reason := method.unsuited(family, settings):
            raise SettingError(reason)
        covariance = _known_covariance(family, sample)

    def program_from(rows: Array) -> Program:
        return compile_model(model, sample.values[rows])

    values = sample.values[:, : len(program.columns)]
    problem = Problem(program, values, family, covariance, settings, watch, program_from)
    notes: list[str] = []
    if not method.fits_all_rows:
        return problem, notes
    if family.support is not Support.COUNT:  # in counts, a run of equal values is ordinary
        problem = _without_constants(problem, notes.append)
    _check_support(problem, sample)
    if family.support is not Support.COUNT and problem.columns > 1:
        problem = _without_determined(problem, notes.append)
    return problem, notes


def _known_covariance(family: Family, sample: Sample) -> Array | None:
    if family.known_covariance and sample.covariance is None:
        raise SettingError(
            f"The family '{family.name}' needs the covariance, as a second table. Give one, or use the family "
            "'gaussian', which estimates it."
        )
    return sample.covariance if family.known_covariance else None


def _check_support(problem: Problem, sample: Sample) -> None:
    if problem.family.support is Support.REAL:
        return
    place = problem.values, problem.program.columns, sample.lines
    if fault := obstacle(problem.family, *place):
        others = quoted((each.family.name for each in rank_families(*place) if not each.obstacle), most=9)
        raise DataError(f"The family '{problem.family.name}' cannot apply: {fault}. These would do: {others}.")


def _substituted(problem: Problem, kept: Array, weights: Array) -> Problem:
    """The problem in the `kept` columns alone, where each column is a constant plus `weights` times those."""
    mean = problem.values.mean(axis=0)
    offset = np.where(
        weights.any(axis=1), mean - weights @ mean[kept], np.where(varying(problem.values), mean, problem.values[0])
    )
    covariance = None if problem.covariance is None else problem.covariance[np.ix_(kept, kept)]
    program = problem.program.substituted(kept, offset, weights)
    return replace(problem, program=program, values=problem.values[:, kept], covariance=covariance)


def _without_constants(problem: Problem, note: Callable[[str], None]) -> Problem:
    uncertain = varying(problem.values) if problem.covariance is None else np.diag(problem.covariance) > 0
    if uncertain.all():
        return problem
    names = quoted(name for name, varies in zip(problem.program.columns, uncertain, strict=True) if not varies)
    note(f"Treated as certain, being constant in every row: {names}. The promise holds only while that stays so.")
    return _substituted(problem, np.flatnonzero(uncertain), np.eye(problem.columns)[:, uncertain])


def _without_determined(problem: Problem, note: Callable[[str], None]) -> Problem:
    if problem.covariance is None and problem.rows <= problem.columns:  # too few rows always look collinear
        return problem
    covariance = sample_covariance(problem.values, ddof=0) if problem.covariance is None else problem.covariance
    relations = linear_relations(covariance)
    if not relations:
        return problem
    names = problem.program.columns
    # Outside the Gaussian families a sum has no law of its own, so a total with its own limit must stay a column.
    keep_totals = (
        problem.settings.method == "certified"
        and not problem.family.gaussian
        and separate_tails(problem.program, sums_allowed=False) is not None
    )
    weights = np.eye(problem.columns)
    for index, parts in relations.items():
        stays = keep_totals and np.count_nonzero(parts) > 1
        weights[index] = weights[index] if stays else parts
        sources = quoted(names[part] for part in np.flatnonzero(parts))
        outcome = "It keeps a limit of its own." if stays else "The model was solved in the remaining columns."
        note(f"Column '{shortened(names[index])}' follows exactly from {sources}. {outcome}")
    kept = np.flatnonzero(np.diag(weights))
    return _substituted(problem, kept, weights[:, kept])

"""Awkward programs against CVXPY, with feasibility judged in exact arithmetic."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import cvxpy as cp
import numpy as np
from numpy.random import Generator

from benchmarks.awkward_models import KINDS, Case
from benchmarks.common import table
from benchmarks.cone_models import ConeCase, cone_case
from parascen_core.arrays import Array
from parascen_core.models.convex import point
from parascen_core.models.program import Program, StandIn, Typical
from parascen_core.monitor import Monitor
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Given
from parascen_core.status import Status

MODELS = 400  # of each kind
CONE_SEEDS = range(100_000, 101_000)  # kept for the figure: look for faults with other seeds
AGREEMENT = 1e-5  # of the objective, or of 1 if that is more
ROUNDING = Fraction(1, 10**13)  # of a row's terms, those of whole numbers apart
ATOM_ROUNDING = 1e-9  # of a side, or of 1 if that is more: an atom's error is that of a whole chain of cones
ENDINGS = ("right", "inaccurate", "wrong status", "breaks a row", "not the best")


def by_row_generation(case: Case | ConeCase) -> Outcome:
    return RowGeneration(case.program, Given(case.values), Typical.of(case.values), Monitor()).solve()


def as_certain(case: Case | ConeCase) -> Outcome:
    """Every scenario as a stand-in, which is the way that the closed forms are solved."""
    program = case.program
    stand_ins = [StandIn(row.at(scenario)) for row in program.chance_rows for scenario in case.values]
    return solve_certain(replace(program, certain=(*program.certain, *stand_ins), chance_rows=()), Monitor())


def optimum(program: Program, values: Array) -> float:
    """By CVXPY, for a well-scaled program with no integers. Infinite if it is infeasible."""
    x = cp.Variable(program.size, bounds=[program.lower, program.upper])
    z = cp.hstack([np.ones(1), x])
    constraints = []
    for row in program.chance_rows:
        linear, *squared = row.forms_at(values)
        constraints.append(linear @ z + sum(cp.square(form @ z) for form in squared) <= 0)
    curve = cp.sum_squares(program.objective.factor @ z) if len(program.objective.factor) else 0
    return float(cp.Problem(cp.Minimize(program.objective.linear @ z + curve), constraints).solve(cp.CLARABEL))


def _exact(array: Array) -> Array:
    return np.vectorize(Fraction, otypes=[object])(array)


def _holds(forms: Array, data: Array, x: Array, integer: Array, allowance: Fraction) -> bool:
    """Whether e·forms[0]·z + Σ(e·forms[i]·z)² ≤ 0 for e = [1, each line of data], with no rounding."""
    z, lifted = _exact(point(x)), _exact(np.column_stack([np.ones(len(data)), data]))
    terms = _exact(forms) * z
    whole = terms[:, :, np.append(True, integer)].sum(axis=2)
    values = terms.sum(axis=2) @ lifted.T
    sizes = (abs(whole) + abs(terms[:, :, np.append(False, ~integer)]).sum(axis=2)) @ abs(lifted).T
    value, size = values[0] + (values[1:] ** 2).sum(axis=0), sizes[0] + 2 * (abs(values[1:]) * sizes[1:]).sum(axis=0)
    return bool(np.all(value <= allowance * size))


def is_feasible(case: Case, x: Array) -> bool:
    program, integer = case.program, case.program.integer
    if np.any(x < program.lower) or np.any(x > program.upper) or np.any(x[integer] % 1):
        return False
    allowance = Fraction(0) if len(np.unique(case.values[:, 0])) < len(case.values) else ROUNDING
    certain = (each.function.linear[None, None] for each in program.certain)
    return all(_holds(forms, np.empty((1, 0)), x, integer, ROUNDING) for forms in certain) and all(
        _holds(row.forms, case.values[:, row.columns], x, integer, allowance) for row in program.chance_rows
    )


def ending(case: Case, outcome: Outcome, best: float) -> str:
    if outcome.status is Status.INACCURATE:
        return "inaccurate"
    if outcome.status is not (Status.INFEASIBLE if best == np.inf else Status.OPTIMAL):
        return "wrong status"
    if outcome.decision is None:
        return "right"
    if not is_feasible(case, outcome.decision):
        return "breaks a row"
    z, objective = _exact(point(outcome.decision)), case.program.objective
    reached = _exact(objective.linear) @ z + sum((_exact(form) @ z) ** 2 for form in objective.factor)
    return "right" if reached - best <= AGREEMENT * max(abs(best), 1) + case.rounding else "not the best"


def endings(kind: Callable[[Generator], Case], seeds: Iterable[int]) -> Counter[str]:
    """Each model is solved both ways."""
    counts: Counter[str] = Counter()
    for seed in seeds:
        case = kind(np.random.default_rng(seed))
        best = min(optimum(program, case.plain_values) for program in case.plain)
        counts.update(ending(case, solve(case), best) for solve in (by_row_generation, as_certain))
    return counts


def cone_ending(case: ConeCase, outcome: Outcome) -> str:
    """The decision is judged by CVXPY's own atoms, with no helper variables. The reference must have been solved."""
    reference = case.reference
    if outcome.status is Status.INACCURATE:
        return "inaccurate"
    if outcome.status != reference.status:
        return "wrong status"
    if outcome.decision is None:
        return "right"
    (x,) = reference.variables()
    x.value = outcome.decision[[case.program.names.index(f"x[{index}]") for index in range(x.size)]]
    for each in reference.constraints:
        if np.any(each.violation() > ATOM_ROUNDING * np.maximum(np.abs(each.args[0].value), 1)):
            return "breaks a row"
    best = reference.solution.opt_val
    return "right" if reference.objective.value - best <= AGREEMENT * max(abs(best), 1) else "not the best"


def cone_endings(seeds: Iterable[int]) -> Counter[str]:
    """Each model is solved both ways, unless CVXPY itself is unsure of it."""
    counts: Counter[str] = Counter()
    for seed in seeds:
        case = cone_case(np.random.default_rng(seed))
        with suppress(cp.SolverError):
            case.reference.solve(cp.CLARABEL)
        if case.reference.status in (cp.OPTIMAL, cp.INFEASIBLE, cp.UNBOUNDED):
            counts.update(cone_ending(case, solve(case)) for solve in (by_row_generation, as_certain))
    return counts


def run() -> str:
    counts = {title: endings(kind, range(MODELS)) for title, kind in KINDS.items()}
    counts["Cone atoms"] = cone_endings(CONE_SEEDS)
    rows = [[title, each.total(), *(each[name] for name in ENDINGS)] for title, each in counts.items()]
    return table(["Models with", "Solves", *(name.capitalize() for name in ENDINGS)], rows)

"""Programs with integers, and a search of our own over those that have big coefficients.

A solver's tolerance on a whole number, times a big coefficient, is enough to break a row. Such a row is called steep.
Tightening takes most of them away. The rest are loosened, so that the solver gives only a floor and a proposal; the
proposal's integers are fixed and the other variables solved again; and if that costs more, the search branches.

In x ≤ 10⁹·y, a solver takes y = 10⁻⁹ for 0 and still lets x reach 1. If x can never pass 50, then x ≤ 50·y allows the
same whole points and has no such leak.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, point
from parascen_core.monitor import Monitor
from parascen_core.solvers.backends.base import Backend, Reply, Rows, ScaledProgram, Skeleton, StoringBackend, widened
from parascen_core.solvers.backends.conic import ConicBackend, cone_of, solve_conic
from parascen_core.solvers.backends.highs import HighsBackend
from parascen_core.solvers.backends.outer_approximation import GAP, solve_by_outer_approximation, solve_mixed_integer
from parascen_core.status import Status

STEEP = 1e3  # times the row's other coefficients: a whole number's tolerance then leaks a millionth of a unit
TOO_STEEP = 1e6  # the other coefficients come near the solver's tolerance, and it cannot be trusted with the row
FAR = 1e4  # in scaled units: a curved constraint with this much room stalls Clarabel
NODES = 5000
NODE_SHARE = 0.9  # of the time left: the rest is for completing what a search that was cut short has found

PASSES = 8  # a bound travels one row further with each
USEFUL_BOUND = 1e6  # in scaled units: a wider one tightens nothing, and would only trouble the solver
SPARE = 1e-3  # an implied bound or coefficient is left this much loose, so that it never binds by rounding
ROUNDING = 1e-15  # of the terms of a sum


class IntegerBackend(StoringBackend):
    def solve(self, monitor: Monitor) -> Reply:
        curved = tuple(widened(function, self._linear.size) for function in self._curved.values())
        program = self._linear._replace(curved=curved)
        return _branch_and_bound(program, monitor) if _steep_rows(program).height else _solve_plainly(program, monitor)

    def break_ties(self, optimum: Array, monitor: Monitor) -> Array:
        return optimum  # no guarantee for integer models rests on uniqueness


class _Node(NamedTuple):
    lower: Array
    upper: Array
    floor: float  # under the objective within these bounds


def _branch_and_bound(program: ScaledProgram, monitor: Monitor) -> Reply:
    best, ceiling = None, np.inf
    nodes, met = [_Node(program.lower, program.upper, -np.inf)], list[Array]()
    for _ in range(NODES):
        if not nodes or monitor.is_up():
            break
        node = nodes.pop()
        if _no_gain(node.floor, ceiling):
            continue
        part = tightened(program._replace(lower=node.lower, upper=node.upper), ceiling)
        if part is None:
            continue
        reply, steep = _solve_plainly(_loosened(part), monitor.portion(NODE_SHARE)), _steep_rows(part)
        met += reply.others
        floor, proposal = node.floor, np.clip(np.zeros(program.size), part.lower, part.upper)
        if reply.point is not None:
            floor = max(floor, program.objective.value(point(reply.point)) - (reply.shortfall or 0))
            proposal = program.rounded(reply.point)
            completed = _solve_plainly(without_fixed(program.held_at(proposal)), monitor).point
            if completed is None and not steep.height:
                completed = proposal  # it is within the solver's tolerance, and the final check will judge it
            if completed is not None and (value := program.objective.value(point(completed))) < ceiling:
                best, ceiling = completed, value
        if reply.status is Status.OUT_OF_TIME or reply.shortfall is not None:
            nodes.append(node._replace(floor=floor))
            break
        if reply.status is Status.INFEASIBLE or _no_gain(floor, ceiling):
            continue
        if steep.height:
            nodes += _branches(_Node(part.lower, part.upper, floor), steep, proposal, program.integer)
        elif reply.point is None:
            return reply
    else:
        return Reply(Status.INACCURATE)
    if best is None:
        return Reply(Status.OUT_OF_TIME if nodes else Status.INFEASIBLE, others=tuple(met))
    shortfall = max(ceiling - min(node.floor for node in nodes), 0.0) if nodes else None
    return Reply(Status.OPTIMAL, best, shortfall, tuple(met))


def _no_gain(floor: float, ceiling: float) -> bool:
    return bool(np.isfinite(ceiling)) and ceiling - floor <= GAP * abs(ceiling)


def _branches(node: _Node, steep: Rows, proposal: Array, integer: Array) -> list[_Node]:
    """Split on the biggest integer coefficient of the most broken row. The side that relieves the row comes last."""
    worst = np.argmax(steep.at(proposal) / _finest(steep, integer))
    entry = np.argmax(np.abs(steep.values) * (steep.owners == worst) * integer[steep.columns])
    index, value = steep.columns[entry], proposal[steep.columns[entry]]
    below, above = (node.lower[index], value - 1), (value + 1, node.upper[index])
    branches = []
    for low, high in (above, (value, value), below) if steep.values[entry] > 0 else (below, (value, value), above):
        if low <= high:
            branches.append(_Node(node.lower.copy(), node.upper.copy(), node.floor))
            branches[-1].lower[index], branches[-1].upper[index] = low, high
    return branches


def _finest(rows: Rows, integer: Array) -> Array:
    """What each row must resolve: its largest coefficient on a continuous variable, or else its smallest of all."""
    sizes = np.abs(rows.values)
    continuous = rows.greatest(sizes * ~integer[rows.columns])
    return np.where(continuous > 0, continuous, -rows.greatest(-sizes, -np.inf))


def _steepness(rows: Rows, integer: Array) -> Array:
    return rows.greatest(np.abs(rows.values) * integer[rows.columns]) / _finest(rows, integer)


def _sketch(function: Convex) -> Rows:
    """A linear row with coefficients of the same sizes as a curved function's."""
    curve = np.abs(function.factor).max(axis=0) ** (2 if function.squared else 1)
    return Rows.of((function.linear + np.copysign(curve, function.linear))[None])


def _steep_rows(program: ScaledProgram) -> Rows:
    sides = [program.inequalities, program.equalities, program.equalities.times(-1.0)]
    rows = Rows.stacked([*sides, *map(_sketch, program.curved)])
    return rows.chosen(_steepness(rows, program.integer) > STEEP)


def _loosened(program: ScaledProgram) -> ScaledProgram:
    """A relaxation that a solver can be trusted with: the steepest rows get some room, and steep curves go."""
    equalities, integer = program.equalities, program.integer
    opened = _steepness(equalities, integer) > TOO_STEEP
    rows = Rows.stacked([program.inequalities, equalities.chosen(opened), equalities.chosen(opened).times(-1.0)])
    room = (_steepness(rows, integer) > TOO_STEEP) / TOO_STEEP
    return program._replace(
        equalities=equalities.chosen(~opened),
        inequalities=rows._replace(constants=rows.constants - room),
        curved=tuple(each for each in program.curved if _steepness(_sketch(each), integer)[0] <= STEEP),
    )


def _solve_plainly(program: ScaledProgram, monitor: Monitor) -> Reply:
    """A curved constraint that a switch has moved far off is left out, unless it turns out to matter."""
    far = [each for each in program.curved if each.linear[0] < -FAR]
    if far:
        reply = _by_suitable_solver(
            program._replace(curved=tuple(each for each in program.curved if each not in far)), monitor
        )
        if reply.point is not None and all(each.value(point(reply.point)) <= 0 for each in far):
            return reply
        if reply.status is Status.INFEASIBLE:
            return reply
    return _by_suitable_solver(program, monitor)


def _by_suitable_solver(program: ScaledProgram, monitor: Monitor) -> Reply:
    curved = bool(program.curved or len(program.objective.factor))
    if np.any(program.integer & (program.lower != program.upper)):
        return solve_by_outer_approximation(program, monitor) if curved else solve_mixed_integer(program, monitor)
    program = program.with_integer_costs_up_to(0)
    if curved:
        return solve_conic(program, [cone_of(function) for function in program.curved], monitor)
    backend = HighsBackend(Skeleton(program.objective, program.lower, program.upper, program.integer))
    backend.add_linear(program.equalities, equality=True)
    backend.add_linear(program.inequalities)
    return backend.solve(monitor)


def tightened(program: ScaledProgram, ceiling: float) -> ScaledProgram | None:
    """A program with the same whole points whose objective is under `ceiling`. None if there plainly are none."""
    implying = [program.inequalities, program.equalities, program.equalities.times(-1.0)]
    # A square or a norm is never negative, so the linear part alone must meet the limit.
    implying += [Rows.of(function.linear[None]) for function in program.curved]
    if np.isfinite(ceiling):
        objective = Rows.of(program.objective.linear[None])
        implying.append(objective._replace(constants=objective.constants - ceiling))
    rows, lower, upper = Rows.stacked(implying), program.lower, program.upper
    for _ in range(PASSES):
        lower, upper = _implied_bounds(rows, lower, upper, program.integer)
        if np.any(lower > upper):
            return None
    program = without_fixed(program._replace(lower=lower, upper=upper))
    return program._replace(inequalities=_normalised(_with_least_coefficients(program.inequalities, program)))


def without_fixed(program: ScaledProgram) -> ScaledProgram:
    """Fixed integers become part of each row's constant, and the row is scaled by what is left of it."""
    fixed = program.integer & (program.lower == program.upper)
    values = np.where(fixed, program.lower, 0.0)

    def folded(rows: Rows) -> Rows:
        sizes = np.abs(rows.values)
        smallest = -rows.greatest(-sizes, -1.0)
        constants = rows.at(values)
        terms = np.abs(rows.constants) + rows.sums(sizes * np.abs(values[rows.columns]))
        constants[np.abs(constants) <= ROUNDING * terms] = 0
        return _normalised(rows.with_entries(~fixed[rows.columns])._replace(constants=constants), smallest)

    def folded_function(function: Convex) -> Convex:
        linear, factor = (forms * np.append(True, ~fixed) for forms in (function.linear, function.factor))
        linear[0] += function.linear[1:] @ values
        factor[:, 0] += function.factor[:, 1:] @ values
        power = 2 if function.squared else 1
        size = max(np.abs(linear[1:]).max(), np.abs(factor).max() ** power) or 1.0
        return replace(function, linear=linear / size, factor=factor / size ** (1 / power))

    return program._replace(
        equalities=folded(program.equalities),
        inequalities=folded(program.inequalities),
        curved=tuple(map(folded_function, program.curved)),
    )


def _normalised(rows: Rows, if_empty: Array | float = 1.0) -> Rows:
    largest = rows.greatest(np.abs(rows.values))
    return rows.times(np.ldexp(2.0, -np.frexp(np.where(largest > 0, largest, if_empty))[1]))


def _implied_bounds(rows: Rows, lower: Array, upper: Array, integer: Array) -> tuple[Array, Array]:
    """In a row that is at most 0, each term is at most minus the least that the others can be."""
    rising = rows.values > 0
    least = rows.values * np.where(rising, lower[rows.columns], upper[rows.columns])
    endless = np.isinf(least)
    least[endless] = 0
    others = (rows.constants + rows.sums(least))[rows.owners] - least
    error = ROUNDING * (np.abs(rows.constants) + rows.sums(np.abs(least)))[rows.owners]
    bounds = (error - others) / rows.values
    bounds += np.sign(rows.values) * SPARE * np.where(integer[rows.columns], 1, 1 + np.abs(bounds))
    known = (rows.sums(endless)[rows.owners] == endless) & (np.abs(bounds) < USEFUL_BOUND)
    lower, upper = lower.copy(), upper.copy()
    np.minimum.at(upper, rows.columns[known & rising], bounds[known & rising])
    np.maximum.at(lower, rows.columns[known & ~rising], bounds[known & ~rising])
    return np.where(integer, np.ceil(lower), lower), np.where(integer, np.floor(upper), upper)


def _with_least_coefficients(rows: Rows, program: ScaledProgram) -> Rows:
    """If a row is never broken by more than p, one step of an integer need not relieve it by more than p."""
    integer = program.integer[rows.columns]
    demanding = np.where(rows.values > 0, program.upper[rows.columns], program.lower[rows.columns])
    most = rows.values * demanding
    finite = np.where(np.isfinite(most), most, 0)
    # The integers first, as big coefficients cancel the constant exactly.
    peak = rows.constants + rows.sums(np.where(integer, most, 0)) + rows.sums(np.where(integer, 0, most))
    enough = (1 + SPARE) * peak + ROUNDING * (np.abs(rows.constants) + rows.sums(np.abs(finite)))
    too_big = integer & (np.abs(rows.values) > enough[rows.owners])
    values = np.where(too_big, np.sign(rows.values) * enough[rows.owners], rows.values)
    anchors = np.where(too_big, demanding, 0)  # where the row keeps its value
    constants = rows.constants + rows.sums(rows.values * anchors) - rows.sums(values * anchors)
    return rows._replace(constants=constants, values=values).chosen(enough > 0)


def backend_for(skeleton: Skeleton, curved: bool) -> Backend:
    """`curved` says whether the objective or any constraint to come has a square or a norm."""
    if skeleton.integer.any():
        return IntegerBackend(skeleton)
    return ConicBackend(skeleton) if curved else HighsBackend(skeleton)

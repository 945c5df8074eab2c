"""Programs with integers, and a search of our own over those that have big coefficients.

A solver's tolerance on a whole number, times a big coefficient, is enough to break a row. Such a row is called steep.
Tightening takes most of them away. The rest are loosened, so that the solver gives only a floor and a proposal; the
proposal's integers are fixed and the other variables solved again; and if that costs more, the search branches.
"""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, point
from parascen_core.solvers.backends.base import Reply, Skeleton
from parascen_core.solvers.backends.conic import solve_conic
from parascen_core.solvers.backends.conic_form import cone_of
from parascen_core.solvers.backends.highs import HighsBackend
from parascen_core.solvers.backends.mixed_integer import GAP, solve_mixed_integer
from parascen_core.solvers.backends.outer_approximation import solve_by_outer_approximation
from parascen_core.solvers.backends.rows import Rows
from parascen_core.solvers.backends.stored import ScaledProgram, StoringBackend, widened
from parascen_core.solvers.backends.tightening import tightened, without_fixed
from parascen_core.status import Status
from parascen_core.watch import Watch

STEEP = 1e3  # times the row's other coefficients: a whole number's tolerance then leaks a millionth of a unit
TOO_STEEP = 1e6  # the other coefficients come near the solver's tolerance, and it cannot be trusted with the row
FAR = 1e4  # in scaled units: a curved constraint with this much room stalls Clarabel
NODES = 5000
NODE_SHARE = 0.9  # of the time left: the rest is for completing what a search that was cut short has found


class IntegerBackend(StoringBackend):
    def solve(self, watch: Watch) -> Reply:
        curved = tuple(widened(function, self._linear.size) for function in self._curved.values())
        program = self._linear._replace(curved=curved)
        return _branch_and_bound(program, watch) if _steep_rows(program).height else _solve_plainly(program, watch)

    def break_ties(self, optimum: Array, watch: Watch) -> Array:
        return optimum  # no guarantee for integer models rests on uniqueness


class _Node(NamedTuple):
    lower: Array
    upper: Array
    floor: float  # under the objective within these bounds


def _branch_and_bound(program: ScaledProgram, watch: Watch) -> Reply:
    best, ceiling = None, np.inf
    nodes, met = [_Node(program.lower, program.upper, -np.inf)], list[Array]()
    for _ in range(NODES):
        if not nodes or watch.is_up():
            break
        node = nodes.pop()
        if _no_gain(node.floor, ceiling):
            continue
        part = tightened(program._replace(lower=node.lower, upper=node.upper), ceiling)
        if part is None:
            continue
        reply, steep = _solve_plainly(_loosened(part), watch.portion(NODE_SHARE)), _steep_rows(part)
        met += reply.others
        floor, proposal = node.floor, np.clip(np.zeros(program.size), part.lower, part.upper)
        if reply.point is not None:
            floor = max(floor, program.objective.value(point(reply.point)) - (reply.shortfall or 0))
            proposal = program.rounded(reply.point)
            completed = _solve_plainly(without_fixed(program.held_at(proposal)), watch).point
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


def _solve_plainly(program: ScaledProgram, watch: Watch) -> Reply:
    """A curved constraint that a switch has moved far off is left out, unless it turns out to matter."""
    far = [each for each in program.curved if each.linear[0] < -FAR]
    if far:
        reply = _by_suitable_solver(
            program._replace(curved=tuple(each for each in program.curved if each not in far)), watch
        )
        if reply.point is not None and all(each.value(point(reply.point)) <= 0 for each in far):
            return reply
        if reply.status is Status.INFEASIBLE:
            return reply
    return _by_suitable_solver(program, watch)


def _by_suitable_solver(program: ScaledProgram, watch: Watch) -> Reply:
    curved = bool(program.curved or len(program.objective.factor))
    if np.any(program.integer & (program.lower != program.upper)):
        return solve_by_outer_approximation(program, watch) if curved else solve_mixed_integer(program, watch)
    program = program.with_integer_costs_up_to(0)
    if curved:
        return solve_conic(program, [cone_of(function) for function in program.curved], watch)
    backend = HighsBackend(Skeleton(program.objective, program.lower, program.upper, program.integer))
    backend.add_linear(program.equalities, equality=True)
    backend.add_linear(program.inequalities)
    return backend.solve(watch)

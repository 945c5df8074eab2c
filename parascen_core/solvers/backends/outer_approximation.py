"""Integers together with squares or norms, which neither solver takes alone (Duran and Grossmann, 1986).

HiGHS sees tangents of the curved parts and proposes the integers. Clarabel completes each proposal, and the tangents
there stop it from being proposed again unless it is the best.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from highspy import HighsSolution

from parascen_core.arrays import Array
from parascen_core.models.convex import affine, point
from parascen_core.monitor import Monitor
from parascen_core.solvers.backends.base import Reply, Rows, ScaledProgram
from parascen_core.solvers.backends.conic import cone_of, solve_conic
from parascen_core.solvers.backends.highs import TOLERANCE, CheckedHighs
from parascen_core.status import Status

ROUNDS = 2000
REACH = 1e6  # how far from the relaxed optimum to look, in scaled units; tangents alone may not bound the search
HOLDS = 1e-9  # of its terms: a curved constraint broken by less than this is left for the polish to mend
DEAREST = 1e4  # cost of a unit that Clarabel is shown; the relaxed optimum is only a place to start
NEIGHBOURS = 300  # integers, at most, at whose next values the first tangents are taken
PATIENCE = 0.3  # of the time: after this, proving the best gives way to finding a good one
ROUND_SHARE = 0.1  # of the time, for one proposal
ROUGH_GAP = 0.01  # of the objective, for a proposal that proves nothing

GAP = 1e-7  # of the objective: a search ends once it has shown that no more than this can be gained
_OPTIONS: dict[str, Any] = {
    "mip_rel_gap": GAP,
    "mip_abs_gap": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_improving_solution_save": True,
    "mip_heuristic_run_feasibility_jump": False,  # its fixed cost outweighs a whole solve of a small program
}
# At so fine a tolerance, presolve now and then rules out every point of a feasible program.
_SECOND_OPINION: dict[str, Any] = {"presolve": "off", "mip_feasibility_tolerance": 10 * TOLERANCE}


def solve_by_outer_approximation(program: ScaledProgram, monitor: Monitor) -> Reply:
    """Out of time, it replies with the best point so far."""
    cones = [cone_of(function) for function in program.curved]
    relaxed = solve_conic(program.with_integer_costs_up_to(DEAREST), cones, monitor)
    if relaxed.point is None:
        return relaxed
    search = _Search(program, cones, relaxed.point, monitor)
    patient = monitor.portion(PATIENCE)
    for _ in range(ROUNDS):
        status = search.propose()
        only_the_round_ended = status is Status.OUT_OF_TIME and not monitor.is_up()
        if status is not Status.OPTIMAL and not only_the_round_ended:
            return search.reply(status)
        if search.is_proved():
            return search.reply(Status.OPTIMAL)
        if patient.is_up():
            search.propose_cautiously()
    return search.reply(Status.INACCURATE)


class _Search:
    """The tangents so far, the best point that meets every constraint, and a floor under the objective."""

    def __init__(self, program: ScaledProgram, cones: list[Rows], centre: Array, monitor: Monitor) -> None:
        self._program, self._cones, self._monitor = program, cones, monitor
        self._round_seconds = ROUND_SHARE * monitor.seconds_left
        self._squares = replace(program.objective, linear=np.zeros(program.size + 1))
        self._outline = _outline(program, centre)
        self._tangents: list[Array] = []
        self._sources: list[int] = []  # of each tangent: its curved constraint, or one more for the objective
        self._insets = np.zeros(len(program.curved))
        self._met: dict[bytes, Array] = {}
        self._best: Array | None = None
        self._best_value, self._floor = np.inf, -np.inf
        self._cut(centre)
        for index in np.flatnonzero(program.integer)[:NEIGHBOURS]:  # these save most of the rounds
            step = np.eye(1, program.size, index)[0]
            self._cut(centre + step, only_using=index)
            self._cut(centre - step, only_using=index)

    def is_proved(self) -> bool:
        return self._best is not None and self._best_value - self._floor <= GAP * max(abs(self._best_value), 1)

    def reply(self, status: Status) -> Reply:
        others = tuple(self._met.values())
        if self._best is None or status in (Status.INACCURATE, Status.UNBOUNDED):
            return Reply(status, others=others)
        shortfall = self._best_value - self._floor if status is Status.OUT_OF_TIME else None
        return Reply(Status.OPTIMAL, self._best, shortfall, others)

    def propose(self) -> Status:
        start = None if self._best is None else np.append(self._best, self._squares.value(point(self._best)))
        proposal = solve_mixed_integer(self._with_tangents(), self._monitor.within(self._round_seconds), start)
        if proposal.point is not None:
            reached = self._outline.objective.value(point(proposal.point))
            self._floor = max(self._floor, reached - (proposal.shortfall or 0))
            self._learn_from(proposal)
        elif proposal.status is Status.OUT_OF_TIME:
            self._round_seconds *= 2
        return proposal.status

    def propose_cautiously(self) -> None:
        """Draw the tangents in by as much as proposals have broken their constraints, until one holds."""
        if not self._program.curved:
            return
        outline = self._with_tangents(self._insets)
        proposal = solve_mixed_integer(outline, self._monitor.within(self._round_seconds), gap=ROUGH_GAP)
        excess = np.zeros(len(self._insets)) if proposal.point is None else self._excess(proposal.point[:-1])
        self._insets = self._insets + excess.clip(min=0) if excess.max() > 0 else self._insets / 2
        if proposal.point is not None:
            self._learn_from(proposal)

    def _learn_from(self, proposal: Reply) -> None:
        assert proposal.point is not None
        self._consider(self._program.rounded(proposal.point[:-1]))
        for each in (proposal.point, *reversed(proposal.others)):
            proposed = self._program.rounded(each[:-1])
            key = (proposed[self._program.integer] + 0.0).tobytes()
            if key not in self._met:
                completed = self._completed(proposed)
                self._met[key] = proposed if completed is None else completed
                if self._met[key] is not proposed or each is not proposal.point:
                    self._consider(self._met[key])

    def _completed(self, proposed: Array) -> Array | None:
        """The best values of the other variables for these integers."""
        program = self._program
        if program.integer.all():
            return None
        held = program.held_at(proposed).with_integer_costs_up_to(0)
        return solve_conic(held, self._cones, self._monitor).point

    def _consider(self, x: Array) -> None:
        value = self._program.objective.value(point(x))
        if value < self._best_value and np.all(self._excess(x) <= 0):
            self._best, self._best_value = x, value
        self._cut(x)

    def _excess(self, x: Array) -> Array:
        z = point(x)
        return np.array([each.value(z) - HOLDS * max(each.magnitude(z), 1) for each in self._program.curved])

    def _cut(self, x: Array, only_using: int | None = None) -> None:
        """Add the tangents at x: of every function, or of those that curve along one variable."""
        z = point(x)
        for source, function in enumerate((*self._program.curved, self._squares)):
            curves = function.factor.any() if only_using is None else function.factor[:, 1 + only_using].any()
            if curves or (only_using is None and function is not self._squares):
                self._tangents.append(np.append(function.tangent(z), -float(function is self._squares)))
                self._sources.append(source)

    def _with_tangents(self, insets: Array | None = None) -> ScaledProgram:
        tangents = np.array(self._tangents).reshape(-1, self._outline.size + 1)
        if insets is not None:
            tangents[:, 0] += np.append(insets, 0.0)[self._sources]
        return self._outline._replace(inequalities=Rows.stacked([self._outline.inequalities, Rows.of(tangents)]))


def _outline(program: ScaledProgram, centre: Array) -> ScaledProgram:
    """The linear part of the program, with one more variable that stands above the objective's squares."""
    reach = REACH + 10 * np.abs(centre)
    return program._replace(
        objective=affine(np.append(program.objective.linear, 1.0)),
        lower=np.append(np.maximum(program.lower, np.floor(centre - reach)), 0.0),
        upper=np.append(np.minimum(program.upper, np.ceil(centre + reach)), np.inf),
        integer=np.append(program.integer, False),
        curved=(),
    )


def solve_mixed_integer(
    program: ScaledProgram, monitor: Monitor, start: Array | None = None, gap: float = GAP
) -> Reply:
    """Out of time, it replies with the best point so far. `start` is a feasible point, if one is known."""
    options = _OPTIONS | {"mip_rel_gap": gap}
    reply = _run(program, monitor, start, options)
    if reply.status in (Status.INFEASIBLE, Status.INACCURATE):
        return _run(program, monitor, start, options | _SECOND_OPINION)
    return reply


def _run(program: ScaledProgram, monitor: Monitor, start: Array | None, options: dict[str, Any]) -> Reply:
    if monitor.is_up():
        return Reply(Status.OUT_OF_TIME)
    costs = program.objective.linear[1:]
    highs = CheckedHighs(costs, program.lower, program.upper, options | {"time_limit": monitor.seconds_left})
    columns = np.arange(len(costs), dtype=np.int32)
    highs.check(highs.changeColsIntegrality(len(costs), columns, program.integer.astype(np.uint8)))
    highs.add_rows(program.equalities, equality=True)
    highs.add_rows(program.inequalities)
    if start is not None:
        solution = HighsSolution()
        solution.col_value = start.tolist()
        highs.setSolution(solution)  # only a hint, so a refusal does no harm
    status = highs.solved_watching(highs.cbMipInterrupt, monitor)
    others = tuple(np.array(each.col_value) for each in highs.getSavedMipSolutions())
    if status is Status.OPTIMAL:
        return Reply(status, np.array(highs.getSolution().col_value), others=others)
    if status is Status.OUT_OF_TIME and others:
        shortfall = max(costs @ others[-1] - highs.getInfo().mip_dual_bound, 0.0)
        return Reply(Status.OPTIMAL, others[-1], shortfall, others)
    return Reply(status)

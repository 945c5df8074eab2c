"""A backend for functions with trees, in front of one that takes only rows and cones."""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.average import Average
from parascen_core.models.convex import Convex, point
from parascen_core.models.outer import Leaf, Outer, Squares, Sum
from parascen_core.solvers.backends.base import Reply, Skeleton
from parascen_core.solvers.backends.choice import backend_for
from parascen_core.solvers.lifted.affines import Affines
from parascen_core.solvers.lifted.average_cuts import AverageCuts
from parascen_core.solvers.lifted.lifter import Lifter, unit_for
from parascen_core.status import Status
from parascen_core.watch import Watch

# How many observations may be written out in one round of cuts. The allowance grows, so the rounds must end.
FIRST_ALLOWANCE, LEAST_ALLOWANCE, GROWTH = 200, 8, 1.3
# In scaled units: where to look for cuts while those made so far leave the program unbounded. An optimum inside a box
# is the optimum without it too. Beyond the last, the master settles the question by looking for a direction.
BOXES = (1e1, 1e4, 1e8)


class LiftedBackend:
    def __init__(self, skeleton: Skeleton, *, curved: bool) -> None:
        objective, rest = _split_squares(skeleton.objective)
        self._size = len(skeleton.lower)
        self._has_integers = bool(skeleton.integer.any())
        self._inner = backend_for(skeleton._replace(objective=objective), curved)
        self._lifter = Lifter(self._inner, self._size, self._stand_for)
        self._numbers: list[Sequence[int]] = []  # for each constraint, those that it became in the inner backend
        self._averages: list[AverageCuts] = []
        self._unstarted: list[AverageCuts] = []
        self._optimum = np.empty(0)  # the last, with its helpers
        if rest is not None:
            cost = self._above(rest, skeleton.objective.factor)
            self._lifter.at_most_zero(cost.minus(self._lifter.costed_helper(unit_for([cost]))))
            self._lifter.hand_over()

    def add_variables(self, count: int, cost: float = 0.0) -> None:
        raise TypeError("The helper variables of a lifted program are its own.")

    def add_linear(self, rows: Array, *, equality: bool = False) -> None:
        self._inner.add_linear(rows, equality=equality)
        self._note_passed_on(rows.shape[0])

    def add_convex(self, function: Convex) -> None:
        if function.outer is None:
            self._inner.add_convex(function)
            self._note_passed_on(1)
        else:
            lifted = self._above(function.outer, function.factor)
            self._lifter.at_most_zero(lifted.plus(Affines.of(function.linear[None])))
            self._numbers.append(self._lifter.hand_over())

    def drop(self, numbers: Sequence[int]) -> None:
        self._inner.drop([inner for number in numbers for inner in self._numbers[number]])

    def solve(self, watch: Watch) -> Reply:
        while self._unstarted:
            self._unstarted.pop().start(self._allowance(0))
        reply = self._solve_with_cuts(watch)
        for reach in BOXES:
            if self._may_want_cuts(reply):
                self._cut_within_box(reach, watch)
                reply = self._solve_with_cuts(watch)
        if reply.point is None:
            return reply
        self._optimum = reply.point
        return reply._replace(
            point=reply.point[: self._size], others=tuple(each[: self._size] for each in reply.others)
        )

    def break_ties(self, optimum: Array, watch: Watch) -> Array:
        """The rule's choice under the cuts so far is its true choice, once no cut is wanting there."""
        for turn in count():
            watch.poll()
            chosen = self._inner.break_ties(self._optimum, watch)
            if not self._refined(chosen, turn):
                return optimum if chosen is self._optimum and not turn else chosen[: self._size]
            if self.solve(watch).point is None:
                break
        return optimum

    def _solve_with_cuts(self, watch: Watch) -> Reply:
        turn = 0
        while True:
            self._lifter.hand_over()
            reply = self._inner.solve(watch)
            if reply.point is None or not self._refined(reply.point, turn):
                return reply
            if reply.shortfall is not None or watch.is_up():
                self._lifter.hand_over()
                # An integer search may give what it has, if that passes the final check.
                return reply._replace(shortfall=math.inf) if self._has_integers else Reply(Status.OUT_OF_TIME)
            turn += 1

    def _refined(self, found: Array, turn: int) -> bool:
        z = point(found)
        cuts = [average.refine(z, turn, self._allowance(turn)) for average in self._averages]
        return any(cuts)

    def _allowance(self, turn: int) -> int:
        return int(max(FIRST_ALLOWANCE / len(self._averages), LEAST_ALLOWANCE) * GROWTH ** min(turn, 100))

    def _may_want_cuts(self, reply: Reply) -> bool:
        stalled = reply.status in (Status.UNBOUNDED, Status.INACCURATE)
        return stalled and not all(average.complete for average in self._averages)

    def _cut_within_box(self, reach: float, watch: Watch) -> None:
        variables = Affines(np.arange(1, 1 + self._size)[:, None], np.ones((self._size, 1)))
        for side in (1.0, -1.0):
            self._lifter.at_most_zero(variables.times(side).minus(Affines.of(np.full((self._size, 1), reach))))
        walls = self._lifter.hand_over()
        self._solve_with_cuts(watch)
        self._inner.drop(walls)

    def _above(self, tree: Outer, factor: Array) -> Affines:
        return self._lifter.above(tree, [Affines.of(leaf[None]) for leaf in factor], 1)

    def _stand_for(self, average: Average, leaves: Sequence[Affines]) -> Affines:
        cuts = AverageCuts(average, leaves, self._lifter, self._size)
        self._averages.append(cuts)
        self._unstarted.append(cuts)
        return cuts.helper

    def _note_passed_on(self, added: int) -> None:
        first, self._lifter.constraints = self._lifter.constraints, self._lifter.constraints + added
        self._numbers += [(number,) for number in range(first, first + added)]


def _split_squares(objective: Convex) -> tuple[Convex, Outer | None]:
    """The objective's plain squares, which a solver takes more exactly than a cone; and the rest of its tree."""
    if not isinstance(objective.outer, Sum):
        return objective, None
    squares, parts, weights = [], [], []
    for part, weight in zip(objective.outer.parts, objective.outer.weights, strict=True):
        leaves = [leaf.index for leaf in part.parts if isinstance(leaf, Leaf)]
        if isinstance(part, Squares) and len(leaves) == len(part.parts):
            squares.append(math.sqrt(weight) * objective.factor[leaves])
        else:
            parts.append(part)
            weights.append(weight)
    factor = np.vstack([objective.factor[:0], *squares])
    return Convex(objective.linear, factor), Sum(tuple(parts), tuple(weights))

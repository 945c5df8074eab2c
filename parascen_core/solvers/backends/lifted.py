"""A backend for functions with trees, in front of one that takes only rows and cones.

Most observations enter only through tangents, summed into one row: a cut, as in the L-shaped method (Van Slyke and
Wets, 1969; Künzi-Bay and Mayer, 2006, for cvar). Cuts alone creep toward the optimum when there are many variables. So
observations whose tangents keep changing, which lie near a kink, are written out exactly. With W the set of those, gᵢ
a tangent of fᵢ, and sᵢ its share of the average at the point of the cut,

    mean:  helper ≥ Σ_W weightᵢ·fᵢ + Σ_rest sᵢ·gᵢ
    cvar:  helper ≥ η + Σ_W weightᵢ·max(fᵢ − η, 0)/tail + Σ_rest sᵢ·(gᵢ − η).

Each lies below the average everywhere, and touches it at the point of the cut.
"""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.average import Average
from parascen_core.models.convex import Convex, Leaf, Outer, Squares, Sum, point
from parascen_core.monitor import Monitor
from parascen_core.solvers.backends.base import Reply, Skeleton
from parascen_core.solvers.backends.lifting import Affines, Lifter, stacked, unit_for
from parascen_core.solvers.backends.switches import backend_for
from parascen_core.solvers.scaling import power_of_two
from parascen_core.status import Status

# How many observations may be written out in one round of cuts. The allowance grows, so the rounds must end.
FIRST_ALLOWANCE, LEAST_ALLOWANCE, GROWTH = 200, 8, 1.3
# In scaled units: where to look for cuts while those made so far leave the program unbounded. An optimum inside a box
# is the optimum without it too. Beyond the last, the master settles the question by looking for a direction.
BOXES = (1e1, 1e4, 1e8)

# How far the helper may lie below the average, as a share of its unit: just above the solvers' own tolerances.
LINEAR_SHORTFALL, CURVED_SHORTFALL = 2e-9, 1e-8
# The first cuts are made this far out on each side, in scaled units, so that the first program is seldom unbounded.
FAR_IF_FLAT, FAR_IF_CURVED = 1e3, 4.0
# A curved body's tangents change at every step, so no few observations stand out. In few variables cuts alone still
# close in quickly; in more, or after this many cuts in one solve, all are written out.
FEW_VARIABLES, MOST_CURVED_CUTS = 5, 150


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

    def solve(self, monitor: Monitor) -> Reply:
        while self._unstarted:
            self._unstarted.pop().start(self._allowance(0))
        reply = self._solve_with_cuts(monitor)
        for reach in BOXES:
            if self._may_want_cuts(reply):
                self._cut_within_box(reach, monitor)
                reply = self._solve_with_cuts(monitor)
        if reply.point is None:
            return reply
        self._optimum = reply.point
        return reply._replace(
            point=reply.point[: self._size], others=tuple(each[: self._size] for each in reply.others)
        )

    def break_ties(self, optimum: Array, monitor: Monitor) -> Array:
        """The rule's choice under the cuts so far is its true choice, once no cut is wanting there."""
        for turn in count():
            monitor.poll()
            chosen = self._inner.break_ties(self._optimum, monitor)
            if not self._refined(chosen, turn):
                return optimum if chosen is self._optimum and not turn else chosen[: self._size]
            if self.solve(monitor).point is None:
                break
        return optimum

    def _solve_with_cuts(self, monitor: Monitor) -> Reply:
        turn = 0
        while True:
            self._lifter.hand_over()
            reply = self._inner.solve(monitor)
            if reply.point is None or not self._refined(reply.point, turn):
                return reply
            if reply.shortfall is not None or monitor.is_up():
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

    def _cut_within_box(self, reach: float, monitor: Monitor) -> None:
        variables = Affines(np.arange(1, 1 + self._size)[:, None], np.ones((self._size, 1)))
        for side in (1.0, -1.0):
            self._lifter.at_most_zero(variables.times(side).minus(Affines.of(np.full((self._size, 1), reach))))
        walls = self._lifter.hand_over()
        self._solve_with_cuts(monitor)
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


class AverageCuts:
    def __init__(self, average: Average, leaves: Sequence[Affines], lifter: Lifter, size: int) -> None:
        self._average, self._lifter = average, lifter
        forms = stacked([leaves[index] for index in average.leaves], 1 + size)
        self._columns = np.union1d(0, forms.indices)  # of [1, x], those that the average depends on
        self._forms = forms[:, self._columns].toarray()
        slopes = average.summed(np.abs(self._forms[:, 1:]).max(axis=1, initial=0))
        self._unit = float(power_of_two(np.array(average.body.swing(slopes, slopes) or 1.0)))
        self.helper = lifter.helpers(1, self._unit * average.total_weight or 1.0)
        self._threshold = lifter.helpers(1, self._unit) if average.tail < 1 else Affines.zeros(1)  # η
        self._written = np.zeros(len(average.weights), dtype=bool)
        self._written_total = Affines.zeros(1)
        self._last_slopes: Array | None = None

    @property
    def complete(self) -> bool:
        return bool(self._written.all())

    def start(self, allowance: int) -> None:
        """Make the first cuts, or write out every observation if they are at most `allowance` or cuts will not do."""
        many_variables = len(self._columns) - 1 > FEW_VARIABLES
        if len(self._written) <= allowance or (many_variables and not self._average.polyhedral):
            self._write_out(~self._written)
            self._lifter.at_most_zero(self._written_total.plus(self._threshold).minus(self.helper))
            return
        far = FAR_IF_FLAT if self._average.polyhedral else FAR_IF_CURVED
        for side in (-far, far, 0.0):
            self._cut(*self._tangents(np.where(self._columns == 0, 1.0, side)))

    def refine(self, z: Array, turn: int, allowance: int) -> bool:
        """Cut off z = [1, x, helpers] if the helper is too low there. At most `allowance` observations are written."""
        if self.complete:
            return False
        shares, values, slopes, _ = tangents = self._tangents(z[self._columns])
        tolerance = LINEAR_SHORTFALL if self._average.polyhedral else CURVED_SHORTFALL
        if shares @ values - self.helper.at(z)[0] <= tolerance * self.helper.largest_slope:
            return False
        changed = ~self._written & self._differ(shares, slopes)
        if not changed.any():  # the last cut is exact here too, so the shortfall is the solver's rounding
            return False
        if self._average.polyhedral and changed.sum() <= allowance:
            self._write_out(changed)
        elif not self._average.polyhedral and turn >= MOST_CURVED_CUTS:
            self._write_out(~self._written)
        self._cut(*tangents)
        return True

    def _tangents(self, z: Array) -> tuple[Array, Array, Array, Array]:
        """By observation: its share, the body's value, the body's slopes in its leaves, and those leaves."""
        inner = self._average.body_from_entries(self._forms @ z)
        values = self._average.body.value(inner)
        return self._average.shares(values), values, self._average.body.slopes(inner), inner

    def _differ(self, shares: Array, slopes: Array) -> Array:
        return np.any(np.vstack([shares, shares * slopes]) != self._last_slopes, axis=0)

    def _cut(self, shares: Array, values: Array, slopes: Array, inner: Array) -> None:
        self._last_slopes = np.vstack([shares, shares * slopes])
        shares = np.where(self._written, 0.0, shares)
        tangent = self._average.by_entry(shares * slopes) @ self._forms
        tangent[0] += shares @ (values - (slopes * inner).sum(axis=0))
        threshold = self._threshold.times(1 - shares.sum())
        cut = Affines.of(tangent[None], self._columns).plus(threshold, self._written_total)
        self._lifter.at_most_zero(cut.minus(self.helper))

    def _write_out(self, chosen: Array) -> None:
        average, count = self._average, int(chosen.sum())
        data = average.observations[chosen][:, average.columns]
        owned = (average.owners == leaf for leaf in range(average.body_leaves))
        leaves = [Affines.of(data[:, entries] @ self._forms[entries], self._columns) for entries in owned]
        lifter, weights = self._lifter, average.weights[chosen] / average.tail
        if average.tail == 1 and isinstance(average.body, Squares):  # one cone serves them all
            parts = [lifter.above(part, leaves, count).times(np.sqrt(weights)) for part in average.body.parts]
            total = lifter.above_sum_of_squares(parts, self._unit)
        else:
            values = lifter.above(average.body, leaves, count)
            if average.tail < 1:
                values = lifter.above_all([values.minus(self._threshold.repeated(count)), Affines.zeros(count)])
            total = values.times(weights).total()
        self._written_total = self._written_total.plus(total)
        self._written |= chosen

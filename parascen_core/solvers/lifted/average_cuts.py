"""Holds a helper variable above an average, while showing the solver few of the observations.

Most observations enter only through tangents, summed into one row: a cut, as in the L-shaped method (Van Slyke and
Wets, 1969; Künzi-Bay and Mayer, 2006, for cvar). Cuts alone creep toward the optimum when there are many variables. So
observations whose tangents keep changing, which lie near a kink, are written out exactly. With W the set of those, gᵢ
a tangent of fᵢ, and sᵢ its share of the average at the point of the cut,

    mean:  helper ≥ Σ_W weightᵢ·fᵢ + Σ_rest sᵢ·gᵢ
    cvar:  helper ≥ η + Σ_W weightᵢ·max(fᵢ − η, 0)/tail + Σ_rest sᵢ·(gᵢ − η).

Each lies below the average everywhere, and touches it at the point of the cut.
"""

from collections.abc import Sequence

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.average import Average
from parascen_core.models.outer import Squares
from parascen_core.solvers.lifted.affines import Affines, stacked
from parascen_core.solvers.lifted.lifter import Lifter
from parascen_core.solvers.scaling import power_of_two

# How far the helper may lie below the average, as a share of its unit: just above the solvers' own tolerances.
LINEAR_SHORTFALL, CURVED_SHORTFALL = 2e-9, 1e-8
# The first cuts are made this far out on each side, in scaled units, so that the first program is seldom unbounded.
FAR_IF_FLAT, FAR_IF_CURVED = 1e3, 4.0
# A curved body's tangents change at every step, so no few observations stand out. In few variables cuts alone still
# close in quickly; in more, or after this many cuts in one solve, all are written out.
FEW_VARIABLES, MOST_CURVED_CUTS = 5, 150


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

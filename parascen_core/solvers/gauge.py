"""How far the data move each chance row. That is the unit in which a solver's errors on the row are measured."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import point
from parascen_core.models.program import Program
from parascen_core.models.slack import ABOVE_ZERO, LEAST_SPREAD, RowsAt, Typical
from parascen_core.solvers.first_scale import scale_for
from parascen_core.solvers.scaling import Scale, power_of_two

SAMPLED = 64  # scenarios, from which a row's own spread is measured
CANCELS = 1e-3  # of its columns' spreads: a row that moves less is a difference of columns that move together
SEEN_UNAIDED = 1e-3  # of a row's size: a solver resolves a spread this small to six digits
MOST_ZOOM = 1e5  # beyond this, HiGHS's tolerance would be finer than rounding
WORTH_A_SECOND_SOLVE = 10  # the zoom wanted, where the solver has none and would leave five digits of a spread


class Gauge:
    """`scale` is the first to try. `needs_closer_look` if the data vary by too tiny a share of their size for it.

    `guess` is the chance rows at a point of about the right size.
    """

    def __init__(self, program: Program, typical: Typical, scenarios: Array) -> None:
        self._program, self._typical, self._sample = program, typical, scenarios[:SAMPLED]
        self._continuous = np.concatenate([[False], ~program.integer])  # of z: a whole number has no blur
        scale = scale_for(program, typical)
        guess = RowsAt(program, point(scale.origin + scale.units * ~program.integer), typical)
        shares = self._measured_spreads(guess) / guess.spreads
        self._cancels = bool(shares.min() < CANCELS)
        if self._cancels:
            scale = scale_for(program, typical, np.where(shares < CANCELS, shares, 1))
            guess = self.rows_at(point(scale.origin + scale.units * ~program.integer), scale)
        self.guess = guess
        zoom = SEEN_UNAIDED * (guess.magnitudes / guess.spreads).max()
        zoomable = program.polyhedral and program.linear_rows and not program.integer.any()
        self.scale = scale._replace(zoom=float(power_of_two(min(zoom, MOST_ZOOM)))) if zoomable and zoom > 1 else scale
        self.needs_closer_look = not zoomable and zoom > WORTH_A_SECOND_SOLVE

    def rows_at(self, z: Array, scale: Scale) -> RowsAt:
        rows = RowsAt(self._program, z, self._typical, scale.blur * self._continuous)
        if self._cancels:
            rows.spreads = np.minimum(rows.spreads, self._measured_spreads(rows))
        return rows

    def _measured_spreads(self, rows: RowsAt) -> Array:
        if len(self._sample) < 2:
            return rows.spreads
        measured = np.ptp(rows.values(self._sample), axis=1) + LEAST_SPREAD * rows.magnitudes + ABOVE_ZERO
        # A maximum may be flat at one decision, which says nothing of the next.
        return np.where([row.outer is None for row in self._program.chance_rows], measured, rows.spreads)

"""Scenarios held in memory, of which the solver sees only those that have mattered."""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, Program, point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.accuracy import allowance, holds_at
from parascen_core.solvers.first_scale import scale_for
from parascen_core.solvers.master import Master
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.scaled_solver import is_linear
from parascen_core.solvers.scaling import power_of_two
from parascen_core.status import Status
from parascen_core.watch import Watch

Key = tuple[int, int]  # a scenario and a chance row

INTERIOR_POINT_ROUNDING = 1e-8  # in spreads of a row
SEEN_UNAIDED = 1e-3  # of a row's size: HiGHS resolves a spread this small to six digits
MOST_ZOOM = 1e5  # beyond this, HiGHS's tolerance would be finer than rounding
FAR_OUT = 10  # in spreads of a column


def largest(values: Array, count: int) -> Array:
    """The indices of the `count` largest values, in no order."""
    return np.arange(len(values)) if count >= len(values) else values.argpartition(-count)[-count:]


def _zoom(rows: RowsAt) -> float:
    """Where the data vary by a tiny share of their size, the solver must look that much more closely."""
    share = (rows.spreads / rows.magnitudes.clip(min=rows.spreads)).min()
    return float(power_of_two(np.clip(SEEN_UNAIDED / share, 1, MOST_ZOOM)))


class Pool:
    """A set of scenarios in memory, all of which a solution must respect."""

    def __init__(self, program: Program, typical: Typical, watch: Watch, scenarios: Array) -> None:
        self.program, self.typical, self.watch, self.scenarios = program, typical, watch, scenarios
        scale = scale_for(program, typical)
        guess = RowsAt(program, point(scale.origin + scale.units), typical)
        self.master = Master(program, scale._replace(zoom=_zoom(guess)) if is_linear(program) else scale, watch)
        self.tolerance = 0.0 if self.master.linear else INTERIOR_POINT_ROUNDING
        self.discarded = np.zeros(len(scenarios), dtype=bool)
        self.given: dict[Key, int] = {}  # each with its number in the master
        # At most d rows decide a solution. Linear ones are cheap, so twice that many are given in a round.
        rows_each_round = program.size if program.quadratic_rows else 2 * program.size
        self._each_round = math.ceil(rows_each_round / len(program.chance_rows))
        self._give(guess, only_broken=False)

    def rows_at(self, outcome: Outcome) -> RowsAt:
        assert outcome.z is not None
        return RowsAt(self.program, outcome.z, self.typical, self.master.scale.blur)

    def extend(self, scenarios: Array) -> None:
        self.scenarios = np.concatenate([self.scenarios, scenarios])
        self.discarded = np.concatenate([self.discarded, np.zeros(len(scenarios), dtype=bool)])

    def discard(self, indices: Array) -> None:
        self.discarded[indices] = True
        self.master.drop([self.given.pop(key) for key in list(self.given) if self.discarded[key[0]]])

    def solve(self, *, unique: bool = False) -> Outcome:
        """`unique` applies the fixed rule for ties."""
        outcome = self._solve_to_tolerance(unique)
        if self.tolerance and outcome.decision is not None and self._breaks_any(outcome):
            return self._moved_inside(outcome, unique)
        return outcome

    def _solve_to_tolerance(self, unique: bool) -> Outcome:
        while True:
            outcome = self.master.solve()
            if outcome.z is None and self._widened_units():
                outcome = self.master.solve()
            if outcome.z is None:
                return outcome
            if self._give(self.rows_at(outcome)):
                continue
            if not unique or outcome.decision is None:
                return outcome
            x = self.master.break_ties(outcome.decision)
            chosen = Outcome(Status.OPTIMAL, x)
            if np.array_equal(x, outcome.decision) or not self._give(self.rows_at(chosen)):
                return chosen

    def _widened_units(self) -> bool:
        """In the data's units, the square of a far outlier stalls Clarabel or passes for infeasible."""
        if not (self.program.quadratic_rows and self.given):
            return False
        centre, spread = self.typical.centre, self.typical.spread
        reach = np.abs(self.scenarios[[scenario for scenario, _ in self.given]] - centre).max(axis=0)
        if np.all(reach <= FAR_OUT * spread):
            return False
        units = scale_for(self.program, Typical(centre, np.maximum(reach, spread))).units
        self.master.use_scale(self.master.scale._replace(units=units))
        return True

    def _breaks_any(self, outcome: Outcome) -> bool:
        return bool(np.any(self.rows_at(outcome).broken(self.scenarios) & ~self.discarded))

    def _moved_inside(self, outcome: Outcome, unique: bool) -> Outcome:
        """An interior-point solver may stop a hair outside a scenario, and so fail in every copy of it.

        Solve again with the binding rows drawn in by a hair. Where there is no room for that, the first answer stands.
        """
        rows, inset = self.rows_at(outcome), 10 * self.tolerance
        binding = rows.excess(self.scenarios, -inset) > 0
        keys = [(scenario, row) for scenario, row in self.given if binding[row, scenario]]
        self._replace(keys, inset * rows.spreads)
        moved, whole = self._solve_to_tolerance(unique), self.program.integer
        assert outcome.decision is not None
        if (
            moved.decision is None
            or self._breaks_any(moved)
            or np.any(moved.decision[whole] != outcome.decision[whole])
        ):
            self._replace(keys)
            return outcome
        return moved

    def _replace(self, keys: Sequence[Key], insets: Array | None = None) -> None:
        """The old rows must go: two that nearly coincide stall the solver."""
        self.master.drop([self.given[key] for key in keys])
        self.given |= self._add(keys, insets)

    def _give(self, rows: RowsAt, *, only_broken: bool = True) -> bool:
        """Hand the solver each row's most broken scenarios. False if there are none that it lacks."""
        keys = []
        for row, values in enumerate(rows.excess(self.scenarios, self.tolerance)):
            broken = np.flatnonzero((values > 0) & ~self.discarded) if only_broken else np.arange(len(values))
            worst = broken[largest(values[broken], self._each_round)].tolist()
            keys += [(scenario, row) for scenario in worst if (scenario, row) not in self.given]
        self.given |= self._add(keys)
        return bool(keys)

    def _add(self, keys: Sequence[Key], insets: Array | None = None) -> dict[Key, int]:
        """Add these to the master, where they get numbers."""
        numbers, linear_keys, linear = {}, [], []
        for index, group in groupby(keys, key=itemgetter(1)):
            row, chosen = self.program.chance_rows[index], list(group)
            forms = row.forms_at(self.scenarios[[scenario for scenario, _ in chosen]])
            if insets is not None:
                forms[0, :, 0] += insets[index]
            if row.quadratic:
                for key, form in zip(chosen, forms.swapaxes(0, 1), strict=True):
                    numbers[key] = self.master.add(Convex(form[0], form[1:]))[0]
            else:
                linear_keys += chosen
                linear.append(forms[0])
        if linear:  # in one call, which is much faster
            numbers.update(zip(linear_keys, self.master.add(np.concatenate(linear)), strict=True))
        return numbers

    def is_accurate(self, x: Array) -> bool:
        """Whether x meets the certain constraints and every scenario of the pool, in the user's units."""
        rows = self.rows_at(Outcome(Status.OPTIMAL, x))
        values = rows.values(self.scenarios, allowance(rows.magnitudes, rows.spreads))
        return holds_at(self.program, x, self.master.scale) and not np.any((values > 0) & ~self.discarded)

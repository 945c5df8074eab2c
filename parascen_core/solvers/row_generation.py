"""Solves a program with any number of scenarios while showing the solver only a few.

The solver holds the rows that have mattered so far. A pool of a few thousand scenarios supplies more until none of
it is broken. A pass over all the scenarios then refills the pool with the nearest, until a pass finds none broken.
"""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, Program, point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.master import Master, allowance
from parascen_core.solvers.scaling import scale_for
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status
from parascen_core.watch import Watch

FIRST_POOL = 4096
NEAR, NEAR_PER_VARIABLE = 1000, 30  # scenarios pooled by each pass
INTERIOR_POINT_ROUNDING = 1e-8  # in spreads of a row


def largest(values: Array, count: int) -> Array:
    """The indices of the `count` largest values, in no order."""
    return np.arange(len(values)) if count >= len(values) else values.argpartition(-count)[-count:]


class Pool:
    """A set of scenarios in memory, all of which a solution must respect."""

    def __init__(self, program: Program, typical: Typical, watch: Watch, scenarios: Array) -> None:
        self.program, self.typical, self.watch, self.scenarios = program, typical, watch, scenarios
        scale = scale_for(program, typical)
        guess = RowsAt(program, point(scale.origin + scale.units), typical)
        # Where the data vary by a tiny share of their size, the solver must look that much more closely.
        self.master = Master(
            program, scale, watch, zoom=min(max(1e-3 * (guess.magnitudes / guess.spreads).max(), 1), 1e5)
        )
        self.tolerance = 0.0 if self.master.linear else INTERIOR_POINT_ROUNDING
        # Counts repeat, so a solution that stops a hair outside one scenario would fail in all its copies.
        self._inset = 10 * self.tolerance if self.tolerance and np.all(scenarios == scenarios.round()) else 0.0
        self.discarded = np.zeros(len(scenarios), dtype=bool)
        self.given: dict[tuple[int, int], int] = {}  # (scenario, row) → its number in the master
        self._each_round = -(-(program.size if program.quadratic_rows else 2 * program.size) // len(program.rows))
        self._give(guess, only_broken=False)

    def rows_at(self, outcome: Outcome) -> RowsAt:
        assert outcome.x is not None
        z = np.concatenate([[float(outcome.status is Status.OPTIMAL)], outcome.x])
        return RowsAt(self.program, z, self.typical, self.master.blur)

    def extend(self, scenarios: Array) -> None:
        self.scenarios = np.concatenate([self.scenarios, scenarios])
        self.discarded = np.concatenate([self.discarded, np.zeros(len(scenarios), dtype=bool)])

    def discard(self, indices: Array) -> None:
        self.discarded[indices] = True
        self.master.drop([self.given.pop(key) for key in list(self.given) if self.discarded[key[0]]])

    def solve(self, *, unique: bool = False) -> Outcome:
        """`unique` applies the fixed rule for ties."""
        while True:
            outcome = self.master.solve()
            if outcome.x is None:
                return outcome
            if self._give(self.rows_at(outcome)):
                continue
            if not unique or outcome.status is not Status.OPTIMAL:
                return outcome
            x = self.master.break_ties(outcome.x)
            chosen = Outcome(Status.OPTIMAL, x)
            if np.array_equal(x, outcome.x) or not self._give(self.rows_at(chosen)):
                return chosen

    def _give(self, rows: RowsAt, *, only_broken: bool = True) -> bool:
        """Hand the solver each row's most broken scenarios. False if there are none that it lacks."""
        excess = rows.excess(self.scenarios, self.tolerance)
        keys, linear = [], []
        before = len(self.given)
        for index, (row, values) in enumerate(zip(self.program.rows, excess, strict=True)):
            broken = np.flatnonzero((values > 0) & ~self.discarded) if only_broken else np.arange(len(values))
            worst = broken[largest(values[broken], self._each_round)].tolist()
            new = [scenario for scenario in worst if (scenario, index) not in self.given]
            if not new:
                continue
            forms = row.forms_at(self.scenarios[new])
            forms[0, :, 0] += self._inset * rows.spreads[index]
            if row.quadratic:
                for scenario, form in zip(new, forms.swapaxes(0, 1), strict=True):
                    self.given[scenario, index] = self.master.add(Convex(form[0], form[1:]))[0]
            else:
                keys += [(scenario, index) for scenario in new]
                linear.append(forms[0])
        if keys:
            self.given.update(zip(keys, self.master.add(np.concatenate(linear)), strict=True))
        return len(self.given) > before

    def is_accurate(self, x: Array) -> bool:
        """Whether x meets the certain constraints and every scenario of the pool, in the user's units."""
        rows = self.rows_at(Outcome(Status.OPTIMAL, x))
        values = rows.values(self.scenarios, allowance(rows.magnitudes, rows.spreads))
        return self.master.holds_at(x) and not np.any((values > 0) & ~self.discarded)


class RowGeneration:
    """After `solve`, the pool holds every scenario that shaped the answer and at least `near` of the next nearest."""

    def __init__(self, program: Program, scenarios: Scenarios, typical: Typical, watch: Watch, near: int = 0) -> None:
        self._scenarios, self._watch = scenarios, watch
        self._near = max(near, NEAR, NEAR_PER_VARIABLE * program.size)
        first = next(scenarios.blocks())[: max(FIRST_POOL, self._near)]
        self.pool = Pool(program, typical, watch, first)
        self._pooled = np.arange(len(first))

    def solve(self, *, strict: bool = True) -> Outcome:
        """`strict` breaks ties and checks the answer, as a guarantee that rests on the scenarios requires."""
        outcome = self.pool.solve(unique=strict)
        while outcome.x is not None and self.refill(outcome):
            outcome = self.pool.solve(unique=strict)
        if outcome.status is Status.UNBOUNDED:
            aimless = RowGeneration(
                self.pool.program.without_objective(), self._scenarios, self.pool.typical, self._watch
            )
            anywhere = aimless.solve(strict=False)
            return outcome if anywhere.status is Status.OPTIMAL else anywhere
        if strict and outcome.x is not None and not self.pool.is_accurate(outcome.x):
            return Outcome(Status.INACCURATE)
        return outcome

    def refill(self, outcome: Outcome) -> bool:
        """One pass over all the scenarios, pooling those nearest to breaking. True if a new one is broken."""
        if len(self._pooled) == self._scenarios.count:
            return False
        rows = self.pool.rows_at(outcome)
        found: list[tuple[Array, ...]] = []
        start, waiting, threshold = 0, 0, -np.inf
        for block in self._scenarios.blocks():
            self._watch.tick("Checking every scenario", start / self._scenarios.count)
            worst = rows.worst(block, self.pool.tolerance)
            first, last = self._pooled.searchsorted([start, start + len(block)])
            worst[self._pooled[first:last] - start] = -np.inf
            near = np.flatnonzero(worst > threshold)
            near = near[largest(worst[near], self._near)]
            found.append((worst[near], near + start, block[near]))
            start, waiting = start + len(block), waiting + len(near)
            if waiting >= 2 * self._near or start == self._scenarios.count:
                merged = [np.concatenate(part) for part in zip(*found, strict=True)]
                kept = largest(merged[0], self._near)
                found, waiting = [tuple(part[kept] for part in merged)], len(kept)
                threshold = found[0][0].min(initial=np.inf)
        worst, indices, scenarios = found[0]
        self.pool.extend(scenarios)
        self._pooled = np.sort(np.concatenate([self._pooled, indices]))
        return bool(worst.max(initial=0) > 0)

"""Solves a program with any number of scenarios while showing the solver only a few.

The solver holds the rows that have mattered so far. A pool of a few thousand scenarios supplies more until none of
it is broken. A pass over all the scenarios then refills the pool with the nearest, until a pass finds none broken.
"""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.pool import Pool, largest
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status
from parascen_core.watch import Watch

FIRST_POOL = 4096
NEAR, NEAR_PER_VARIABLE = 1000, 30  # scenarios pooled by each pass
ONE_IN, NEAR_OF_MANY = 500, 6000  # where a pass is dear, pooling one in so many, up to this, saves the third


class RowGeneration:
    """After `solve`, the pool holds every scenario that shaped the answer and at least `near` of the next nearest."""

    def __init__(self, program: Program, scenarios: Scenarios, typical: Typical, watch: Watch, near: int = 0) -> None:
        self._scenarios, self._watch = scenarios, watch
        self._near = max(near, NEAR, NEAR_PER_VARIABLE * program.size, min(scenarios.count // ONE_IN, NEAR_OF_MANY))
        first = scenarios.block(0)[: max(FIRST_POOL, self._near)]
        self.pool = Pool(program, typical, watch, first)
        self._pooled = np.arange(len(first))

    def solve(self, *, strict: bool = True) -> Outcome:
        """`strict` breaks ties and checks the answer, as a guarantee that rests on the scenarios requires."""
        outcome = self.pool.solve(unique=strict)
        while outcome.z is not None and self.refill(outcome):
            outcome = self.pool.solve(unique=strict)
        if outcome.status is Status.UNBOUNDED:
            aimless = RowGeneration(
                self.pool.program.without_objective(), self._scenarios, self.pool.typical, self._watch
            )
            anywhere = aimless.solve(strict=False)
            return outcome if anywhere.status is Status.OPTIMAL else anywhere
        return self.pool.checked(outcome) if strict else outcome

    def refill(self, outcome: Outcome) -> bool:
        """One pass over all the scenarios, pooling those nearest to breaking. True if a new one is broken."""
        if len(self._pooled) == self._scenarios.count:
            return False
        rows, tolerance = self.pool.rows_at(outcome), self.pool.tolerance
        nearest = _Nearest(self._near)
        start = 0
        for block, worst in self._scenarios.scanned(lambda block: (block, rows.worst(block, tolerance)), self._watch):
            self._watch.tick("Checking every scenario", start / self._scenarios.count)
            first, last = self._pooled.searchsorted([start, start + len(block)])
            worst[self._pooled[first:last] - start] = -np.inf
            nearest.offer(block, worst, start)
            start += len(block)
        worst, indices, scenarios = nearest.merged()
        self.pool.extend(scenarios)
        self._pooled = np.sort(np.concatenate([self._pooled, indices]))
        return bool(worst.max(initial=0) > 0)


class _Nearest:
    """Of all the scenarios offered, the `count` with the largest excess."""

    def __init__(self, count: int) -> None:
        self._count, self._waiting = count, 0
        self._found: list[tuple[Array, ...]] = []
        self._threshold = -np.inf  # at least `count` of those found reach it

    def offer(self, block: Array, excess: Array, start: int) -> None:
        if self._threshold == -np.inf:
            near = largest(excess, self._count)
            near = near[excess[near] > -np.inf]
            self._threshold = excess[near].min() if len(near) == self._count else -np.inf
        else:
            near = np.flatnonzero(excess > self._threshold)
            near = near[largest(excess[near], self._count)]
        self._found.append((excess[near], near + start, block.take(near, axis=0)))
        self._waiting += len(near)
        if self._waiting >= 2 * self._count:
            self._found, self._waiting = [self.merged()], self._count
            self._threshold = self._found[0][0].min()

    def merged(self) -> tuple[Array, ...]:
        """Their excess, their places among all the scenarios, and the scenarios themselves."""
        parts = [np.concatenate(part) for part in zip(*self._found, strict=True)]
        kept = largest(parts[0], self._count)
        return tuple(part.take(kept, axis=0) for part in parts)

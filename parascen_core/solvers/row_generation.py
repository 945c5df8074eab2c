"""Solves a program with any number of scenarios while showing the solver only a few.

The solver holds the rows that have mattered so far. A pool of a few thousand scenarios supplies more until none of
it is broken. A pass over all the scenarios then refills the pool with the nearest, until a pass finds none broken.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import point
from parascen_core.models.program import ABOVE_ZERO, LEAST_SPREAD, Certain, Program, RowsAt, StandIn, Typical
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.solvers.master import Master
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.scaling import Scale, power_of_two, scale_for
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status

FIRST_POOL = 4096
NEAR, NEAR_PER_VARIABLE = 1000, 30  # scenarios pooled by each pass
ONE_IN, NEAR_OF_MANY = 500, 6000  # where a pass is dear, pooling one in so many, up to this, saves the third

Key = tuple[int, int]  # a scenario and a chance row

INTERIOR_POINT_ROUNDING = 1e-8  # in spreads of a row
NEARLY_BINDING = 1e-6  # in spreads of a row: a polish could break it
FAR_OUT = 10  # in spreads of a column
MOST_EACH_ROUND = 400  # rows: they are dense, and a large program has far fewer that bind than it has variables
FREE_ROWS = 48  # HiGHS takes this many linear rows in about the time of one, which is far less than a round's
SEARCH_SHARE = 0.1  # of the time, for one integer search: a solve takes many

SAMPLED = 64  # scenarios, from which a row's own spread is measured
CANCELS = 1e-3  # of its columns' spreads: a row that moves less is a difference of columns that move together
SEEN_UNAIDED = 1e-3  # of a row's size: a solver resolves a spread this small to six digits
MOST_ZOOM = 1e5  # beyond this, HiGHS's tolerance would be finer than rounding
WORTH_A_SECOND_SOLVE = 10  # the zoom wanted, where the solver has none and would leave five digits of a spread


class RowGeneration:
    """After `solve`, the pool holds every scenario that shaped the answer and at least `near` of the next nearest."""

    def __init__(
        self, program: Program, scenarios: Scenarios, typical: Typical, monitor: Monitor, near: int = 0
    ) -> None:
        self._scenarios, self._monitor = scenarios, monitor
        self._near = max(near, NEAR, NEAR_PER_VARIABLE * program.size, min(scenarios.count // ONE_IN, NEAR_OF_MANY))
        first = scenarios.block(0)[: max(FIRST_POOL, self._near)]
        self.pool = Pool(program, typical, monitor, first)
        self._pooled = np.arange(len(first))

    def solve(self, *, strict: bool = True) -> Outcome:
        """`strict` breaks ties and checks the answer, as a guarantee that rests on the scenarios requires."""
        outcome = self.pool.solve(unique=strict)
        while outcome.z is not None and self.refill(outcome):
            outcome = self.pool.solve(unique=strict)
        if outcome.status is Status.UNBOUNDED:
            aimless = RowGeneration(
                self.pool.program.without_objective(), self._scenarios, self.pool.typical, self._monitor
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
        for block, worst in self._scenarios.scanned(lambda block: (block, rows.worst(block, tolerance)), self._monitor):
            self._monitor.tick("Checking every scenario", start / self._scenarios.count)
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


def largest(values: Array, count: int) -> Array:
    """The indices of the `count` largest values, in no order."""
    return np.arange(len(values)) if count >= len(values) else values.argpartition(-count)[-count:]


class Pool:
    """A set of scenarios in memory. A solution must respect each, but for the promises that have discarded it."""

    def __init__(self, program: Program, typical: Typical, monitor: Monitor, scenarios: Array) -> None:
        self.program, self.typical, self.monitor, self.scenarios = program, typical, monitor, scenarios
        self.repeating = repeating_columns(scenarios)
        self.promise_of = np.array([row.promise for row in program.chance_rows])
        self.discarded = np.zeros((self.promise_of.max() + 1, len(scenarios)), dtype=bool)  # by promise
        self.given: dict[Key, int] = {}  # each with its number in the master
        self.cut_short = False  # whether the clock has ended an integer search
        self._search_seconds = SEARCH_SHARE * monitor.seconds_left
        self._gauge = Gauge(program, typical, scenarios)
        scale = self._gauge.scale
        self.master = Master(program, scale)
        self.tolerance = 0.0 if self.master.linear else INTERIOR_POINT_ROUNDING
        # At most d rows decide a solution. Linear ones are cheap, so twice that many are given in a round.
        rows_each_round = min(2 * program.size if program.linear_rows else program.size, MOST_EACH_ROUND)
        self._each_round = math.ceil(rows_each_round / len(program.chance_rows))
        whole = program.integer.any()
        self._cheap_rows = self.master.linear and program.linear_rows and not whole
        guess = RowsAt(program, point(scale.origin + scale.units), typical) if whole else self._gauge.guess
        self._give(guess, floor=-np.inf)

    def rows_at(self, outcome: Outcome) -> RowsAt:
        assert outcome.z is not None
        return self._gauge.rows_at(outcome.z, self.master.scale)

    def extend(self, scenarios: Array) -> None:
        self.scenarios = np.concatenate([self.scenarios, scenarios])
        self.discarded = np.hstack([self.discarded, np.zeros((len(self.discarded), len(scenarios)), dtype=bool)])

    def discard(self, promise: int, indices: Array) -> None:
        self.discarded[promise, indices] = True
        scenarios = set(indices.tolist())
        gone = [key for key in self.given if key[0] in scenarios and self.promise_of[key[1]] == promise]
        self.master.drop([self.given.pop(key) for key in gone])

    def solve(self, *, unique: bool = False) -> Outcome:
        """The solver's answer, not yet checked. `unique` applies the fixed rule for ties."""
        while True:
            outcome = self._solve_master()
            if outcome.z is None and self._widened_units():
                outcome = self._solve_master()
            if outcome.z is not None and self._give(self.rows_at(outcome)):
                continue
            if outcome.decision is None:
                outcome = self.master.confirmed(outcome, self.monitor)
                self.cut_short |= outcome.gap is not None
                if outcome.decision is not None and self._give(self.rows_at(outcome)):
                    continue
            if not unique or outcome.decision is None:
                return outcome
            chosen = outcome._replace(decision=self.master.break_ties(outcome.decision, self.monitor))
            if chosen.decision is outcome.decision or not self._give(self.rows_at(chosen)):
                return chosen

    def checked(self, outcome: Outcome) -> Outcome:
        """The outcome, once its decision passes the final check in every scenario that stands."""
        if outcome.decision is None:
            return outcome
        x = polished(self.program, outcome.decision, self.master.scale, self.monitor, self._scenario_rows)
        return Outcome(Status.INACCURATE) if x is None else outcome._replace(decision=x)

    def _scenario_rows(self, x: Array) -> tuple[list[Certain], list[Certain]]:
        rows, places = ChanceCheck(self.program, x, self.typical, self.repeating).broken(self.scenarios)
        standing = ~self.discarded[self.promise_of[rows], places]
        if not standing.any():
            return [], []
        excess = self.rows_at(Outcome(Status.OPTIMAL, x)).excess(self.scenarios, -NEARLY_BINDING)
        rows, places = rows[standing], places[standing]
        worst = largest(excess[rows, places], MOST_EACH_ROUND)
        broken = list(zip(places[worst].tolist(), rows[worst].tolist(), strict=True))
        return self._as_certain(broken), self._as_certain([key for key in self.given if excess[key[1], key[0]] > 0])

    def _as_certain(self, keys: Sequence[Key]) -> list[Certain]:
        """Copies of a scenario give one constraint."""
        kind, rows = StandIn if self.repeating.any() else Certain, self.program.chance_rows
        distinct = {(self.scenarios[scenario, rows[row].columns].tobytes(), row): scenario for scenario, row in keys}
        return [kind(rows[row].at(self.scenarios[scenario])) for (_, row), scenario in distinct.items()]

    def _solve_master(self) -> Outcome:
        if not self.program.integer.any():
            return self.master.solve(self.monitor, closely=self._gauge.needs_closer_look)
        while True:
            try:
                outcome = self.master.solve(
                    self.monitor.within(self._search_seconds), closely=self._gauge.needs_closer_look
                )
            except OutOfTime:  # not even one point was found: allow longer
                self.monitor.poll()
                self._search_seconds *= 2
            else:
                self.cut_short |= outcome.gap is not None
                return outcome

    def _widened_units(self) -> bool:
        """In the data's units, the square of a far outlier stalls Clarabel or passes for infeasible."""
        if self.program.linear_rows or not self.given:
            return False
        centre, spread = self.typical.centre, self.typical.spread
        reach = np.abs(self.scenarios[[scenario for scenario, _ in self.given]] - centre).max(axis=0)
        if np.all(reach <= FAR_OUT * spread):
            return False
        units = scale_for(self.program, Typical(centre, np.maximum(reach, spread))).units
        self.master.use_scale(self.master.scale._replace(units=units))
        return True

    def _give(self, rows: RowsAt, floor: float = 0.0) -> bool:
        """Hand the solver each row's most broken scenarios. False if it lacks none whose excess is over `floor`."""
        # Those that nearly break would be next. Where rows are cheap and none are being discarded, that saves a round.
        generous = self._cheap_rows and not self.discarded.any()
        count = max(self._each_round, FREE_ROWS // len(self.promise_of)) if generous else self._each_round
        keys = []
        for row, excess in enumerate(rows.excess(self.scenarios, self.tolerance)):
            broken = np.flatnonzero((excess > floor) & ~self.discarded[self.promise_of[row]])
            worst = broken[largest(excess[broken], count)].tolist()
            if any((scenario, row) not in self.given for scenario in worst):
                worst = largest(excess, count).tolist() if generous and len(worst) < count else worst
                keys += [(scenario, row) for scenario in worst if (scenario, row) not in self.given]
        if keys:
            self.given |= self._add(keys)
        return bool(keys)

    def _add(self, keys: Sequence[Key]) -> dict[Key, int]:
        """Add these to the master, where they get numbers."""
        numbers, linear_keys, linear = {}, [], []
        for index, group in groupby(keys, key=itemgetter(1)):
            row, chosen = self.program.chance_rows[index], list(group)
            forms = row.forms_at(self.scenarios[[scenario for scenario, _ in chosen]])
            if row.is_linear:
                linear_keys += chosen
                linear.append(forms[0])
            else:
                for key, its_forms in zip(chosen, forms.swapaxes(0, 1), strict=True):
                    numbers[key] = self.master.add(row.function(its_forms))[0]
        if linear:  # in one call, which is much faster
            numbers.update(zip(linear_keys, self.master.add(np.concatenate(linear)), strict=True))
        return numbers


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

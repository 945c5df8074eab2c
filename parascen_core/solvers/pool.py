"""Scenarios held in memory, of which the solver sees only those that have mattered."""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import point
from parascen_core.models.program import Certain, Program, StandIn
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.solvers.first_scale import scale_for
from parascen_core.solvers.gauge import Gauge
from parascen_core.solvers.master import Master
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

Key = tuple[int, int]  # a scenario and a chance row

INTERIOR_POINT_ROUNDING = 1e-8  # in spreads of a row
NEARLY_BINDING = 1e-6  # in spreads of a row: a polish could break it
FAR_OUT = 10  # in spreads of a column
MOST_EACH_ROUND = 400  # rows: they are dense, and a large program has far fewer that bind than it has variables
FREE_ROWS = 48  # HiGHS takes this many linear rows in about the time of one, which is far less than a round's
SEARCH_SHARE = 0.1  # of the time, for one integer search: a solve takes many


def largest(values: Array, count: int) -> Array:
    """The indices of the `count` largest values, in no order."""
    return np.arange(len(values)) if count >= len(values) else values.argpartition(-count)[-count:]


class Pool:
    """A set of scenarios in memory. A solution must respect each, but for the promises that have discarded it."""

    def __init__(self, program: Program, typical: Typical, watch: Watch, scenarios: Array) -> None:
        self.program, self.typical, self.watch, self.scenarios = program, typical, watch, scenarios
        self.repeating = repeating_columns(scenarios)
        self.promise_of = np.array([row.promise for row in program.chance_rows])
        self.discarded = np.zeros((self.promise_of.max() + 1, len(scenarios)), dtype=bool)  # by promise
        self.given: dict[Key, int] = {}  # each with its number in the master
        self.cut_short = False  # whether the clock has ended an integer search
        self._search_seconds = SEARCH_SHARE * watch.seconds_left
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
                outcome = self.master.confirmed(outcome, self.watch)
                self.cut_short |= outcome.gap is not None
                if outcome.decision is not None and self._give(self.rows_at(outcome)):
                    continue
            if not unique or outcome.decision is None:
                return outcome
            chosen = outcome._replace(decision=self.master.break_ties(outcome.decision, self.watch))
            if chosen.decision is outcome.decision or not self._give(self.rows_at(chosen)):
                return chosen

    def checked(self, outcome: Outcome) -> Outcome:
        """The outcome, once its decision passes the final check in every scenario that stands."""
        if outcome.decision is None:
            return outcome
        x = polished(self.program, outcome.decision, self.master.scale, self.watch, self._scenario_rows)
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
            return self.master.solve(self.watch, closely=self._gauge.needs_closer_look)
        while True:
            try:
                outcome = self.master.solve(
                    self.watch.within(self._search_seconds), closely=self._gauge.needs_closer_look
                )
            except OutOfTime:  # not even one point was found: allow longer
                self.watch.poll()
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

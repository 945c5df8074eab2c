"""The fits of all a model's promises, and the table of rows that they make together."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.models.program import Program, Typical
from parascen_core.streams import Stream, spawn
from parascen_core.uncertainty.adjusted_rows import AdjustedRows, Move
from parascen_core.uncertainty.design import in_order
from parascen_core.uncertainty.effects import Effect
from parascen_core.uncertainty.envelope import Envelope
from parascen_core.uncertainty.fitted import Assumption, Fitted, Relation
from parascen_core.uncertainty.sample import Sample, without_gaps


@dataclass(frozen=True, eq=False)
class Fits:
    """Each promise is fitted to its own columns and the rows that have them, so that no other column can move it."""

    selected: Sample
    columns: tuple[str, ...]  # of the chance rows; the arrays below are of these
    by_promise: Mapping[int, Fitted]
    fit_together: Callable[[Program], Fitted]
    move_alone: Callable[[str], AdjustedRows]
    named: Family | None = None  # by the user

    def of(self, program: Program) -> tuple[Program, Fitted]:
        """One fit for all the program's chance rows, and the program on that fit's columns."""
        own = {self.by_promise[row.promise] for row in program.chance_rows}
        fit = own.pop() if len(own) == 1 else self.fit_together(program)
        return fit.adapted(program), fit

    def adapted(self, program: Program) -> Program:
        """The program with its averages over the adjusted rows, and as certain each row in which nothing varies."""
        if program.averages_data and (self.moves or self.selected.censored is not None):
            program = program.averaged_over(self.observations)
        if not any(fit.substitutions for fit in self.distinct):
            return program
        parts = [self.by_promise[promise].adapted(part) for promise, part in program.by_promise().items()]
        left = {row for part in parts for row in part.chance_rows}
        certain = (each for part in parts for each in part.certain[len(program.certain) :])
        chance_rows = tuple(row for row in program.chance_rows if row in left)
        return replace(program, certain=(*program.certain, *certain), chance_rows=chance_rows)

    def projected(self, rows: int, seed: int) -> "Fits":
        """What the fits would be with another number of rows, if they happened to look the same."""

        @cache
        def project(fit: Fitted) -> Fitted:
            return fit.projected(rows, spawn(seed, Stream.PICTURE))

        by_promise = {promise: project(fit) for promise, fit in self.by_promise.items()}
        sample = Sample(np.zeros((rows, len(self.columns))), self.columns, np.arange(1, rows + 1))
        return Fits(sample, self.columns, by_promise, lambda rest: project(self.fit_together(rest)), self.move_alone)

    @cached_property
    def distinct(self) -> tuple[Fitted, ...]:
        return tuple(dict.fromkeys(self.by_promise.values()))

    @cached_property
    def sample(self) -> Sample:
        """The rows that any promise used, as they were recorded."""
        lines = [fit.adjusted.sample.lines for fit in self.distinct]
        if not lines or max(map(len, lines)) == len(self.selected.lines):
            return self.selected
        return self.selected.take(np.flatnonzero(np.isin(self.selected.lines, np.concatenate(lines))))

    @property
    def rows(self) -> int:
        return len(self.sample.lines)

    @cached_property
    def apart(self) -> Array:
        """A mask of rows that share no period, and so can be counted as independent."""
        apart, free_from = np.ones(self.rows, dtype=bool), 0
        for row, start in enumerate(self.sample.positions.tolist() if self.sample.length > 1 else ()):
            apart[row] = start >= free_from
            free_from = start + self.sample.length if apart[row] else free_from
        return apart

    @property
    def periods(self) -> int:
        """The rows of the table that the plan rests on. A span has several, and a forecast reads every one."""
        forecast = self.selected.spans or any(move.prediction for move in self.moves.values())
        return int((~np.isnan(self.selected.periods.values)).any(axis=1).sum()) if forecast else self.rows

    def rows_of(self, promise: int) -> Array:
        """A mask of the rows that one promise used."""
        used = np.zeros(self.rows, dtype=bool)
        if promise in self.by_promise:
            used[self._positions(self.by_promise[promise].adjusted.sample.lines)] = True
        return used

    @cached_property
    def recorded(self) -> Array:
        """The adjusted rows, with each censored cell at its bound, and NaN where no promise used a cell."""
        return self._table(lambda fit: fit.adjusted.values)

    @property
    def censored(self) -> Array | None:
        return None if self.sample.censored is None else self.sample.censored[:, : len(self.columns)]

    @cached_property
    def values(self) -> Array:
        """The same with every cell filled in. For pictures and rounding, and never for counts."""
        return without_gaps(
            self.recorded if self.censored is None else self._table(lambda fit: fit.restored(fit.values))
        )

    @cached_property
    def typical(self) -> Typical:
        typical, known = Typical.of(without_gaps(self.recorded)), self.selected.covariance
        uses_known = known is not None and any(fit.covariance is not None for fit in self.distinct)
        return Typical(typical.centre, np.sqrt(np.diag(known))) if known is not None and uses_known else typical

    @cached_property
    def moves(self) -> dict[str, Move]:
        """How each of the model's columns was moved to the period, if one is planned for."""
        if self.selected.coming is None:
            return {}
        moves = {name: move for fit in reversed(self.distinct) for name, move in fit.adjusted.moves.items()}
        for name in self.selected.columns[len(self.columns) :]:
            moves |= self.move_alone(name).moves
        return {name: moves[name] for name in self.selected.columns if name in moves}

    @cached_property
    def observations(self) -> Array:
        """All the model's columns on the selected rows, as the period would see them, for its averages."""
        selected = self.selected
        observations = selected.values.copy()
        for name, move in self.moves.items():
            observations[np.isin(selected.lines, move.lines), selected.places[name]] = move.unwidened()
        for index in np.flatnonzero([] if selected.censored is None else selected.censored.any(axis=0)):
            seen = np.flatnonzero(~np.isnan(observations[:, index]))
            column = replace(selected, values=observations).complete_in([selected.columns[index]])
            observations[seen, index] = Envelope.of(AdjustedRows.as_recorded(column)).values[:, 0]
        return observations

    @property
    def patterns(self) -> tuple[str, ...]:
        return in_order({pattern for move in self.moves.values() for pattern in move.patterns})

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        by_source = {self.selected.span_of(name).source: move for name, move in reversed(self.moves.items())}
        return tuple(effect for move in reversed(by_source.values()) for effect in move.effects())

    @cached_property
    def closed(self) -> tuple[str, ...]:
        """The columns that are always 0 at such a time as the period."""
        return tuple(name for name, move in self.moves.items() if move.closed)

    @property
    def constants(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for fit in self.distinct for name in fit.constants))

    @property
    def relations(self) -> tuple[Relation, ...]:
        return tuple(dict.fromkeys(relation for fit in self.distinct for relation in fit.relations))

    @cached_property
    def assumptions(self) -> frozenset[Assumption]:
        return frozenset(each for fit in self.distinct for each in fit.assumptions)

    @cached_property
    def family(self) -> Family:
        """That of the most fits."""
        return (
            Counter(fit.family for fit in self.distinct).most_common(1)[0][0]
            if self.distinct
            else self.named or GAUSSIAN
        )

    def level_in_each_row(self, column: str, level: float) -> Array:
        """A level for the planned period, carried back to the date and drivers of each row of `sample`.

        A row passes it just when that row, moved to the period, passes `level`. NaN where a row has none.
        """
        if column not in self.moves:
            return np.full(self.rows, level)
        move, levels = self.moves[column], np.full(self.rows, np.nan)
        used = np.isin(move.lines, self.sample.lines)
        levels[self._positions(move.lines[used])] = move.at_each_row(level)[used]
        return levels

    def _positions(self, lines: Array) -> Array:
        """Every fit keeps the rows in the sample's order."""
        return np.arange(self.rows) if len(lines) == self.rows else np.flatnonzero(np.isin(self.sample.lines, lines))

    def _table(self, values_of: Callable[[Fitted], Array]) -> Array:
        table = np.full((self.rows, len(self.columns)), np.nan)
        for fit in reversed(self.distinct):
            own = fit.adjusted.sample
            places = np.array([self.sample.places[name] for name in own.columns])
            table[self._positions(own.lines)[:, None], places] = values_of(fit)
        return table

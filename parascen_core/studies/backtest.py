"""Would it have held? Plan from some of the user's rows, judge on others, and count up."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.bounds.kaplan_meier import FailureCount
from parascen_core.calendar import DAY, frequency_of, seconds
from parascen_core.diagnostics.timing import calendar_groups
from parascen_core.errors import DataError, ParaScenError, SettingError
from parascen_core.methods.base import Plan
from parascen_core.methods.failures import Exposure, Seen
from parascen_core.methods.planning import plan_from
from parascen_core.models.compiler import compile_model
from parascen_core.models.convex import point
from parascen_core.models.model import Model
from parascen_core.models.program import Program, Promise, RowsAt
from parascen_core.monitor import Monitor, Progress
from parascen_core.questions.rounding import Rounding
from parascen_core.settings import NEXT, Settings, whole_number
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.uncertainty.design import HOUR_OF_DAY, SEASON, WEEKDAY, in_order
from parascen_core.uncertainty.sample import Sample

Tally = dict[str, Any]
MOST_OF_A_YEAR = 300 * DAY  # judged rows that cover this much are split by season

MOST_PLAIN_PLANS = 50  # made for comparison; with no pattern, a plan changes little from one row to the next


@dataclass(frozen=True, eq=False)
class Fold:
    """Without a plan, `exposures` is None and `reason` says why."""

    periods: int
    first: int  # the position of the first row judged, when rolling
    exposures: tuple[Exposure, ...] | None  # by promise
    reason: str = ""
    refused: bool = False
    promises: tuple[Promise, ...] = ()
    decision: dict[str, float] = field(default_factory=dict)
    objective: float | None = None
    patterns: tuple[str, ...] = ()
    # When rolling, if every chance row is a level on one column: by chance row and judged row, how far the value
    # stayed on the safe side of its level (0 if it did not), and the value's size.
    unused: Array | None = None
    sizes: Array | None = None
    without_pattern: "Fold | None" = None

    @cached_property
    def exposure(self) -> Exposure:
        """Of all the promises together. One that a row cannot judge is passed over there."""
        if not self.exposures:
            return Exposure(
                np.full(self.periods, Seen.MISSING if self.exposures is None else Seen.HELD), np.zeros(self.periods)
            )
        seen, excess = map(np.array, zip(*self.exposures, strict=True))
        missing = seen == Seen.MISSING
        together = np.where(missing.all(axis=0), Seen.MISSING, np.where(missing, Seen.HELD, seen).max(axis=0))
        return Exposure(together, np.where(missing, -np.inf, excess).max(axis=0))

    @cached_property
    def judged(self) -> Array:
        """A mask of its rows that show whether the plan held."""
        return np.isin(self.exposure.seen, (Seen.HELD, Seen.FAILED))

    def of_promise(self, index: int) -> "Fold":
        return replace(self, exposures=self.exposures and (self.exposures[index],))

    def of_row(self, place: int, position: int) -> "Fold":
        """The part that tells of one of its judged rows."""
        if self.exposures is None:
            return replace(self, periods=1, first=position)
        return replace(
            self,
            periods=1,
            first=position,
            exposures=tuple(Exposure(each.seen[[place]], each.excess[[place]]) for each in self.exposures),
            unused=None if self.unused is None else self.unused[:, [place]],
            sizes=None if self.sizes is None else self.sizes[:, [place]],
        )


def judged(plan: Plan, x: Array, program: Program, later: Sample, first: int, *, in_detail: bool) -> Fold:
    width = len(program.columns)
    values, censored = later.values[:, :width], None if later.censored is None else later.censored[:, :width]
    exposure = Exposure.of(program, x, values, censored, plan.fits.typical)
    fold = Fold(
        len(values),
        first,
        tuple(exposure.by_promise(program)),
        promises=program.promises,
        decision=dict(zip(program.names, x.tolist(), strict=True)),
        objective=plan.program.objective_value(x),
        patterns=plan.fits.patterns,
    )
    rows = RowsAt(program, point(x), plan.fits.typical)
    are_levels = program.linear_rows and program.chance_rows and np.all(np.count_nonzero(rows.weights, axis=1) == 1)
    if not (in_detail and are_levels):
        return fold
    weights, values = np.abs(rows.weights).sum(axis=1, keepdims=True), np.nan_to_num(values)
    shown = (exposure.seen != Seen.MISSING) / weights
    return replace(
        fold, unused=np.maximum(-rows.values(values), 0) * shown, sizes=np.abs(rows.weights @ values.T) * shown
    )


def failure_count(folds: Sequence[Fold]) -> FailureCount:
    """A row whose bound hides whether the plan held is left out. One that only dropped out counts until it did."""
    seen, excess = zip(*(fold.exposure for fold in folds), strict=True)
    return Exposure(np.concatenate(seen), np.concatenate(excess)).kaplan_meier(Seen.MISSING)


def failure_rates(folds: Sequence[Fold]) -> Array:
    return np.array([failure_count([fold]).rate for fold in folds if fold.judged.any()])


def history(folds: Sequence[Fold]) -> tuple[Array, Array, Array, Array]:
    """When rolling: the positions judged, the failure rate up to each, those that failed, and those with no plan."""
    none = [np.empty(0, dtype=int)]
    rows = np.concatenate(none + [fold.first + np.flatnonzero(fold.judged) for fold in folds])
    failed = np.concatenate(none + [fold.first + np.flatnonzero(fold.exposure.failed) for fold in folds])
    unplanned = np.concatenate(
        none + [fold.first + np.arange(fold.periods) for fold in folds if fold.exposures is None]
    )
    return rows, np.isin(rows, failed).cumsum() / np.arange(1, len(rows) + 1), failed, unplanned


def tally(folds: Sequence[Fold], sample: Sample, epsilon: float, *, rolling: bool) -> Tally:
    """Plain data. `periods` counts the rows judged; those with no plan, or too little to judge by, are counted apart.

    At the top, a violation is a row in which any promise failed, and `epsilon` is the largest promised risk.
    """
    planned = [fold for fold in folds if fold.exposures is not None]
    promises = planned[0].promises if planned else ()
    dated = sample if rolling else None
    used = Counter(pattern for fold in planned for pattern in fold.patterns)
    overall = _counted(folds, max((promise.risk for promise in promises), default=epsilon), dated, rolling)
    return overall | {
        "plans": len(planned),
        "undecided_periods": sum(fold.periods for fold in folds if fold.exposures is None),
        "censored_periods": sum(
            int(np.isin(each.exposure.seen, (Seen.HIDDEN, Seen.DROPPED_OUT)).sum()) for each in planned
        ),
        "promises": [
            {"name": promise.name} | _counted([fold.of_promise(index) for fold in folds], promise.risk, dated, rolling)
            for index, promise in enumerate(promises)
        ],
        **_cost(planned),
        "patterns": list(in_order(used)),
        "pattern_shares": {pattern: used[pattern] / len(planned) for pattern in in_order(used)},
        "without_pattern": _without_pattern(planned, sample),
    }


def _counted(folds: Sequence[Fold], epsilon: float, dated: Sample | None, rolling: bool) -> Tally:
    count, rates = failure_count(folds), np.empty(0) if rolling else failure_rates(folds)
    periods = len(count.in_view) + count.held
    interval = None
    if periods:  # resamples judge the same rows again and again, so only their spread is honest
        interval = _interval(count, folds, dated) if rolling else np.quantile(rates, [0.025, 0.975]).tolist()
    return share_of(len(count.in_view), periods) | {
        "violation_rate": count.rate if periods else None,
        "interval": None if interval is None else list(interval),
        "epsilon": epsilon,
        "over": dated.length if dated and dated.length > 1 else None,
        "share_above_epsilon": None if rolling else float(np.sum(rates > epsilon) / len(folds)),
        "breakdown": {} if dated is None else _breakdown(folds, dated),
    }


def _interval(count: FailureCount, folds: Sequence[Fold], sample: Sample | None) -> Sequence[float]:
    """Spans that overlap fail together, so they count as only as many as would fit end to end."""
    if sample is None or sample.length == 1:
        return count.interval()
    starts = history(folds)[0]
    worth = 1 + np.minimum(np.diff(starts) / sample.length, 1).sum()
    failed, held = count.rate * worth, (1 - count.rate) * worth
    low = special.betaincinv(failed, held + 1, 0.025) if failed else 0.0
    return float(low), float(special.betaincinv(failed + 1, held, 0.975)) if held else 1.0


def share_of(violations: int, periods: int) -> Tally:
    return {"periods": periods, "violations": violations, "violation_rate": violations / periods if periods else None}


def _breakdown(folds: Sequence[Fold], sample: Sample) -> dict[str, list[Tally]]:
    """By "weekday", "hour" and "season", as far as the dates tell those apart."""
    if sample.dates is None or sample.length > 1:
        return {}
    rows, _, failed, _ = history(folds)
    rows = rows[~np.isnat(sample.dates[rows])]
    dates, broke = sample.dates[rows], np.isin(rows, failed)
    if not len(rows) or dates.min() == dates.max():
        return {}
    frequency = sample.frequency or frequency_of(sample.dates[~np.isnat(sample.dates)])
    by_season = frequency.months < 12 and np.ptp(seconds(dates)) >= MOST_OF_A_YEAR
    wanted = {WEEKDAY: frequency.within_week, HOUR_OF_DAY: frequency.within_day, SEASON: by_season}
    return {
        pattern: [
            {"name": name} | share_of(int(broke[inside].sum()), int(inside.sum()))
            for name, inside in calendar_groups(pattern, dates)
        ]
        for pattern in wanted
        if wanted[pattern]
    }


def _cost(planned: Sequence[Fold]) -> Tally:
    """`spare` is a level's mean unused amount over its column's mean size, averaged over the levels."""
    if not planned:
        return {"mean_objective": None, "spare": None}
    objective = np.average([fold.objective or 0.0 for fold in planned], weights=[fold.periods for fold in planned])
    spare = None
    if all(fold.unused is not None for fold in planned):
        unused = np.hstack([fold.unused for fold in planned if fold.unused is not None]).sum(axis=1)
        sizes = np.hstack([fold.sizes for fold in planned if fold.sizes is not None]).sum(axis=1)
        spare = float(np.mean(unused[sizes > 0] / sizes[sizes > 0])) if sizes.any() else None
    return {"mean_objective": float(objective), "spare": spare}


def _without_pattern(planned: Sequence[Fold], sample: Sample) -> Tally | None:
    """The same figures for plans that take the rows as they are, on the rows that both kinds planned for."""
    plain = [
        fold.without_pattern for fold in planned if fold.without_pattern and fold.without_pattern.exposures is not None
    ]
    if not plain:
        return None
    found = tally(plain, sample, 0.0, rolling=True)
    wanted = ("periods", "violations", "violation_rate", "breakdown", "promises", "mean_objective", "spare")
    return {key: found[key] for key in wanted}


@dataclass(frozen=True, eq=False)
class Backtest:
    """Rolls forward `step` rows at a time; or, with `resamples`, fits on random rows and judges on all the others.

    If the sample's request is for a period, or has drivers, each judged row gets a plan for its own date and drivers.
    `most_plans` then spreads that many evenly over the rows.
    """

    model: Model
    sample: Sample
    settings: Settings
    window: int
    step: int = 1
    resamples: int | None = None
    most_plans: int | None = None
    rounding: Rounding | None = None  # with none, a method is judged on its exact decisions

    def __post_init__(self) -> None:
        rows = len(self.sample.values)
        if rows < 3:
            raise DataError(f"A backtest needs at least 3 rows, and there are {rows}. Add rows.")
        if not 2 <= whole_number("window", self.window, -limits.ROWS, 2**63 - 1) < rows:
            raise SettingError(
                f"The window is {self.window:,} rows, but must be from 2 to {rows - 1:,}, to leave a row to judge."
            )
        if self.window < 2 * self.sample.length:
            raise SettingError(
                f"A plan over {self.sample.length} periods needs a window of at least {2 * self.sample.length:,} rows."
            )
        whole_number("step", self.step, 1, limits.ROWS)
        if self.sample.request.period not in (None, NEXT):
            raise SettingError("A backtest plans each row for its own date, so the period can only be 'next'.")
        if self.row_by_row and self.resamples is not None:
            raise SettingError(
                "Resamples mix earlier and later rows, so they cannot be planned for a period or with drivers. Roll "
                "forward in time instead, or leave those out."
            )
        if self.row_by_row and not self.count:
            raise SettingError(f"No row has {self.window:,} rows of earlier dates before it. Use a smaller window.")
        name = "resamples" if self.resamples is not None else "The number of refits"
        whole_number(name, self.count, 1, limits.TRIALS)

    @property
    def row_by_row(self) -> bool:
        return self.sample.request.is_for_period or bool(self.sample.drivers)

    @property
    def count(self) -> int:
        if self.resamples is not None:
            return self.resamples
        return len(self._rows_and_ends) if self.row_by_row else len(self._starts)

    @cached_property
    def parts(self) -> list[Array]:
        """The plans, in runs that share nothing, and so can be made on any machine."""
        return np.array_split(np.arange(self.count), min(self.count, MOST_PLAIN_PLANS))

    def folds(self, progress: Progress | None = None) -> Iterator[Fold]:
        for part in self.parts:
            yield from self._folds_of(part, progress)

    def at(self, part: Array, progress: Progress | None = None) -> list[Fold]:
        return list(self._folds_of(part, progress))

    def _folds_of(self, part: Array, progress: Progress | None) -> Iterator[Fold]:
        rows = len(self.sample.values)
        if self.row_by_row:
            yield from self._folds_by_row(part, progress)
            return
        for index in part.tolist():
            if self.resamples is None:
                end = self._starts[index]
                fitted, later = np.arange(end - self.window, end), np.arange(end, min(end + self.step, rows))
            else:
                shuffled = spawn(trial_seed(self.settings.seed, index), Stream.DATA).permutation(rows)
                fitted, later = np.split(shuffled, [self.window])
            yield self._fold(self.sample.take(fitted), later, index, progress)

    def summary(self, folds: Sequence[Fold]) -> dict[str, Any]:
        return tally(folds, self.sample, self.settings.epsilon, rolling=self.resamples is None)

    @property
    def _starts(self) -> range:
        return range(self.window, len(self.sample.values), self.step)

    @cached_property
    def _rows_and_ends(self) -> Array:
        """Each judged row, and where its window ends: at its step's first row, or before others of that date."""
        rows, dates = np.arange(self.window, len(self.sample.values)), self.sample.known.dates
        ends = rows - (rows - self.window) % self.step
        if dates is not None:
            ends = np.searchsorted(dates, dates[ends])
        # A plan for a span is made just before it, so only every step's first is judged.
        pairs = np.column_stack([rows, ends])[(ends >= self.window) & ((rows == ends) | (self.sample.length == 1))]
        if self.most_plans is None or len(pairs) <= self.most_plans:
            return pairs
        # Steps of the golden ratio spread the rows evenly, and unlike equal steps never fall in with the week.
        places = np.arange(self.most_plans) * (5**0.5 - 1) / 2 % 1
        return pairs[np.unique((places * len(pairs)).astype(int))]

    def _folds_by_row(self, part: Array, progress: Progress | None) -> Iterator[Fold]:
        """Beside each plan stands one made with no pattern and no driver, judged on the same row."""
        pairs = self._rows_and_ends
        window = replace(self.sample.before(pairs[part[0], 1], self.window), coming=None, series=None, spans={})
        plain = self._fold(window, pairs[part, 0], part[0], progress)
        for place, index in enumerate(part):
            row, end = pairs[index]
            fold = self._fold(self.sample, row[None], index, progress, end)
            yield replace(fold, without_pattern=plain.of_row(place, row))

    def _fold(self, past: Sample, later: Array, index: int, progress: Progress | None, end: int | None = None) -> Fold:
        """With an `end`, the plan is from the window of `past` before it, and for the one `later` row's own period."""
        settings = replace(self.settings, seed=trial_seed(self.settings.seed, int(index)))
        try:
            if end is not None:
                start = self.sample.positions[later[0]]
                coming = self.sample.periods.known.take(start + np.arange(self.sample.length))
                past = self.sample.before(end, self.window).planning_for(coming, start - self.sample.positions[end] + 1)
            # Kept to judge on: a column that was constant in the window need not stay so.
            program = compile_model(self.model, past.values, settings.epsilon)
            plan = plan_from(self.model, past, settings, Monitor(settings.time_limit, progress))
        except ParaScenError as refusal:
            return Fold(len(later), int(later[0]), None, str(refusal), refused=True)
        if plan.decision is None:
            return Fold(len(later), int(later[0]), None, plan.status.explanation)
        x = plan.decision if self.rounding is None else self.rounding.apply(plan)
        return judged(plan, x, program, self.sample.take(later), int(later[0]), in_detail=self.resamples is None)

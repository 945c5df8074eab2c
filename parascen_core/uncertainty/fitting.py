"""Fits a model of the data for each promise, or says why it cannot be done."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family, Support
from parascen_core.families.gaussian import GAUSSIAN, GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.models.events import one_tail, separate_tails
from parascen_core.models.program import Program
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.phrases import counted, quoted
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_core.uncertainty.adjusted_rows import AdjustedRows, by_forecast, by_regression, has_fixed_spread
from parascen_core.uncertainty.dependence import linear_relations, may_be_independent, relations_in
from parascen_core.uncertainty.design import RECENT, VOLATILITY, Design
from parascen_core.uncertainty.envelope import Envelope, Forecast
from parascen_core.uncertainty.family_choice import outside_support, plausible_families, rank_families, varying
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Fitted, Parametric, Relation, Substitution, is_gaussian_on_some_scale
from parascen_core.uncertainty.forecast.cycles import closed_periods, cycles_of
from parascen_core.uncertainty.pattern_choice import search
from parascen_core.uncertainty.regression import LOG, PLAIN, Transform
from parascen_core.uncertainty.sample import Sample, Span

SEARCHED_TOGETHER = 16  # columns
Sides = tuple[tuple[str, bool], ...]  # each column that has a tail of its own, and whether that is the upper one


def _suits_all(family: Family, settings: Settings) -> str | None:
    return None


@dataclass(frozen=True, kw_only=True)
class FitNeeds:
    """What a method asks of its fits."""

    unsuited: Callable[[Family, Settings], str | None] = _suits_all  # the reason, if it is not defined for these
    uses_family: bool = True
    fits_all_rows: bool = True  # if not, columns are never merged: that would look at rows which must stay unseen
    by_promise: bool = False  # it can keep each promise apart; otherwise they all share one fit
    meets_shapes: bool = False  # under "auto" it needs no one law, and takes an `Envelope`
    limits_tails: bool = False  # it can give each tail a limit of its own, and allows for ν and h exactly
    on_average: bool = False  # it claims no confidence, so nothing is widened for one
    believes_fit: bool = False  # it allows for no error of the fit or of the forecast

    def goes_tail_by_tail(self, program: Program, *, sums_allowed: bool) -> bool:
        return self.limits_tails and separate_tails(program, sums_allowed=sums_allowed) is not None


def fit_promises(
    sample: Sample,
    program: Program,
    needs: FitNeeds,
    settings: Settings,
    monitor: Monitor,
    family: Family | None = None,
) -> Fits:
    """`family` overrides the settings. If the time runs out, the promises that are left have no fit."""
    if family is None and settings.family != AUTO_FAMILY:
        family = FAMILIES[settings.family]
    fitter = _Fitter(sample, needs, settings, family, monitor)
    by_promise: dict[int, Fitted] = {}
    parts = list(program.by_promise().values()) if needs.by_promise or not program.chance_rows else [program]
    with suppress(OutOfTime):
        for done, part in enumerate(parts):
            monitor.tick("Fitting", done / len(parts))
            by_promise |= dict.fromkeys((row.promise for row in part.chance_rows), fitter.fit(part))
    return Fits(sample, program.columns, by_promise, fitter.fit, fitter.moved_alone, family)


def fit_columns(sample: Sample, needs: FitNeeds, settings: Settings) -> Fitted:
    """The fit that a method would make for a promise on all the sample's columns, whichever way they may fail."""
    family = None if settings.family == AUTO_FAMILY else FAMILIES[settings.family]
    return _Fitter(sample, needs, settings, family, Monitor()).fit_to(
        sample.columns, (), settings.epsilon, tail_by_tail=False
    )


class _Fitter:
    """Promises on the same columns share a fit, and fits to the same rows share a design."""

    def __init__(
        self, sample: Sample, needs: FitNeeds, settings: Settings, family: Family | None, monitor: Monitor
    ) -> None:
        self._needs, self._settings, self._family = needs, settings, family
        self._sample = sample if sample.coming is None else replace(sample, series=sample.periods)
        self._monitor = monitor
        self._fits: dict[Hashable, Fitted] = {}
        self._designs: dict[bytes, Design] = {}
        self._searched: set[int] = set()

    def fit(self, program: Program) -> Fitted:
        """For the program's chance rows together."""
        columns = tuple(program.columns[index] for index in program.used_columns)
        risk = max(program.risks.values())
        sides: Sides = ()
        tail_by_tail = False
        if self._sample.coming is not None or len(columns) > 1:  # nothing else depends on the rows' structure
            found = [one_tail(row, program) if len(row.columns) == 1 else None for row in program.chance_rows]
            sides = tuple(sorted({(program.columns[at.columns[0]], bool(at.direction[0] > 0)) for at in found if at}))
            tail_by_tail = (self._needs.limits_tails or self._needs.believes_fit) and None not in found
        key = columns, sides, risk, tail_by_tail
        if key not in self._fits:
            fit = self.fit_to(columns, sides, risk, tail_by_tail=tail_by_tail)
            self._fits[key] = _without_determined(fit, program, self._needs) if self._reduces(fit) else fit
        return self._fits[key]

    def fit_to(self, columns: Sequence[str], sides: Sides, risk: float, *, tail_by_tail: bool) -> Fitted:
        sample = self._sample.complete_in(columns)
        if len(sample.values) < 2:
            raise DataError(
                f"Gaps in {quoted(columns)} leave {counted(len(sample.values), 'complete row')}, and at least 2 are "
                "needed. Fill the gaps, or leave those columns out."
            )
        fit = self._model_of(sample, sides, risk, tail_by_tail)
        return _without_constants(fit) if self._reduces(fit) else fit

    def moved_alone(self, column: str) -> AdjustedRows:
        """For a column that no promise rests on."""
        sample = self._sample.complete_in([column])
        if sample.coming is None or len(sample.values) < 2:
            return AdjustedRows.as_recorded(sample)
        return (
            by_forecast(sample, self._design(sample))
            if self._can_differ(sample)
            else AdjustedRows.unmoved(sample, exact=False)
        )

    def _model_of(self, sample: Sample, sides: Sides, risk: float, tail_by_tail: bool) -> Fitted:
        needs, family, known = self._needs, self._family, GAUSSIAN_KNOWN_COVARIANCE
        if not needs.uses_family:  # the Gaussian serves only for pictures
            return _parametric(self._adjusted(sample, None, sides, risk), [GAUSSIAN])
        if family is not None:
            _check_family(family, sample, needs, self._settings)
            return _parametric(self._adjusted(sample, family, sides, risk), [family])
        if sample.covariance is not None and not needs.unsuited(known, self._settings) and needs.fits_all_rows:
            return _parametric(self._adjusted(sample, known, sides, risk), [known], chosen=True)
        if tail_by_tail and sample.censored is None and self._can_differ(sample):
            rows = by_forecast(sample, self._design(sample))
            found = {name: move.prediction for name, move in rows.moves.items() if move.prediction is not None}
            return Forecast.of(rows, predictions=found)
        rows = self._adjusted(sample, None, sides, risk)
        if needs.meets_shapes:
            return Envelope.of(rows)
        apart = may_be_independent(rows.values, rows.sample.censored)
        among = (each for each in FAMILIES.values() if not needs.unsuited(each, self._settings))
        among = (each for each in among if apart or not each.independent)
        families = plausible_families(rows.as_sample(), among, self._settings.epsilon, self._monitor) or [GAUSSIAN]
        if rows.were_moved and has_fixed_spread(families[0]):  # widened rows would tell it nothing
            rows = self._adjusted(sample, families[0], sides, risk)
        _check_family(families[0], rows.as_sample(), needs, self._settings)
        return _parametric(rows, families, chosen=True)

    def _adjusted(self, sample: Sample, family: Family | None, sides: Sides, risk: float) -> AdjustedRows:
        if sample.coming is None:
            return AdjustedRows.as_recorded(sample)
        upper = dict(sides)  # of a column's two tails, the upper counts
        one_way = len(upper) == len(sample.columns) and len(set(upper.values())) == 1
        side = (1 if any(upper.values()) else -1) if one_way else 0
        design, alpha = self._design(sample), 0.5 if self._needs.on_average else self._settings.alpha
        levels = None if self._needs.believes_fit else (risk, alpha)
        exactly = self._needs.limits_tails and sample.censored is None
        if family is None or not self._regresses(sample, family, exactly):
            if self._can_differ(sample):
                return by_forecast(sample, design, family, side, levels)
            design.require_usable(sample.named_patterns or ())
            return AdjustedRows.unmoved(sample, exact=sample.named_patterns == ())
        transform = LOG if family == LOGNORMAL and np.all(sample.values[:, varying(sample.values)] > 0) else PLAIN
        if self._needs.by_promise and sample.named_patterns is None and len(sample.columns) == 1 and not sample.spans:
            self._search_from(self._sample.places[sample.columns[0]], design, transform)
        return by_regression(sample, design, transform, side, None if exactly else levels, has_fixed_spread(family))

    def _regresses(self, sample: Sample, family: Family, exactly: bool) -> bool:
        """A Gaussian on some scale is regressed on its patterns, unless a forecast is needed to say what is asked."""
        named = sample.named_patterns or ()
        if not is_gaussian_on_some_scale(family) or VOLATILITY in named or self._has_closed_period(sample):
            return False
        totals = all(sample.span_of(name) == Span(name, 0, sample.length) for name in sample.columns)
        return not sample.spans or (totals and exactly and family.gaussian and RECENT not in named)

    def _has_closed_period(self, sample: Sample) -> bool:
        series = sample.periods
        values = series.values[:, [series.places[sample.span_of(name).source] for name in sample.columns]]
        if sample.coming is None or sample.named_patterns == () or np.all(np.abs(values) > 0):
            return False
        known = series.known.then(sample.coming.take(np.arange(sample.length)))
        return bool(
            closed_periods(values.T, known, cycles_of(known, series.frequency, len(values)))[:, len(values) :].any()
        )

    def _can_differ(self, sample: Sample) -> bool:
        """Whether anything could make the period unlike the rows as they stand."""
        if sample.coming is None:
            return False
        named = sample.named_patterns
        patterns = self._design(sample).possible if named is None else named
        return bool(patterns or sample.spans or sample.drivers or sample.holidays is not None)

    def _design(self, sample: Sample) -> Design:
        periods = sample.by_period()
        if (key := periods.lines.tobytes()) not in self._designs:
            self._designs[key] = periods.design()
        return self._designs[key]

    def _search_from(self, place: int, design: Design, transform: Transform) -> None:
        """For this column and the next few on the same rows, which are likely to have promises of their own too."""
        if place not in self._searched:
            values = self._sample.values[:, place : place + SEARCHED_TOGETHER]
            present = ~np.isnan(values)
            alike = np.flatnonzero((present == present[:, :1]).all(axis=0))
            self._searched.update((place + alike).tolist())
            columns = values[present[:, 0]][:, alike]
            if transform is PLAIN or columns.min() > 0:
                design.require_usable(())
                search(design, transform.forward(columns))

    def _reduces(self, fit: Fitted) -> bool:
        """In counts, a run of equal values is ordinary."""
        return self._needs.fits_all_rows and fit.joint_family.support is not Support.COUNT


def _parametric(rows: AdjustedRows, families: Sequence[Family], *, chosen: bool = False) -> Parametric:
    covariance = rows.sample.covariance if families[0].known_covariance else None
    return Parametric.of(rows, covariance=covariance, families=tuple(families), chosen=chosen)


def _check_family(family: Family, sample: Sample, needs: FitNeeds, settings: Settings) -> None:
    if reason := needs.unsuited(family, settings):
        raise SettingError(reason)
    if family.known_covariance and sample.covariance is None:
        raise SettingError(
            f"The family '{family.name}' needs the covariance, as a second table. Give one, or use the family "
            "'gaussian', which estimates it."
        )
    if family.support is Support.REAL or not needs.fits_all_rows:
        return
    fitted = varying(sample.values) | (family.support is Support.COUNT)
    place = sample.values[:, fitted], tuple(compress(sample.columns, fitted)), sample.lines
    if fault := outside_support(family, *place):
        others = quoted((each.family.name for each in rank_families(*place) if not each.obstacle), most=9)
        raise DataError(f"The family '{family.name}' cannot apply: {fault}. These would do: {others}.")


def _without_constants(fit: Fitted) -> Fitted:
    uncertain = varying(fit.recorded) if fit.covariance is None else np.diag(fit.covariance) > 0
    moves = fit.adjusted.moves
    closed = np.array([name in moves and moves[name].closed for name in fit.columns])
    if isinstance(fit, Envelope) and Support.COUNT.contains(fit.recorded).all():  # no sale yet is no certainty
        uncertain |= ~fit.recorded.any(axis=0) & ~closed
    if uncertain.all():
        return fit
    # A column that is shut in this period is certain for a reason that the rows show, and is not called constant.
    constants = tuple(compress(fit.columns, ~uncertain & ~closed))
    weights = np.eye(len(fit.columns))[:, uncertain]
    return replace(_substituted(fit, np.flatnonzero(uncertain), weights), constants=constants)


def _without_determined(fit: Fitted, program: Program, needs: FitNeeds) -> Fitted:
    """A joint law needs free columns. Limits on single tails do not, so there a total keeps a limit of its own.

    A copy of one column is merged even then, as the two fail together and can share their risk.
    """
    columns = len(fit.columns)
    too_few_rows = fit.covariance is None and fit.effective.freedom < columns  # they always look collinear
    if columns < 2 or too_few_rows or fit.censored is not None or not fit.recorded.any(axis=0).all():
        return fit
    found = relations_in(fit.recorded) if fit.covariance is None else linear_relations(fit.covariance)
    if not found:
        return fit
    keep_totals = needs.goes_tail_by_tail(fit.adapted(program), sums_allowed=False)
    weights, relations = np.eye(columns), []
    for index, parts in found.items():
        sources = tuple(fit.columns[part] for part in np.flatnonzero(parts))
        eliminated = len(sources) == 1 or not keep_totals
        if eliminated:
            weights[index] = parts
        relations.append(Relation(fit.columns[index], sources, eliminated))
    kept = np.flatnonzero(np.diag(weights))
    return replace(_substituted(fit, kept, weights[:, kept]), relations=tuple(relations))


def _substituted(fit: Fitted, kept: Array, weights: Array) -> Fitted:
    """The fit to the `kept` columns alone, where each column is a constant plus `weights` times those."""
    mean = fit.recorded.mean(axis=0)
    constant = np.where(varying(fit.recorded), mean, fit.recorded[0])  # a mean of equal values can round away from them
    offset = np.where(weights.any(axis=1), mean - weights @ mean[kept], constant)
    return replace(fit.narrowed(kept), substitutions=(*fit.substitutions, Substitution(kept, offset, weights)))

"""A backtest's folds, counted up: in all, by promise, by weekday or season, and against plans with no pattern."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from parascen_core.methods.failures import Seen
from parascen_core.periods import dates as calendar
from parascen_core.periods.evidence import calendar_groups
from parascen_core.periods.patterns import HOUR_OF_DAY, SEASON, WEEKDAY, in_order
from parascen_core.periods.rhythm import rhythm_of
from parascen_core.studies.folds import Fold, failure_count, failure_rates, history
from parascen_core.uncertainty.sample import Sample

Summary = dict[str, Any]
MOST_OF_A_YEAR = 300 * calendar.DAY  # judged rows that cover this much are split by season


def tally(folds: Sequence[Fold], sample: Sample, epsilon: float, *, rolling: bool) -> Summary:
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


def _counted(folds: Sequence[Fold], epsilon: float, dated: Sample | None, rolling: bool) -> Summary:
    count, rates = failure_count(folds), np.empty(0) if rolling else failure_rates(folds)
    periods = len(count.in_view) + count.held
    interval = None
    if periods:  # resamples judge the same rows again and again, so only their spread is honest
        interval = count.interval() if rolling else np.quantile(rates, [0.025, 0.975]).tolist()
    return _share(len(count.in_view), periods) | {
        "violation_rate": count.rate if periods else None,
        "interval": None if interval is None else list(interval),
        "epsilon": epsilon,
        "share_above_epsilon": None if rolling else float(np.sum(rates > epsilon) / len(folds)),
        "breakdown": {} if dated is None else _breakdown(folds, dated),
    }


def _share(violations: int, periods: int) -> Summary:
    return {"periods": periods, "violations": violations, "violation_rate": violations / periods if periods else None}


def _breakdown(folds: Sequence[Fold], sample: Sample) -> dict[str, list[Summary]]:
    """By "weekday", "hour" and "season", as far as the dates tell those apart."""
    if sample.dates is None:
        return {}
    rows, _, failed, _ = history(folds)
    rows = rows[~np.isnat(sample.dates[rows])]
    dates, broke = sample.dates[rows], np.isin(rows, failed)
    if not len(rows) or dates.min() == dates.max():
        return {}
    rhythm = sample.rhythm or rhythm_of(sample.dates[~np.isnat(sample.dates)])
    by_season = rhythm.months < 12 and np.ptp(calendar.seconds(dates)) >= MOST_OF_A_YEAR
    wanted = {WEEKDAY: rhythm.within_week, HOUR_OF_DAY: rhythm.within_day, SEASON: by_season}
    return {
        pattern: [
            {"name": name} | _share(int(broke[inside].sum()), int(inside.sum()))
            for name, inside in calendar_groups(pattern, dates)
        ]
        for pattern in wanted
        if wanted[pattern]
    }


def _cost(planned: Sequence[Fold]) -> Summary:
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


def _without_pattern(planned: Sequence[Fold], sample: Sample) -> Summary | None:
    """The same figures for plans that take the rows as they are, on the rows that both kinds planned for."""
    plain = [
        fold.without_pattern for fold in planned if fold.without_pattern and fold.without_pattern.exposures is not None
    ]
    if not plain:
        return None
    found = tally(plain, sample, 0.0, rolling=True)
    wanted = ("periods", "violations", "violation_rate", "breakdown", "promises", "mean_objective", "spare")
    return {key: found[key] for key in wanted}

"""The planned period, and what was allowed for, in words."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from parascen_core.analysis.ahead import Ahead, PlanAhead
from parascen_core.errors import quoted
from parascen_core.explain.patterns import effect_sentences, listed
from parascen_core.periods import dates
from parascen_core.periods.known import is_flag, is_text
from parascen_core.periods.patterns import SEASON
from parascen_core.periods.rhythm import Rhythm
from parascen_core.phrases import counted, figure
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.sample import Sample

FAR_BEYOND = 0.25  # of a driver's range in the rows
HALF_A_SEASON = 45 * dates.DAY
_PATTERN_NOUNS = {
    "weekday": "the weekday",
    "hour": "the hour",
    "season": "the season",
    "trend": "the trend",
    "recent": "the latest rows",
}


def period_fields(fits: Fits, ahead: Sequence[Ahead], *, refuted: bool) -> dict[str, Any]:
    """A result's attributes that tell of its period."""
    if fits.sample.coming is None:
        return {}
    return {
        "period": period_of(fits.sample),
        "period_label": period_label(fits.sample),
        "patterns": fits.patterns,
        "drivers": driver_values(fits.sample),
        "effects": fits.effects,
        "pattern_sentences": effect_sentences(fits.effects, named=len(fits.moves) > 1),
        "plans_ahead": tuple(_plan_ahead(each, refuted or each.refuted) for each in ahead),
    }


def _plan_ahead(ahead: Ahead, refuted: bool) -> PlanAhead:
    sample, plan = ahead.sample, ahead.plan
    when = period_of(sample), period_label(sample) or f"row {sample.rows_ahead} ahead", driver_values(sample)
    if plan is None:
        return PlanAhead(*when, ahead.status, reason=ahead.reason)
    if plan.decision is None:
        return PlanAhead(*when, plan.status.value, reason=plan.status.explanation)
    decision = pd.Series(plan.decision, index=list(plan.program.names), name="decision")
    return PlanAhead(
        *when, plan.status.value, decision, plan.objective, plan.guarantee.withdrawn() if refuted else plan.guarantee
    )


def period_of(sample: Sample) -> str | None:
    """In ISO 8601. Rows with no dates have only a "next"."""
    if sample.coming is None or sample.coming.dates is None or sample.rhythm is None:
        return "next" if sample.request.is_for_period else None
    return sample.rhythm.text(sample.coming.dates[0])


def period_label(sample: Sample) -> str | None:
    """Completes "For ...". None if the period has no date."""
    if sample.coming is None or sample.coming.dates is None or sample.rhythm is None:
        return None
    return date_label(sample.coming.dates[0], sample.rhythm)


def date_label(date: np.datetime64, rhythm: Rhythm) -> str:
    moment = pd.Timestamp(date)
    month = f"{dates.MONTHS[moment.month - 1]} {moment.year}"
    if rhythm.months:
        return {"year": str(moment.year), "quarter": f"Q{moment.quarter} {moment.year}"}.get(rhythm.unit, month)
    if rhythm.unit == "week":
        return f"the week of {moment.day} {month}"
    day = f"{dates.WEEKDAYS[moment.day_of_week]} {moment.day} {month}"
    return f"{day}, {rhythm.text(date).partition('T')[2]}" if rhythm.within_day else day


def driver_values(sample: Sample) -> dict[str, float | str]:
    drivers = {} if sample.coming is None else sample.coming.drivers
    return {name: values.tolist()[0] for name, values in drivers.items()}


def allowed_for(fit: Fits) -> str | None:
    """Such as "the weekday and 'Temperature'"; None if the rows were taken as they are."""
    if not fit.moves:
        return None
    drivers = [quoted([name]) for name in fit.sample.drivers]
    return listed([*(_PATTERN_NOUNS[pattern] for pattern in fit.patterns), *drivers]) or None


def period_notes(fit: Fits) -> Iterator[str]:
    if not fit.moves:
        return
    if fit.sample.named_patterns is None:
        found = listed([_PATTERN_NOUNS[pattern] for pattern in fit.patterns])
        yield f"Allowed for {found}, chosen from the rows." if found else "No pattern in time was plain in the rows."
    if closed := [name for name, move in fit.moves.items() if move.closed]:
        yield f"At times like this one, every row has 0 for {quoted(closed)}, so that is taken as certain."
    if shut := max(int(move.shut_out.sum()) for move in fit.moves.values()):
        yield f"Passed over up to {counted(shut, 'row')} from times at which a column is always 0."


def period_warnings(fit: Fits) -> Iterator[str]:
    """Where the period lies beyond what the rows have seen."""
    if not fit.moves:
        return
    design = fit.sample.design()
    for name, seen in design.past.drivers.items():
        value = design.period.drivers[name][0]
        if not is_text(seen) and max(value - seen.max(), seen.min() - value) > (
            not is_flag(seen)
        ) * FAR_BEYOND * np.ptp(seen):
            yield (
                f"The driver {quoted([name])} is {figure(value)}, far outside the {figure(seen.min())} to "
                f"{figure(seen.max())} of the rows. The plan assumes that its effect goes on in a straight line."
            )
    if design.past.dates is None or design.period.dates is None or design.rhythm is None:
        return
    first, last, period = dates.seconds(np.append(design.past.dates[[0, -1]], design.period.dates))
    if period <= last:
        yield (
            "The period does not come after the last row, and later rows helped to make this plan. To see what "
            "would have been planned then, run a backtest."
        )
    elif period - last > last - first:
        yield "The period lies further ahead than the rows reach back. Much may change before then."
    elif (
        design.lead > 1 and period - last > HALF_A_SEASON and not design.rhythm.months >= 12 and design.obstacle(SEASON)
    ):
        yield "The period lies in another season, and a season's effect can be learnt only from two years of rows."

"""The planned period, and the patterns that were allowed for, in words."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, groupby, repeat, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from parascen_core.calendar import DAY, MONTHS, WEEKDAYS, Frequency, seconds
from parascen_core.diagnostics.timing import STRETCH, Bunch, IgnoredPattern
from parascen_core.diagnostics.verdict import Evidence
from parascen_core.methods.planning import Ahead
from parascen_core.phrases import counted, figure, listed, percent, quoted, shortened
from parascen_core.status import Guarantee, Verdict
from parascen_core.uncertainty.adjusted_rows import forecaster_for
from parascen_core.uncertainty.design import (
    HOUR_OF_DAY,
    MONTHDAY,
    PUBLIC_HOLIDAY,
    RECENT,
    SEASON,
    TREND,
    VOLATILITY,
    WEEKDAY,
)
from parascen_core.uncertainty.effects import DRIVER, Effect, strongest
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.public_holidays import WEEK_ENDS
from parascen_core.uncertainty.sample import Sample

HALF_A_SEASON = 45 * DAY
PATTERN_NOUNS = {
    "weekday": "the weekday",
    "hour": "the hour",
    "season": "the season",
    "trend": "the trend",
    "recent": "the latest rows",
    "monthday": "the time of the month",
    "volatility": "the recent volatility",
}

MOST_SENTENCES = 4
SLIGHT = {RECENT: 0.02, VOLATILITY: 0.15}  # a smaller share is not worth a sentence
UNKNOWN_SIZE = 0.1  # where an effect is no share of anything, it ranks as a modest one
ALL_OF_IT = -0.995  # a fall that rounds to 100%


class PlanAhead(NamedTuple):
    """The same for a result. Without a decision, `reason` says why."""

    period: str | None  # in ISO 8601
    label: str  # such as "Saturday 14 November 2015"
    drivers: dict[str, float | str]
    status: str  # a Status, or "refused"
    decision: pd.Series | None = None
    objective: float | None = None
    guarantee: Guarantee | None = None
    reason: str | None = None
    verdict: Verdict | None = None
    brief_label: str = ""  # such as "Sat 14 Nov"

    def to_dict(self) -> dict[str, Any]:
        decision = None if self.decision is None else {name: float(x) for name, x in self.decision.items()}
        given = self.guarantee
        guarantee = given and {"kind": given.kind.value, "epsilon": given.epsilon, "confidence": given.confidence}
        shown = {name: value for name, value in self._asdict().items() if name != "brief_label"}
        return shown | {"decision": decision, "guarantee": guarantee, "verdict": self.verdict and self.verdict.value}


def period_fields(fits: Fits, ahead: Sequence[Ahead], evidence: Evidence) -> dict[str, Any]:
    """A result's attributes that tell of its period."""
    if fits.sample.coming is None:
        return {}
    return {
        "period": period_of(fits.sample),
        "period_label": period_label(fits.sample),
        "over": fits.sample.request.over,
        "running": fits.sample.request.running,
        "patterns": fits.patterns,
        "drivers": driver_values(fits.sample),
        "effects": fits.effects,
        "pattern_sentences": (
            *history_sentences(fits),
            *effect_sentences(
                [each for each in fits.effects if each.column not in fits.closed],
                named=len(fits.sample.periods.columns) > 1,
            ),
        ),
        "plans_ahead": tuple(
            map(_plan_ahead, ahead, chain([evidence.verdict], evidence.later, repeat(evidence.verdict)))
        ),
    }


def _plan_ahead(ahead: Ahead, verdict: Verdict | None) -> PlanAhead:
    sample, plan = ahead.sample, ahead.plan
    label, brief = (ahead_label(sample, brief=each) for each in (False, True))
    when = partial(PlanAhead, period_of(sample), label, driver_values(sample), brief_label=brief)
    if plan is None:
        return when(ahead.status, reason=ahead.reason)
    if plan.decision is None:
        return when(plan.status.value, reason=plan.status.explanation)
    decision = pd.Series(plan.decision, index=list(plan.program.names), name="decision")
    guarantee = plan.guarantee.withdrawn() if verdict is Verdict.REFUTED else plan.guarantee
    return when(plan.status.value, decision, plan.objective, guarantee, verdict=verdict)


def ahead_label(sample: Sample, *, brief: bool = False) -> str:
    return period_label(sample, brief=brief) or f"row {sample.rows_ahead} ahead"


def period_of(sample: Sample) -> str | None:
    """In ISO 8601. Rows with no dates have only a "next"."""
    if sample.coming is None or sample.coming.dates is None or sample.frequency is None:
        return "next" if sample.request.is_for_period else None
    return sample.frequency.text(sample.coming.dates[0])


def period_label(sample: Sample, *, brief: bool = False, length: int | None = None) -> str | None:
    """Completes "For ...". None if the period has no date."""
    if sample.coming is None or sample.coming.dates is None or sample.frequency is None:
        return None
    label, frequency = date_label(sample.coming.dates[0], sample.frequency, brief=brief), sample.frequency
    if (length := length or sample.length) == 1:
        return label
    unit = {7: frequency.unit, 5: "working day"}.get(len(frequency.open_weekdays), "open day")
    return f"the {counted(length, unit)} from {label.removeprefix('the week of ')}"


def date_label(date: np.datetime64, frequency: Frequency, *, brief: bool = False) -> str:
    moment, letters = pd.Timestamp(date), 3 if brief else None
    month = MONTHS[moment.month - 1][:letters]
    if frequency.months:
        whole = {"year": str(moment.year), "quarter": f"Q{moment.quarter} {moment.year}"}
        return whole.get(frequency.unit, f"{month} {moment.year}")
    if frequency.is_uneven:
        weeks = frequency.weeks and frequency.weeks[frequency.place_in_month(np.asarray(date))]
        kind = (
            f"the {weeks}-week period to" if weeks and moment.day_of_week in WEEK_ENDS else f"the {frequency.unit} of"
        )
        return f"{'' if brief else f'{kind} '}{moment.day} {month} {moment.year}"
    if frequency.unit == "week":
        return f"{'' if brief else 'the week of '}{moment.day} {month} {moment.year}"
    day = f"{WEEKDAYS[moment.day_of_week][:letters]} {moment.day} {month}{'' if brief else f' {moment.year}'}"
    return f"{day}, {frequency.text(date).partition('T')[2]}" if frequency.within_day else day


def driver_values(sample: Sample) -> dict[str, float | str]:
    drivers = {} if sample.coming is None else sample.coming.drivers
    found = {name: values.tolist()[0] for name, values in drivers.items()}
    if sample.coming is not None and sample.coming.holidays is not None:
        names = dict.fromkeys(filter(None, sample.coming.holidays[: sample.length]))
        found |= {PUBLIC_HOLIDAY: ", ".join(names)} if names else {}
    return found


def allowed_for(fit: Fits) -> str | None:
    """Such as "the weekday and 'Temperature'"; None if the rows were taken as they are."""
    if not fit.moves:
        return None
    drivers = [quoted([name]) for name in fit.sample.drivers] + ["public holidays"] * (fit.sample.holidays is not None)
    return listed([*(PATTERN_NOUNS[pattern] for pattern in fit.patterns), *drivers]) or None


def period_notes(fit: Fits) -> Iterator[str]:
    if fit.moves and fit.sample.named_patterns is None:
        found = listed([PATTERN_NOUNS[pattern] for pattern in fit.patterns])
        yield f"Allowed for {found}, chosen from the rows." if found else "No pattern in time was plain in the rows."


def history_sentences(fit: Fits) -> Iterator[str]:
    """The closures, launches and steps that a forecast followed."""
    sample = fit.selected
    series, frequency = sample.periods, sample.frequency
    if fit.closed:
        yield f"Closed: at times like this one no row has anything for {quoted(fit.closed, MOST_SENTENCES)}."
    if frequency is None or series.dates is None:
        return
    told = []
    for name in dict.fromkeys(sample.span_of(name).source for name, move in fit.moves.items() if move.prediction):
        forecaster, item = forecaster_for(series, name, sample.named_patterns)
        if launch := forecaster.launch[item]:
            told.append(f"{quoted([name])} counts from its first sale, {_on(series.dates[launch], frequency)}.")
        if forecaster.step.clear[item]:
            way, when = "up" if forecaster.step.ratio[item] > 1 else "down", series.dates[-forecaster.step.rows[item]]
            told.append(f"{quoted([name])} stepped {way} {_on(when, frequency)}, and the plan follows it.")
    yield from told[:MOST_SENTENCES]


def _on(date: np.datetime64, frequency: Frequency) -> str:
    return f"{'on' if frequency.within_week else 'in'} {date_label(date, frequency)}"


def period_warnings(fit: Fits) -> Iterator[str]:
    """Where the period lies beyond what the rows have seen."""
    if not fit.moves:
        return
    design = fit.selected.periods_design()
    if design.past.dates is None or design.period.dates is None or design.frequency is None:
        return
    first, last, period = seconds(np.append(design.past.dates[[0, -1]], design.period.dates[0]))
    past, planned = fit.selected.periods.holidays, None if fit.selected.coming is None else fit.selected.coming.holidays
    if past is not None and planned is not None and any(planned) and np.count_nonzero(past != "") < 2:
        yield "The rows hold fewer than two public holidays, too few to show what one does."
    if period <= last:
        yield (
            "The period does not come after the last row, and later rows helped to make this plan. To see what "
            "would have been planned then, run a backtest."
        )
    elif period - last > last - first:
        yield "The period lies further ahead than the rows reach back. Much may change before then."
    elif (
        design.lead > 1
        and period - last > HALF_A_SEASON
        and not design.frequency.months >= 12
        and design.obstacle(SEASON)
    ):
        yield "The period lies in another season, and a season's effect can be learnt only from two years of rows."


def effect_sentences(effects: Sequence[Effect], *, named: bool, most: int = MOST_SENTENCES) -> tuple[str, ...]:
    """The strongest effect of each pattern and driver, then the runners-up. `named` puts the column's name first."""
    by_cause: dict[tuple[str, str | None], list[Effect]] = {}
    for _, group in groupby(effects, lambda effect: (effect.column, effect.pattern, effect.driver)):
        effect = strongest(list(group))
        if effect and _size(effect) >= SLIGHT.get(effect.pattern, 0):
            by_cause.setdefault((effect.pattern, effect.driver), []).append(effect)
    ranked = [sorted(each, key=_size, reverse=True) for each in by_cause.values()]
    in_turn = [each for turn in zip_longest(*ranked) for each in sorted(filter(None, turn), key=_size, reverse=True)]
    return tuple(_sentence(effect, named=named) for effect in in_turn[:most])


def _size(effect: Effect) -> float:
    return UNKNOWN_SIZE if effect.share is None else abs(effect.share)


def _sentence(effect: Effect, *, named: bool) -> str:
    clause = effect_clause(effect)
    return f"{shortened(effect.column)}: {clause}." if named else f"{clause[0].upper()}{clause[1:]}."


def effect_clause(effect: Effect) -> str:
    """Such as "Saturdays run 60% above other days"."""
    amount = figure(abs(effect.change), 2) if effect.share is None else percent(abs(effect.share), 2)
    up = effect.change > 0
    gap = f"{amount} {'above' if up else 'below'}"
    nothing = effect.share is not None and effect.share < ALL_OF_IT
    if effect.pattern == WEEKDAY:
        return f"{effect.level}s have next to none" if nothing else f"{effect.level}s run {gap} other days"
    if effect.pattern == HOUR_OF_DAY:
        return f"the hour from {effect.level} " + ("has next to none" if nothing else f"runs {gap} other hours")
    if effect.pattern == MONTHDAY:
        subject = (
            f"a {effect.level}"
            if effect.level.endswith("period")
            else f"{'the ' * effect.level[-1].isalpha()}{effect.level} of the month"
        )
        return f"{subject} runs {gap} the others"
    if effect.pattern == VOLATILITY:
        return f"the latest rows swing {amount} {'more' if up else 'less'} than usual, and the plan follows volatility"
    if effect.pattern == SEASON and not effect.level:
        return f"in other years this very time ran {gap} the weeks round it"
    if effect.pattern == SEASON:
        return f"{effect.level} " + ("has next to none" if nothing else f"runs {gap} the rest of the year")
    if effect.pattern == TREND:
        if effect.share is not None and effect.share < ALL_OF_IT:  # no level falls by more than all of it
            amount = figure(abs(effect.change), 2)
        step = "an hour" if effect.level == "hour" else f"a {effect.level}"
        return f"the level {'rises' if up else 'falls'} by {amount} {step}"
    if effect.pattern == RECENT:
        return f"the latest rows point to {'next to none' if nothing else f'{gap} the usual'}"
    assert effect.pattern == DRIVER
    driver = quoted([effect.driver])
    if effect.driver == PUBLIC_HOLIDAY:
        subject = {"1": "public holidays", "none": "periods with no holiday"}.get(
            effect.level, f"periods with {effect.level}"
        )
        return f"{subject} have next to none" if nothing else f"{subject} run {gap} the others"
    if not effect.level:
        return f"each 1 more of {driver} {'adds' if up else 'takes off'} {figure(abs(effect.change), 2)} on average"
    rows = f"rows with {driver} at {shortened(effect.level)}"
    return f"{rows} have next to none" if nothing else f"{rows} run {gap} the others"


def ignored_pattern_text(ignored: IgnoredPattern) -> str:
    column, others = quoted(ignored.columns[:1]), len(ignored.columns) - 1
    if ignored.pattern == RECENT:
        seen = "high rows follow high rows, and low follow low" if ignored.persistent else "high and low rows alternate"
    elif ignored.effect is None:
        seen = (
            "the level moves with time"
            if ignored.pattern == TREND
            else f"the level depends on {PATTERN_NOUNS[ignored.pattern]}"
        )
    else:
        seen = effect_clause(ignored.effect)
    also = f" ({counted(others, 'other column')} {'has' if others == 1 else 'have'} such a pattern too)" * bool(others)
    return f"In {column}, {seen}{also}, and this plan does not allow for it."


def bunch_text(bunch: Bunch, sample: Sample) -> str:
    """`sample` is the fit's."""
    if bunch.pattern != STRETCH:
        when = {WEEKDAY: f"on {bunch.level}s", HOUR_OF_DAY: f"in the hour from {bunch.level}"}
        where = when.get(bunch.pattern, f"from {bunch.level}")
    elif sample.dates is None:
        where = f"in rows {sample.lines[bunch.first]} to {sample.lines[bunch.last]}"
    else:
        where = "from {} to {}".format(*sample.dates[[bunch.first, bunch.last]].astype("datetime64[D]"))
    return (
        f"Failures bunch {where}: the plan would have failed in {bunch.failures:,} of those "
        f"{counted(bunch.rows, 'row')}, and in {bunch.other_failures:,} of the other {bunch.other_rows:,}."
    )

"""Which columns date the rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, HOUR
from parascen_core.intake.cells.dates import GRAINS, MONTHS, WEEKDAYS, full_year, time_of_day, week_start
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.dating.from_numbers import DATES, YEAR_WORDS, YEARS, date_kind, number_timeline
from parascen_core.intake.dating.from_text import text_timeline
from parascen_core.intake.dating.timeline import (
    DatedDraft,
    Timeline,
    as_moments,
    months_later,
    period_starts,
    share_falling,
)
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.phrases import quoted

_MOSTLY = 0.75  # the share of a column that must fit, as rows such as 'Annual' may stand among the months
_TEXTS_TRIED = 100
_NEAR = 2  # a short name such as 'mm' or 'min' counts only this close to the date's other columns
_SHIFTED_YEARS = {"fy", "fiscal", "financial", "water", "crop", "school", "tax"}  # they do not start in January
_FILLER_WORDS = {"of", "the", "no", "nr", "num", "number", "name", "calendar", "iso", "local", "utc"}


def with_dates(draft: Draft, options: ReadOptions, notes: Notes, *, using: str | None = None) -> DatedDraft:
    """`using` names a column to prefer, where several could date the rows."""
    return DatedDraft(draft.columns, draft.lines, _timeline(draft, options, notes, using))


def _timeline(draft: Draft, options: ReadOptions, notes: Notes, using: str | None) -> Timeline | None:
    """The first written dates; else the numbers that date the rows most finely."""
    columns = [
        column
        for column in draft.columns
        if column.name not in (*options.quantities, *options.by) and column.keys is None
    ]
    written = [column for column in columns if column.is_dates]
    if len(written) > 1:  # a date that is the same in every row is that of the export
        written.sort(key=lambda column: len(column.coded[1]) == 1)
    found = [refined(timeline, columns, Notes()) for timeline in _number_timelines(draft, columns)]
    found.sort(key=lambda timeline: -GRAINS.index(timeline.grain) if timeline.grain else 1)
    chosen = next((timeline for timeline in found if using in timeline.columns), None)
    if written and not (chosen and chosen.columns[0] == using):
        column = next((column for column in written if column.name == using), written[0])
        timeline = _with_year(text_timeline(column, options.date_order, notes), found)
    elif found:
        first = (chosen or found[0]).columns[0]
        timeline = next(each for each in _number_timelines(draft, columns) if each.columns[0] == first)
    else:
        return None
    timeline = refined(timeline, columns, notes)
    _account_for(timeline, draft, notes)
    return timeline


def _number_timelines(draft: Draft, columns: list[Column]) -> Iterator[Timeline]:
    numeric = [column for column in columns if column.values is not None]
    kinds = [date_kind(column, column is draft.columns[0]) for column in numeric]
    for wanted in (DATES, YEARS):
        yield from (number_timeline(column) for column, kind in zip(numeric, kinds, strict=True) if kind == wanted)
    for column in numeric:
        years = _possible_years(column, column is draft.columns[0])
        if years and len(refined(years, columns, Notes()).columns) > 1:
            yield years


def _possible_years(column: Column, is_first: bool) -> Timeline | None:
    """Numbers that are years only if a month or the like follows: two digits under 'yy', or 2020 under no name."""
    assert column.values is not None
    known, words = present(column.values), column.words()
    if len(known) and not words and is_first and np.isin(known, range(1800, 2200)).all():
        return number_timeline(column)
    if len(words) != 1 or words[0] not in YEAR_WORDS or not len(known) or not np.isin(known, range(100)).all():
        return None
    if known.min() <= 1 and words != ["yy"]:  # the years of a study, counted from its start
        return None
    years = [value if np.isnan(value) else full_year(int(value)) for value in column.values]
    return number_timeline(replace(column, values=np.array(years, dtype=float)))


def _with_year(timeline: Timeline, others: list[Timeline]) -> Timeline:
    """Days such as '5 Jan' get their year from a column of years."""
    years = next((other for other in others if other.grain == "year"), None)
    if timeline.grain or years is None:
        return timeline
    month_starts = period_starts(timeline.ranks, "month")
    months = timeline.moments.astype("datetime64[M]").astype(np.int64) % 12
    ranks = months_later(years.ranks, months.astype(float)) + timeline.ranks - month_starts
    return Timeline((*years.columns, *timeline.columns), ranks, "day")


def _account_for(timeline: Timeline, draft: Draft, notes: Notes) -> None:
    if len(timeline.columns) > 1:
        notes.add(f"Each row's date was put together from {quoted(timeline.columns)}.")
    if timeline.grain and (undated := np.isnan(timeline.ranks)).any():
        notes.add(f"No date could be read in {rows_named(draft.lines[undated])}.")


@dataclass(frozen=True)
class _Part:
    refines: str  # the grain that it makes finer
    gives: str
    names: str  # what the column may be called; after the bar, the short names
    span: tuple[int, int]
    place: Callable[[Array, Array], Array]  # from the coarser starts and the part's numbers, the finer starts
    from_text: Callable[[str], float] | None = None


def _lettered(letters: str) -> Callable[[str], float]:
    pattern = re.compile(rf"(?:{letters}) ?(\d\d?)").fullmatch
    return lambda text: float(match[1]) if (match := pattern(text)) else np.nan


def _month_number(text: str) -> float:
    return MONTHS.get(text.rstrip("."), _lettered("m")(text))


def _weekday_number(text: str) -> float:
    return WEEKDAYS.index(text[:3]) + 1 if text[:3] in WEEKDAYS else np.nan


def _weeks_into(years: Array, weeks: Array) -> Array:
    firsts = {start: week_start(as_moments(np.array([start]))[0].item().year, 1) for start in set(present(years))}
    return np.array([firsts.get(start, np.nan) for start in years]) + (weeks - 1) * 7 * DAY


def _days_into(unit: str) -> Callable[[Array, Array], Array]:
    def place(starts: Array, days: Array) -> Array:
        placed = starts + (days - 1) * DAY
        return np.where(period_starts(placed, unit) == starts, placed, np.nan)

    return place


_DAY_NAMES = "day,day month,tag,jour,dia,día,giorno,dag,日|dd,dy,da,d"
_PARTS = (
    _Part(
        "year",
        "month",
        "month,month year,monat,mois,mes,mês,mese,maand,月|mm,mo,mon,mnth,mn,m",
        (1, 12),
        lambda years, months: months_later(years, months - 1),
        _month_number,
    ),
    _Part("year", "week", "week,week year,woche,kw,semaine,semana|wk,ww,w", (1, 53), _weeks_into, _lettered("w|week")),
    _Part(
        "year",
        "quarter",
        "quarter,qtr,quartal,trimestre|q",
        (1, 4),
        lambda years, quarters: months_later(years, 3 * (quarters - 1)),
        _lettered("q|qtr|quarter"),
    ),
    _Part("year", "day", "day,day year,doy,yday,julian day,jday|", (1, 366), _days_into("year")),
    _Part("month", "day", _DAY_NAMES, (1, 31), _days_into("month")),
    _Part("week", "day", "|", (1, 7), _days_into("week"), _weekday_number),
)
_HOUR_NAMES = "hour,hour day,hour ending,hour beginning,time,stunde,heure,hora,uur|hh,hr,h,he"
_MINUTE_NAMES = "minute|mm,mn,mi,min"


def refined(timeline: Timeline, columns: list[Column], notes: Notes) -> Timeline:
    """The timeline, made as fine as the other columns can make it."""
    first = next(column for column in columns if column.name == timeline.columns[0])
    if timeline.grain == "year" and _SHIFTED_YEARS & set(first.words()):
        return timeline
    for part in _PARTS:
        if part.refines == timeline.grain:
            timeline = next(_with_part(timeline, part, columns), timeline)
    # One row a day is a daily table, whatever the time at which it was taken.
    if timeline.grain == "day" and timeline.repeats():
        timeline = _with_time(timeline, columns, notes)
    return timeline


def _with_part(timeline: Timeline, part: _Part, columns: list[Column]) -> Iterator[Timeline]:
    for column, distance in _others(timeline, columns):
        if column.values is None and part.from_text:
            numbers = _read_texts(column, part.from_text)
        elif column.values is not None and (_is_called(column, part.names, distance) or not column.named):
            numbers = column.values
        else:
            continue
        numbers = _within(numbers, *part.span)
        if np.mean(~np.isnan(numbers)) < _MOSTLY:
            continue
        if part.refines == "year":
            finer = _within_years(timeline, column, numbers, part)
        else:
            finer = _finer(timeline, column, part.place(timeline.ranks, numbers), part.gives)
        if _is_called(column, part.names, distance) or _counts_on(timeline, finer, column, distance):
            yield finer


def _within_years(timeline: Timeline, column: Column, numbers: Array, part: _Part) -> Timeline:
    """A year may be written only on its first row; and a row with a year alone, such as 'Annual', is that year's."""
    years = pd.Series(timeline.ranks).ffill().to_numpy()
    ranks = np.where(np.isnan(numbers), timeline.ranks, part.place(years, numbers))
    row_grains = np.select([np.isnan(ranks), np.isnan(numbers)], [-1, GRAINS.index("year")], GRAINS.index(part.gives))
    return replace(_finer(timeline, column, ranks, part.gives), row_grains=row_grains)


def _counts_on(coarse: Timeline, finer: Timeline, column: Column, distance: int) -> bool:
    """With no name to go by, words must tell rows of one date apart, and numbers must keep such rows in order."""
    if column.values is None:
        return finer.repeats() < coarse.repeats()
    return coarse.repeats() > 0 and distance == 1 and share_falling(finer.ranks) in (0, 1)


def _with_time(timeline: Timeline, columns: list[Column], notes: Notes) -> Timeline:
    for column, distance in _others(timeline, columns):
        if column.values is None:
            seconds = _read_texts(column, time_of_day)
        elif _is_called(column, _HOUR_NAMES, distance):
            seconds = _seconds_from_numbers(column, notes)
        else:
            continue
        if np.mean(~np.isnan(seconds)) >= _MOSTLY:
            return _with_minutes(_finer(timeline, column, timeline.ranks + seconds, "time"), columns)
    return timeline


def _seconds_from_numbers(column: Column, notes: Notes) -> Array:
    """Hours from 0 to 23, hours from 1 to 24, or times such as 1430."""
    assert column.values is not None
    known = present(column.values)
    if len(known) and 100 <= known.max() <= 2400 and np.all(known % 100 < 60) and np.all(known % 5 == 0):
        return _within(column.values // 100, 0, 24) * HOUR + column.values % 100 * 60
    if len(known) and known.min() >= 1 and known.max() in (24, 25) and not np.any(known % 1):
        notes.about(column.name, "The hours in {} run from 1 to 24, so hour 1 is dated 00:00, when it starts.")
        return (np.minimum(column.values, 24) - 1) * HOUR  # the day on which clocks go back has an hour 25
    is_hours = column.words() != ["time"] or (len(known) and len(np.unique(known)) <= len(known) / 2)
    return _within(column.values, 0, 24) * HOUR if is_hours else np.full(len(column.values), np.nan)


def _with_minutes(timeline: Timeline, columns: list[Column]) -> Timeline:
    if not np.any(present(timeline.ranks) % HOUR):
        for column, distance in _others(timeline, columns):
            if column.values is None or not _is_called(column, _MINUTE_NAMES, distance):
                continue
            minutes = _within(column.values, 0, 59)
            # 'min' beside an hour could be a minimum, but that would not keep to a few values.
            if not np.isnan(minutes).any() and (timeline.repeats() or len(np.unique(minutes)) == 1):
                return _finer(timeline, column, timeline.ranks + 60 * minutes, "time")
    return timeline


def _finer(timeline: Timeline, column: Column, ranks: Array, grain: str) -> Timeline:
    kept = timeline.row_grains if timeline.grain == "day" else None  # a time of day makes no day of a year's row
    return Timeline((*timeline.columns, column.name), ranks, grain, timeline.date_order, kept)


def _others(timeline: Timeline, columns: list[Column]) -> Iterator[tuple[Column, int]]:
    """Each column that is not yet part of the date, with its distance from the nearest that is."""
    used = [place for place, column in enumerate(columns) if column.name in timeline.columns]
    for place, column in enumerate(columns):
        if place not in used and not column.is_dates:
            yield column, min(abs(place - other) for other in used)


def _is_called(column: Column, names: str, distance: int) -> bool:
    long_names, short_names = (part.split(",") for part in names.split("|"))
    name = " ".join(word for word in column.words() if word not in _FILLER_WORDS and not word.isdigit())
    return bool(name) and (name in long_names or (name in short_names and distance <= _NEAR))


def _read_texts(column: Column, read: Callable[[str], float]) -> Array:
    codes, distinct = column.coded
    if np.isnan([read(text.lower()) for text in distinct[:_TEXTS_TRIED]]).all():
        return np.full(len(codes), np.nan)
    return np.array([read(text.lower()) for text in distinct], dtype=float)[codes]


def _within(numbers: Array, low: int, high: int) -> Array:
    return np.where((numbers >= low) & (numbers <= high) & (numbers == np.floor(numbers)), numbers, np.nan)

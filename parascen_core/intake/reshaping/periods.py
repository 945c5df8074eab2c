"""The rows that lines are gathered into: one for each value of a column, or for each hour, day, week or month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError, quoted
from parascen_core.intake.cells.dates import DAY, GRAINS, HOUR
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, period_starts
from parascen_core.intake.notes import Notes, counted, rows_named
from parascen_core.intake.sizes import check_shape

_BUSY = 5  # lines in a usual period; with this many, a period has none by chance less than 1% of the time
_SELDOM = 0.1  # a weekday or an hour that has lines less often than this lies outside the opening times
_WHOLE = 0.9  # the share of its open days that a first or last period must cover; a month can spare a holiday
_UNIT_GRAINS = {"hour": "time", "day": "day", "week": "week", "month": "month"}


@dataclass(frozen=True)
class Periods:
    row_of: Array  # for each line, its new row; -1 if it is left out
    lines: Array  # each new row's number
    columns: list[Column]  # those that name the new rows
    timeline: Timeline | None


def named_periods(draft: DatedDraft, name: str, usable: Array, notes: Notes) -> Periods:
    """A period keeps the line on which it first appears. 'Month' beside 'Year' means that year's month."""
    dates = draft.date_columns
    columns = [draft.column(each) for each in (dates[: dates.index(name) + 1] if name in dates else [name])]
    texts = pd.DataFrame({column.name: column.texts() for column in columns})
    placed = _placed(usable & (texts[name] != "").to_numpy(), draft, notes)
    row_of = np.full(len(draft), -1)
    row_of[placed] = texts[placed].groupby(list(texts), sort=False).ngroup()
    firsts = np.flatnonzero(placed)[np.unique(row_of[placed], return_index=True)[1]]
    return Periods(row_of, draft.lines[firsts], [column.take(firsts) for column in columns], None)


def calendar_periods(draft: DatedDraft, unit: str, usable: Array, notes: Notes) -> Periods:
    """The rows are numbered from 1, since a period without a sale has no line."""
    timeline = draft.timeline
    if timeline is None or timeline.grain is None:
        raise DataError(f"The rows have no dates, so they cannot be added up by {unit}. Add a column of dates.")
    if GRAINS.index(timeline.grain) < GRAINS.index(_UNIT_GRAINS[unit]):
        raise SettingError(
            f"The dates in {quoted(timeline.columns)} give only the {timeline.grain}, so the rows cannot be added up "
            f"by {unit}. Choose a longer period."
        )
    placed = _placed(usable & ~np.isnan(timeline.ranks), draft, notes)
    moments = np.where(placed, timeline.ranks, np.nan)
    own = period_starts(moments, unit)
    starts = _with_quiet_periods(present(own), unit, notes)
    if unit in ("week", "month") and GRAINS.index(timeline.grain) >= GRAINS.index("day"):
        starts = _without_broken_ends(starts, present(moments), unit, notes)
    row_of = pd.Index(starts).get_indexer(pd.Index(own))
    name = timeline.columns[0] if len(timeline.columns) == 1 or draft.column(timeline.columns[0]).is_dates else "Date"
    new = Timeline((name,), starts, _UNIT_GRAINS[unit], timeline.date_order)
    return Periods(row_of, np.arange(1, len(starts) + 1), [new.as_column()], new)


def _placed(placed: Array, draft: DatedDraft, notes: Notes) -> Array:
    if not placed.any():
        raise DataError("No row has both a period and an item. Choose other columns.")
    if lost := int(np.count_nonzero(~placed)):
        where = rows_named(draft.lines[~placed])
        notes.add(f"Left out, for want of a period or an item: {where}.", warn=True, lost=lost)
    return placed


def _with_quiet_periods(own: Array, unit: str, notes: Notes) -> Array:
    """The periods that have lines, and those in which nothing happened to be sold. In the others the shop was shut."""
    if unit == "hour":
        every = (np.unique(period_starts(own, "day"))[:, None] + np.arange(0, DAY, HOUR)).ravel()
        slots = every % DAY
    else:
        every = np.unique(period_starts(np.arange(own.min(), own.max() + DAY, DAY), unit))
        slots = every // DAY % 7 if unit == "day" else np.zeros(len(every))
    lines = pd.Series(np.bincount(np.searchsorted(every, own), minlength=len(every)))
    is_open = (lines > 0).groupby(slots).transform("mean") >= _SELDOM
    is_busy = lines.where(lines > 0).groupby(slots).transform("median") >= _BUSY
    quiet, shut = (lines == 0) & is_open & ~is_busy, (lines == 0) & is_open & is_busy
    if quiet.any():
        notes.add(f"With no line at all, {counted(int(quiet.sum()), unit)} counted as 0.")
    if shut.any():
        notes.add(f"With no line at a time that is usually busy, {counted(int(shut.sum()), unit)} counted as closed.")
    starts = every[(quiet | (lines > 0)).to_numpy()]
    check_shape(len(starts), 1, what=f"Added up by {unit}, the table")
    return starts


def _without_broken_ends(starts: Array, moments: Array, unit: str, notes: Notes) -> Array:
    """Half a week would pass for a poor one."""
    days = np.unique(period_starts(moments, "day"))
    if len(days) < 2 or np.median(np.diff(days)) >= 7 * DAY:  # each row stands for a week or more
        return starts
    calendar = np.arange(starts[0], starts[-1] + 31 * DAY, DAY)
    open_days = calendar[np.isin(calendar // DAY % 7, days // DAY % 7)]
    covered, period_of = (open_days >= days[0]) & (open_days <= days[-1]), period_starts(open_days, unit)
    broken = [start for start in {starts[0], starts[-1]} if covered[period_of == start].mean() < _WHOLE]
    kept = starts[~np.isin(starts, broken)]
    if len(kept) < 2:
        raise DataError(f"The dates cover {counted(len(kept), f'whole {unit}')}. Add up by a shorter period.")
    if broken:
        ends = " and the ".join(word for word, start in (("first", starts[0]), ("last", starts[-1])) if start in broken)
        lost = int(np.isin(period_starts(moments, unit), broken).sum())
        notes.add(
            f"Left out, as the dates cover only part of it: the {ends} {unit} ({counted(lost, 'line')}).", lost=lost
        )
    return kept

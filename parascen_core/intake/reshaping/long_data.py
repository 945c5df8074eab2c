"""Long data, with a line for each item or each sale, gathered into a row for each period."""

import html
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, HOUR
from parascen_core.errors import DataError, SettingError
from parascen_core.intake.cells.dates import GRAINS
from parascen_core.intake.cells.kinds import is_total_word
from parascen_core.intake.cells.numerals import AT_LEAST, AT_MOST
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.dating.find import with_dates
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, period_starts
from parascen_core.intake.layout.column_names import distinct_names
from parascen_core.intake.notes import Notes, check_shape, rows_named
from parascen_core.intake.options import COUNT_LINES, ReadOptions
from parascen_core.intake.tidying.gaps import blank_cells, blank_codes
from parascen_core.intake.tidying.roles import choose_quantities
from parascen_core.phrases import counted, quoted

_BUSY = 5  # lines in a usual period; with this many, a period has none by chance less than 1% of the time
_SELDOM = 0.1  # a weekday or an hour that has lines less often than this lies outside the opening times
_WHOLE = 0.9  # the share of its open days that a first or last period must cover; a month can spare a holiday
_SO_EARLY = 0.02  # the share of other periods that may have ended as early as one that is cut short
_FEWEST_PERIODS = 5
_UNIT_GRAINS = {"hour": "time", "day": "day", "week": "week", "month": "month"}

_MARKUP = re.compile(r"</?[a-z]{1,6}>|\*\*")


def gathered(draft: DatedDraft, options: ReadOptions, notes: Notes) -> tuple[DatedDraft, tuple[str, ...]]:
    """The new draft, and the names of its columns of values."""
    if options.pivot:
        return _by_period_and_item(draft, options, notes)
    assert options.add_up is not None
    names = choose_quantities(draft, options, Notes())
    periods = calendar_periods(draft, options.add_up, np.ones(len(draft), dtype=bool), notes)
    draft = blank_codes(draft, names, options, notes, blank=True, only_nines=True)
    sums = []
    for name in names:
        notes.about(name, f"Added up by {options.add_up}, with the rows numbered from 1: {{}}.")
        sums += _sums(draft.column(name), periods.row_of, len(periods.lines), [name], options)
        if blank_cells(sums[-1]).any():
            notes.about(
                name,
                "In {}, a sum with an empty cell among its terms is a gap. If those mean none, set blanks to 'zero'.",
                warn=True,
            )
    return _draft(draft, periods, sums, set(names), options, notes, is_summed=True), names


def _by_period_and_item(draft: DatedDraft, options: ReadOptions, notes: Notes) -> tuple[DatedDraft, tuple[str, ...]]:
    period, item = (draft.column(name) for name in options.pivot[:2])
    items = one_spelling_each(np.array(item.texts(), dtype=object), notes)
    if totals := [name for name in set(items) if is_total_word(name) and len(name.split()) <= 2]:
        notes.add(f"Left out as totals of other lines: {rows_named(draft.lines[np.isin(items, totals)])}.", warn=True)
        kept = np.flatnonzero(~np.isin(items, totals))
        draft, items = draft.take(kept), items[kept]
    if options.add_up:
        periods = calendar_periods(draft, options.add_up, items != "", notes)
    else:
        periods = named_periods(draft, period.name, items != "", notes)
    placed, rows = periods.row_of >= 0, len(periods.lines)
    places, item_names = pd.factorize(items[placed])
    check_shape(rows, len(item_names), what="With a column for each item, the table")
    cell_of = np.full(len(draft), -1)
    cell_of[placed] = places * rows + periods.row_of[placed]
    repeats = np.flatnonzero(placed & pd.Index(cell_of).duplicated())
    is_summed = bool(len(repeats) or options.add_up)
    if is_summed:
        draft = blank_codes(draft, options.pivot[2:], options, notes, blank=True, only_nines=True)
    value = _value_column(draft, options.pivot[2])
    if len(repeats) and not options.add_up:
        _account_for_repeats(draft, repeats, items, value, options, notes)
    taken = [column.name for column in periods.columns]
    titles = distinct_names([*taken, *item_names], range(1, len(taken) + len(item_names) + 1), notes)[len(taken) :]
    what = f"The values of {quoted([value.name])} were" if value.named else "The lines were counted, and"
    notes.add(
        f"{what} spread into {counted(len(titles), 'column')}, one for each {quoted([item.name])}, "
        + (
            f"added up by {options.add_up}. What has no line counts as 0, and the rows are numbered from 1."
            if options.add_up
            else f"with a row for each {quoted([period.name])}."
        )
    )
    sums = _sums(value, cell_of, rows, titles, options)
    return _draft(draft, periods, sums, set(options.pivot), options, notes, is_summed=is_summed), tuple(titles)


def _value_column(draft: Draft, name: str) -> Column:
    if name == COUNT_LINES and all(column.name != name for column in draft.columns):
        return Column(name, np.ones(len(draft)), named=False)
    if (value := draft.column(name)).values is None:
        raise DataError(
            f"{quoted([name])} holds no numbers. Name the period, item and value, in that order; "
            f"or '{COUNT_LINES}' for the value, if each line is one unit."
        )
    return replace(value, named=True)


def _account_for_repeats(
    draft: Draft, repeats: Array, items: Array, value: Column, options: ReadOptions, notes: Notes
) -> None:
    row, period = repeats[0], draft.column(options.pivot[0]).take(repeats[:1]).texts()
    example = f"Row {draft.lines[row]} gives a second value for {quoted([items[row]])} in {quoted(period)}"
    if options.convert == "returns" or value.is_per_cent:
        raise DataError(f"{example}, and prices or rates cannot be added up. Keep one row for each period and item.")
    notes.add(
        f"{example}. The values of one period and item were added up ({counted(len(repeats), 'further line')}).",
        warn=value.named,
    )


def _sums(column: Column, cell_of: Array, rows: int, names: list[str], options: ReadOptions) -> list[Column]:
    """A column for each name. `cell_of` counts down one column after another, and is -1 for a line that is left out."""
    assert column.values is not None
    placed = cell_of >= 0

    def added(weights: Array) -> Array:
        return np.bincount(cell_of[placed], weights[placed], rows * len(names)).reshape(len(names), rows)

    blank = blank_cells(column)
    sums = added(np.where(blank, 0.0, column.values))  # a sum with an unknown term is unknown
    marks = np.zeros(len(blank)) if column.censored is None else column.censored
    at_most, at_least = added(marks == AT_MOST) > 0, added(marks == AT_LEAST) > 0
    sums[at_most & at_least] = np.nan
    has_line, has_blank = added(np.ones(len(blank))) > 0, added(blank) > 0
    unsaid = has_blank & (options.blanks != "zero")
    unsaid |= ~has_line & (not options.add_up and options.blanks != "zero")
    like = Column("", None, is_per_cent=column.is_per_cent, unit=column.unit)
    censored = (AT_MOST * at_most + AT_LEAST * at_least).astype(np.int8)
    return [
        replace(like, name=name, values=np.where(gaps, np.nan, values), censored=bounds, blank=gaps)
        for name, values, bounds, gaps in zip(names, sums, censored, unsaid, strict=True)
    ]


@dataclass(frozen=True)
class Periods:
    row_of: Array  # for each line, its new row; -1 if it is left out
    lines: Array  # each new row's number
    columns: list[Column]  # those that name the new rows
    timeline: Timeline | None


def _draft(
    old: DatedDraft,
    periods: Periods,
    sums: list[Column],
    used: set[str],
    options: ReadOptions,
    notes: Notes,
    *,
    is_summed: bool,
) -> DatedDraft:
    """Other columns stay if they have one value for each period, as the weather has: they may be drivers."""
    labels = [replace(column, label_kind="row names") for column in periods.columns]
    taken = {column.name for column in (*labels, *sums)}
    for column in old.columns:
        if column.name in used or column.name in old.date_columns or column.name in {each.name for each in labels}:
            continue
        if column.name not in taken and (carried := _one_for_each_period(column, periods)):
            labels.append(replace(carried, label_kind="details of the period"))
        else:
            notes.about(column.name, "Left out, as the value differs within a period: {}.")
    if periods.timeline:
        return DatedDraft([*labels, *sums], periods.lines, periods.timeline, is_summed)
    dating = ReadOptions(date_order=old.timeline.date_order if old.timeline else None)
    timeline = with_dates(Draft(labels[: len(periods.columns)], periods.lines), dating, Notes()).timeline
    new = DatedDraft([*labels, *sums], periods.lines, timeline, is_summed)
    # Lines that go item by item bring up the periods in no useful order.
    return new.take(np.argsort(timeline.ranks, kind="stable")) if timeline and not options.keep_order else new


def _one_for_each_period(column: Column, periods: Periods) -> Column | None:
    placed = np.flatnonzero(periods.row_of >= 0)
    rows, firsts = np.unique(periods.row_of[placed], return_index=True)
    if len(rows) < len(periods.lines):
        return None
    texts = np.array(column.texts(), dtype=object)
    return (
        column.take(placed[firsts]) if np.all(texts[placed] == texts[placed[firsts]][periods.row_of[placed]]) else None
    )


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
        starts = _without(starts, _broken_by_days(starts, present(moments), unit), present(moments), unit, notes)
    elif timeline.grain == "time":
        starts = _without(starts, _broken_by_clock(starts, present(moments), unit), present(moments), unit, notes)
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


def _broken_by_clock(starts: Array, moments: Array, unit: str) -> list[float]:
    """A last day that ends before the others do, and before most of their lines; or a first that starts so late."""
    own = period_starts(moments, unit)
    broken = []
    for start, sign in ((starts[0], -1), (starts[-1], 1)):
        times, inside = sign * (moments - own), own == start
        ends = pd.Series(times[~inside]).groupby(own[~inside]).max()
        if len(ends) >= _FEWEST_PERIODS and inside.any():
            end = times[inside].max()
            broken += [start] if np.mean(ends <= end) < _SO_EARLY and np.mean(times[~inside] <= end) < _WHOLE else []
    return broken


def _broken_by_days(starts: Array, moments: Array, unit: str) -> list[float]:
    """Half a week would pass for a poor one."""
    days = np.unique(period_starts(moments, "day"))
    if len(days) < 2 or np.median(np.diff(days)) >= 7 * DAY:  # each row stands for a week or more
        return []
    calendar = np.arange(starts[0], starts[-1] + 31 * DAY, DAY)
    open_days = calendar[np.isin(calendar // DAY % 7, days // DAY % 7)]
    covered, period_of = (open_days >= days[0]) & (open_days <= days[-1]), period_starts(open_days, unit)
    return [start for start in {starts[0], starts[-1]} if covered[period_of == start].mean() < _WHOLE]


def _without(starts: Array, broken: list[float], moments: Array, unit: str, notes: Notes) -> Array:
    kept = starts[~np.isin(starts, broken)]
    if broken and len(kept) < 2:
        raise DataError(f"The dates cover {counted(len(kept), f'whole {unit}')}. Add up by a shorter period.")
    if broken:
        ends = " and the ".join(word for word, start in (("first", starts[0]), ("last", starts[-1])) if start in broken)
        lost = int(np.isin(period_starts(moments, unit), broken).sum())
        notes.add(
            f"Left out, as the dates cover only part of it: the {ends} {unit} ({counted(lost, 'line')}).", lost=lost
        )
    return kept


def one_spelling_each(items: Array, notes: Notes) -> Array:
    """Names that differ only in case, spaces, markup or a last full stop get their commonest spelling."""
    commonest: dict[str, str] = {}
    usual = {name: commonest.setdefault(_folded(name), name) for name, _ in Counter(items).most_common()}
    if variants := [name for name in usual if usual[name] != name]:
        notes.add(
            f"Other spellings of an item were counted with it: {quoted(variants)}, "
            f"as {quoted(dict.fromkeys(usual[name] for name in variants))}. To keep them apart, rename them.",
            warn=True,
        )
    return np.array([usual[name] for name in items], dtype=object)


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKC", _MARKUP.sub("", html.unescape(name))).casefold()
    folded = " ".join(plain.split()).removesuffix(".")
    return folded if len(folded) > 2 else name  # in codes such as 'a' and 'A', the case may be all there is

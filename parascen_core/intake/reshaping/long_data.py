"""Long data, with a line for each item or each sale, gathered into a row for each period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import DataError, quoted
from parascen_core.intake.cells.numerals import AT_LEAST, AT_MOST
from parascen_core.intake.cells.summary_words import is_total_word
from parascen_core.intake.columns.draft import Column, Draft
from parascen_core.intake.dating.find import with_dates
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.layout.column_names import distinct_names
from parascen_core.intake.notes import Notes, counted, rows_named
from parascen_core.intake.options import COUNT_LINES, ReadOptions
from parascen_core.intake.reshaping.item_names import one_spelling_each
from parascen_core.intake.reshaping.periods import Periods, calendar_periods, named_periods
from parascen_core.intake.sizes import check_shape
from parascen_core.intake.tidying.blanks import blank_cells
from parascen_core.intake.tidying.gap_codes import blank_codes
from parascen_core.intake.tidying.roles import choose_quantities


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

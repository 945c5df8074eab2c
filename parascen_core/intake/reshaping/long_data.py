"""Long data, with a line for each item or each sale, gathered into a row for each period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.intake.cells.kinds import is_bare_total, total_words
from parascen_core.intake.cells.numerals import AT_LEAST, AT_MOST
from parascen_core.intake.columns.draft import Column, Draft, are_whole, name_words, present
from parascen_core.intake.dating.find import with_dates
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.layout.column_names import distinct_names
from parascen_core.intake.notes import Notes, check_shape, rows_named
from parascen_core.intake.options import COUNT_LINES, ReadOptions
from parascen_core.intake.reshaping.keys import PLACE_WORDS, item_names, one_spelling_each
from parascen_core.intake.reshaping.line_periods import Periods, calendar_periods, combined_codes, named_periods
from parascen_core.intake.tidying.gaps import blank_cells, blank_codes
from parascen_core.intake.tidying.roles import choose_quantities
from parascen_core.phrases import as_flags, capitalised, counted, quoted

_MERGES = {"mean": "mean", "max": "largest", "min": "smallest"}
_NOT_AMOUNTS = {"price", "cost", "discount", "promo", "promotion"}


def gathered(draft: DatedDraft, options: ReadOptions, notes: Notes) -> tuple[DatedDraft, tuple[str, ...]]:
    """The new draft, and the names of its columns of values."""
    if options.pivot or options.by:
        return _by_period_and_item(draft, options, notes)
    assert options.add_up is not None
    names = choose_quantities(draft, options, Notes())
    periods = calendar_periods(draft, options, np.ones(len(draft), dtype=bool), notes)
    draft = blank_codes(draft, names, options, notes, blank=True, only_nines=options.sums)
    merged = []
    for name in names:
        notes.about(name, f"{capitalised(_how_merged(options))}, with the rows numbered from 1: {{}}.")
        merged += _merged(draft.column(name), periods.row_of, len(periods.lines), [name], options)
        if options.sums and blank_cells(merged[-1]).any():
            notes.about(
                name,
                "In {}, a sum with an empty cell among its terms is a gap. If those mean none, set blanks to 'zero'.",
                warn=True,
            )
    return _draft(draft, periods, merged, set(names), options, notes, is_summed=True), names


def _how_merged(options: ReadOptions) -> str:
    how = "added up" if options.sums else f"merged into their {_MERGES[options.combine or '']}"
    return f"{how} by {options.add_up}" if options.add_up else how


def _by_period_and_item(draft: DatedDraft, options: ReadOptions, notes: Notes) -> tuple[DatedDraft, tuple[str, ...]]:
    key_names = options.by or options.pivot[1:2]
    period = draft.column(options.pivot[0]).name if options.pivot else _period_column(draft, options)
    keys = [one_spelling_each(draft.column(name), notes) for name in key_names]
    usable = np.logical_or.reduce([distinct[codes] != "" for codes, distinct in keys])
    if options.add_up:
        periods = calendar_periods(draft, options, usable, notes)
    else:
        periods = named_periods(draft, period, usable, notes)
    value_names = options.pivot[2:] or _values_by_item(draft, periods, {period, *key_names}, options)
    for codes, distinct in keys:
        periods = _without_totals(draft, periods, codes, distinct, _value_column(draft, value_names[0]), notes)
    placed, rows = np.flatnonzero(periods.row_of >= 0), len(periods.lines)
    places = combined_codes([codes[placed] for codes, _ in keys])
    firsts = placed[np.unique(places, return_index=True)[1]]
    items = list(zip(*(distinct[codes[firsts]].tolist() for codes, distinct in keys), strict=True))
    check_shape(rows, len(items) * len(value_names), what="With a column for each item, the table", plain=True)
    cell_of = np.full(len(draft), -1)
    cell_of[placed] = places * rows + periods.row_of[placed]
    repeats = placed[pd.Index(cell_of[placed]).duplicated()]
    if is_summed := bool(len(repeats) or options.add_up):
        draft = blank_codes(draft, value_names, options, notes, blank=True, only_nines=True)
    values = [_value_column(draft, name) for name in value_names]
    if len(repeats) and not options.add_up:
        _account_for_repeats(
            draft, repeats, item_names(items)[cell_of[repeats[0]] // rows], period, values[0], options, notes
        )

    taken = [column.name for column in periods.columns]
    titles = item_names([(*item, *[value.name] * (len(values) > 1)) for value in values for item in items])
    titles = distinct_names([*taken, *titles], range(1, len(taken) + len(titles) + 1), notes)[len(taken) :]
    has_no_line = len(placed) - len(repeats) < rows * len(items)
    if options.by and has_no_line and not options.absent and options.sums and all(map(_are_sales, values)):
        options = replace(options, absent="zero")
    zeros = " What has no line counts as 0." * (has_no_line and _no_line_is_zero(options))
    what = f"The values of {quoted(value_names)} were" if values[0].named else "The lines were counted, and"
    how = (
        f"{_how_merged(options)}, with the rows numbered from 1"
        if options.add_up
        else f"with a row for each {quoted([period])}"
    )
    notes.add(f"{what} spread into {counted(len(titles), 'column')}, one for each {quoted(key_names)}, {how}.{zeros}")
    merged = [
        replace(column, keys=item if options.by or options.add_up else ())
        for place, value in enumerate(values)
        for column, item in zip(
            _merged(value, cell_of, rows, titles[place * len(items) :][: len(items)], options), items, strict=True
        )
    ]
    if len(values) > 1:  # one item's quantities stay together
        merged = [merged[place * len(items) + index] for index in range(len(items)) for place in range(len(values))]
    used = {period, *key_names, *value_names}
    return _draft(draft, periods, merged, used, options, notes, is_summed=is_summed), tuple(titles)


def _period_column(draft: DatedDraft, options: ReadOptions) -> str:
    """The dates; or else the first column that, with the keys, tells the lines apart."""
    if draft.date_columns:
        return draft.date_columns[-1]
    keys = [draft.column(name).coded[0] for name in options.by]
    for column in (column for column in draft.columns[:-1] if column.name not in options.by):
        if len(column.coded[1]) < len(draft) == combined_codes([*keys, column.coded[0]]).max() + 1:
            return column.name
    raise DataError(
        f"With {quoted(options.by)} naming the items, the table needs a column of dates, or periods as its headings. "
        "Add one, or use --pivot."
    )


def _values_by_item(draft: DatedDraft, periods: Periods, used: set[str], options: ReadOptions) -> tuple[str, ...]:
    """The quantities, but for those with one value a period, such as the weather, and for prices beside an amount."""
    used = used | {entry.partition("=")[0] for entry in options.only}
    used |= {each.name for each in draft.columns if each.words() and set(each.words()) <= PLACE_WORDS} - {
        *options.quantities
    }
    others = replace(draft, columns=[column for column in draft.columns if column.name not in used])
    if not any(others.numeric()):
        return (COUNT_LINES,)
    names = choose_quantities(others, options, Notes())
    if options.quantities:
        return tuple(name for name in names if name in options.quantities)
    varied = [name for name in names if not _one_for_each_period(draft.column(name), periods)] or list(names)
    return tuple([name for name in varied if not _NOT_AMOUNTS & set(name_words(name))] or varied)


def _without_totals(
    draft: Draft, periods: Periods, codes: Array, distinct: Array, value: Column, notes: Notes
) -> Periods:
    """'Total' is one. 'Phosphorus Total' is one only if it adds up the other lines of its period, or their group's."""
    assert value.values is not None
    placed, named = periods.row_of >= 0, total_words(distinct)
    amounts, totals = np.nan_to_num(value.values).clip(-1e100, 1e100), np.zeros(len(distinct), dtype=bool)

    def by_period(lines: Array) -> Array:
        return np.bincount(periods.row_of[placed & lines], amounts[placed & lines], len(periods.lines))

    for code in np.flatnonzero(named):
        totals[code] = is_bare_total(distinct[code]) or any(
            np.allclose(by_period(own), by_period(~named[codes]), rtol=0.01)
            for own in (codes == code, (named & ~totals)[codes])
        )
    if not totals.any():
        return periods
    notes.add(f"Left out as totals of other lines: {rows_named(draft.lines[totals[codes]])}.", warn=True)
    return replace(periods, row_of=np.where(totals[codes], -1, periods.row_of))


def _are_sales(value: Column) -> bool:
    """Whole numbers among which 0 is never written."""
    assert value.values is not None
    known = present(value.values)
    return bool(known.all() and are_whole(known))


def _no_line_is_zero(options: ReadOptions) -> bool:
    return options.sums and bool(options.add_up or "zero" in (options.blanks, options.absent))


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
    draft: Draft, repeats: Array, item: str, period: str, value: Column, options: ReadOptions, notes: Notes
) -> None:
    when = draft.column(period).take(repeats[:1]).texts()
    example = f"Row {draft.lines[repeats[0]]} gives a second value for {quoted([item])} in {quoted(when)}"
    if options.sums and (options.convert == "returns" or value.is_per_cent):
        raise DataError(
            f"{example}, and prices or rates cannot be added up. Keep one row for each period and item, or combine "
            "them by their 'mean'."
        )
    advice = " If they are readings and not amounts, combine them by their 'mean'." * (
        value.named and not options.combine
    )
    notes.add(
        f"{example}. The values of one period and item were {_how_merged(options)} "
        f"({counted(len(repeats), 'further line')}).{advice}",
        warn=bool(advice),
    )


def _merged(column: Column, cell_of: Array, rows: int, names: list[str], options: ReadOptions) -> list[Column]:
    """A column for each name. `cell_of` counts down one column after another, and is -1 for a line that is left out."""
    assert column.values is not None
    placed, size = cell_of >= 0, rows * len(names)

    def added(weights: Array) -> Array:
        return np.bincount(cell_of[placed], weights[placed], size).reshape(len(names), rows)

    blank = blank_cells(column)
    marks = np.zeros(len(blank), dtype=np.int8) if column.censored is None else column.censored
    if options.sums:  # a sum with an unknown term is unknown
        merged = added(np.where(blank, 0.0, column.values))
        unsaid = (added(blank) > 0) & (options.blanks != "zero")
        unsaid |= (added(placed) == 0) & (not _no_line_is_zero(options))
    else:
        values = pd.Series(np.where(blank & (options.blanks == "zero"), 0.0, column.values))
        merged = values.groupby(cell_of).agg(options.combine).reindex(range(size)).to_numpy(copy=True)
        if options.combine != "mean":  # a bound that points away from the extreme counts only if it is the extreme
            toward = AT_LEAST if options.combine == "max" else AT_MOST
            marks = marks * ((marks == toward) | (column.values == merged[cell_of]))
        merged = merged.reshape(len(names), rows)
        unsaid = np.isnan(merged)
    at_most, at_least = added(marks == AT_MOST) > 0, added(marks == AT_LEAST) > 0
    merged[(at_most & at_least) | unsaid] = np.nan
    censored = (AT_MOST * at_most + AT_LEAST * at_least).astype(np.int8)
    return [
        Column(
            name,
            values,
            is_per_cent=column.is_per_cent,
            unit=column.unit,
            censored=bounds if bounds.any() else None,
            blank=gaps,
        )
        for name, values, bounds, gaps in zip(names, merged, censored, unsaid, strict=True)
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
        elif PLACE_WORDS & set(column.words()) and options.sums:
            example = next(filter(None, column.coded[1]), "")
            notes.add(
                f"The lines of every {quoted([column.name])} were added together. To plan for one, keep only its "
                f"lines, as with {as_flags({'where': f'{column.name}={example}'})}; or name the items by it too.",
                warn=True,
            )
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
    if len(rows) < len(periods.lines):  # a period with no line has no value, unless there is only the one
        return column.take(np.zeros(len(periods.lines), dtype=int)) if len(column.coded[1]) == 1 else None
    texts = column.coded[0]
    return (
        column.take(placed[firsts]) if np.all(texts[placed] == texts[placed[firsts]][periods.row_of[placed]]) else None
    )

"""The steps from a draft to a finished table, the same for every source."""

from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.errors import DataError
from parascen_core.intake.columns.draft import Draft
from parascen_core.intake.dating.find import with_dates
from parascen_core.intake.dating.from_text import zone_of
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.notes import Notes, check_shape
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reshaping.conversions import as_fractions, as_returns
from parascen_core.intake.reshaping.keys import choices_before_gathering, chosen_lines, places_in
from parascen_core.intake.reshaping.logs import with_lines_counted
from parascen_core.intake.reshaping.long_data import gathered
from parascen_core.intake.table import Table
from parascen_core.intake.tidying.gaps import blank_cells, blank_codes, blank_listed, with_blanks_as_zero
from parascen_core.intake.tidying.roles import choose_quantities, without_totals
from parascen_core.intake.tidying.time_order import (
    frequencies,
    of_one_frequency,
    oldest_first,
    with_absent_as_zero,
    without_stray_dates,
)
from parascen_core.phrases import quoted


def assemble(
    given: Draft, options: ReadOptions, guessed: ReadOptions, notes: Notes, *, from_file: bool, fewest_rows: int = 2
) -> Table:
    """In a file, codes for gaps and totals are taken out. In a caller's own frame they only earn a warning."""
    check_shape(len(given), len(given.columns), plain=True)
    _require_rows(given, fewest_rows)
    asked = options
    rows_read = len(given) + notes.rows_lost
    draft = with_dates(blank_listed(given, options, notes), options, notes, using=next(iter(options.pivot), None))
    mixed, zone = frequencies(draft), zone_of(draft)
    draft = of_one_frequency(draft, options.frequency, notes)
    draft = without_stray_dates(draft, notes)
    options = with_lines_counted(draft, options)
    guessed = _with_guesses(guessed, options, draft, is_mixed=bool(mixed))
    used = {*options.pivot[::2], *draft.date_columns}

    choices = () if _is_turned(draft) else options.only  # such a sheet's lines were chosen before it was turned
    first = choices_before_gathering(draft, replace(options, only=choices))
    draft, quantities = _with_quantities(chosen_lines(draft, first, notes), options, notes)
    notes.calm({column.name for column in given.columns} - set(quantities) - used)
    if not draft.is_summed:
        draft = blank_codes(draft, quantities, options, notes, blank=from_file, only_nines=bool(options.by))
    _refuse_infinite(draft, quantities)
    if not (options.add_up or options.by):
        whole, draft = draft, without_totals(draft, quantities, notes, drop=from_file and options.data_rows is None)
        if len(draft) < len(whole):  # no count of rows says which were left out
            guessed = replace(guessed, data_rows=None)
    if not options.keep_order:
        draft = oldest_first(draft, notes, must_rise=options.convert == "returns")
    if options.blanks == "zero":
        draft = with_blanks_as_zero(draft, quantities, notes)

    if options.absent == "zero" and (draft.timeline or not options.by):
        draft = with_absent_as_zero(draft, quantities, notes)
    draft = chosen_lines(draft, [entry for entry in choices if entry not in first], notes)
    if options.convert == "returns":
        draft, quantities = as_returns(draft, quantities, options, notes)
        _refuse_infinite(draft, quantities)
    elif options.convert == "fractions":
        draft = as_fractions(draft, quantities, notes)
    _require_rows(draft, fewest_rows)
    notes.weigh_losses(rows_read)
    return replace(
        _table(draft, quantities, guessed, notes),
        options=asked,
        frequencies=mixed,
        rows_read=rows_read,
        zone=zone,
        line_choices=places_in(given) if options.gathers else (),
    )


def _with_guesses(guessed: ReadOptions, options: ReadOptions, draft: DatedDraft, *, is_mixed: bool) -> ReadOptions:
    guessed = replace(guessed, pivot=options.pivot, add_up=options.add_up)
    if draft.timeline is None:
        return guessed
    is_one_of_several = is_mixed and not frequencies(draft)
    frequency = "day" if draft.timeline.grain == "time" else draft.timeline.grain
    return replace(
        guessed,
        date_order=draft.timeline.date_order or options.date_order,
        frequency=frequency if is_one_of_several else options.frequency,
    )


def _with_quantities(draft: DatedDraft, options: ReadOptions, notes: Notes) -> tuple[DatedDraft, tuple[str, ...]]:
    """The draft with a row for each period, and which of its columns are quantities."""
    known = {column.name for column in draft.columns}
    if options.by and _is_turned(draft):
        options = replace(options, by=(), combine=options.combine if options.add_up else None)
    if options.gathers:
        draft, sums = gathered(draft, options, notes)
        gone = known - {column.name for column in draft.columns}
        listed = [name for name in (*options.quantities, *sums) if name not in gone and name not in options.labels]
        options = replace(options, quantities=tuple(listed))
    for name in set(options.labels) - known:
        draft.column(name)
    quantities = choose_quantities(draft, options, notes)
    return replace(draft, timeline=None) if set(draft.date_columns) & set(quantities) else draft, quantities


def _is_turned(draft: Draft) -> bool:
    return any(column.keys is not None for column in draft.columns)


def _require_rows(draft: Draft, fewest: int) -> None:
    if not len(draft):
        raise DataError("The table has no rows of data. Give a row for each period.")
    if len(draft) < fewest:
        raise DataError(
            f"The table has only one row of data (row {draft.lines[0]}), which shows no variation. "
            "Add more rows, or transpose the table if its periods run across the top."
        )


def _refuse_infinite(draft: Draft, quantities: tuple[str, ...]) -> None:
    for column, values in draft.numeric():
        if (infinite := np.isinf(values)).any() and column.name in quantities:
            row = int(np.argmax(infinite))
            raise DataError(
                f"{quoted([column.name])} is infinite in row {draft.lines[row]}. "
                f"Correct that cell, or list '{values[row]}' as missing."
            )


def _table(draft: DatedDraft, quantities: tuple[str, ...], guessed: ReadOptions, notes: Notes) -> Table:
    index, chosen = pd.Index(draft.lines), set(quantities)
    numeric = {column.name: values for column, values in draft.numeric()}
    numbers = pd.DataFrame(np.array(list(numeric.values())).T, index=index, columns=list(numeric), copy=False)
    labels = {column.name: column.text_array() for column in draft.columns if column.name not in chosen}
    blanks = {column.name: int(blank_cells(column).sum()) for column in draft.columns if column.name in chosen}
    table = Table(
        numbers=numbers,
        quantities=quantities,
        labels=pd.DataFrame(labels, index=index, dtype=object, copy=False),
        periods=None,
        censored=_censored(draft, numbers),
        assets=tuple(column.name for column in draft.columns if column.is_asset),
        units={column.name: column.unit for column in draft.columns if column.unit and column.name in chosen},
        blanks={name: count for name, count in blanks.items() if count},
        keys={column.name: column.keys for column in draft.columns if column.keys},
        key_names=guessed.keys,
        doubts=notes.doubts,
        rows_lost=notes.rows_lost,
        notes=notes.sentences(),
        warnings=notes.sentences(only_warnings=True),
        guessed=guessed,
    )
    if (timeline := draft.timeline) is None:
        return table
    return replace(
        table,
        periods=tuple(labels[timeline.columns[0]].tolist() if len(timeline.columns) == 1 else timeline.texts()),
        dates=pd.Series(timeline.moments, index=index) if timeline.grain else None,
        date_columns=timeline.columns,
        date_grain=timeline.grain,
    )


def _censored(draft: Draft, numbers: pd.DataFrame) -> pd.DataFrame | None:
    marks = np.zeros(numbers.shape, dtype=np.int8)
    for place, (column, values) in enumerate(draft.numeric()):
        if column.censored is not None:
            marks[:, place] = np.where(np.isnan(values), 0, column.censored)
    return pd.DataFrame(marks, index=numbers.index, columns=numbers.columns) if marks.any() else None

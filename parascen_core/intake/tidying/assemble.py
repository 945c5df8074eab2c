"""The steps from named columns to a finished table, the same for every source."""

from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.errors import DataError, quoted
from parascen_core.intake.columns.draft import Draft
from parascen_core.intake.dating.find import find_timeline
from parascen_core.intake.dating.timeline import Timeline
from parascen_core.intake.notes import Notes, counted
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.sizes import check_shape
from parascen_core.intake.table import Table
from parascen_core.intake.tidying.gap_codes import blank_codes, blank_listed
from parascen_core.intake.tidying.reshape import as_fractions, as_returns, pivoted
from parascen_core.intake.tidying.roles import choose_quantities
from parascen_core.intake.tidying.time_order import oldest_first
from parascen_core.intake.tidying.totals import without_totals


def assemble(draft: Draft, options: ReadOptions, guessed: ReadOptions, notes: Notes, *, from_file: bool) -> Table:
    """In a file, codes for gaps and totals are taken out. In a caller's own frame they only earn a warning."""
    check_shape(len(draft), len(draft.columns))
    _require_rows(draft)
    rows_read = len(draft) + notes.rows_lost
    draft = blank_listed(draft, options, notes)
    known = {column.name for column in draft.columns}
    if options.pivot:
        draft = pivoted(draft, options.pivot, notes)
        options = replace(options, quantities=tuple(name for name in options.quantities if name not in known))
    for name in set(options.labels) - known:
        draft.column(name)
    timeline = find_timeline(draft, options, notes)
    quantities = choose_quantities(draft, timeline.columns if timeline else (), options, notes)
    if timeline and set(timeline.columns) & set(quantities):
        timeline = None
    notes.calm(known - set(quantities) - set(options.pivot) - set(timeline.columns if timeline else ()))
    draft = blank_codes(draft, quantities, options, notes, blank=from_file)
    _refuse_infinite(draft, quantities)
    kept = without_totals(draft, quantities, timeline, notes, drop=from_file and options.data_rows is None)
    if len(kept) < len(draft):  # no count of rows says which were left out
        guessed = replace(guessed, data_rows=None)
    if timeline and not options.keep_order:
        kept = kept[oldest_first(timeline.take(kept), notes, must_rise=options.convert == "returns")]
    draft, timeline = draft.take(kept), timeline.take(kept) if timeline else None
    if options.convert == "returns":
        _warn_of_unclear_steps(timeline, notes)
        draft, timeline = (
            as_returns(draft, quantities, notes),
            timeline.take(np.arange(1, len(draft))) if timeline else None,
        )
        _refuse_infinite(draft, quantities)
    elif options.convert == "fractions":
        draft = as_fractions(draft, quantities, notes)
    _require_rows(draft)
    return _table(draft, quantities, timeline, rows_read, guessed, notes)


def _require_rows(draft: Draft) -> None:
    if not len(draft):
        raise DataError("The table has no rows of data. Give a row for each period.")
    if len(draft) == 1:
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


def _warn_of_unclear_steps(timeline: Timeline | None, notes: Notes) -> None:
    if timeline is None:
        notes.add("The rows have no dates, so the returns take the first row to be the oldest.", warn=True)
    elif repeats := timeline.repeats():
        notes.add(
            f"The date is not new in {counted(repeats, 'row')}, so a return may compare two different items. "
            "If the data are in long form, give each item a column.",
            warn=True,
        )


def _table(
    draft: Draft,
    quantities: tuple[str, ...],
    timeline: Timeline | None,
    rows_read: int,
    guessed: ReadOptions,
    notes: Notes,
) -> Table:
    index = pd.Index(draft.lines)
    numeric = {column.name: values for column, values in draft.numeric()}
    numbers = pd.DataFrame(np.array(list(numeric.values())).T, index=index, columns=list(numeric), copy=False)
    labels = {column.name: column.texts() for column in draft.columns if column.name not in set(quantities)}
    notes.weigh_losses(rows_read)
    table = Table(
        numbers=numbers,
        quantities=quantities,
        labels=pd.DataFrame(labels, index=index, dtype=object),
        periods=None,
        censored=_censored(draft, numbers),
        rows_read=rows_read,
        rows_lost=notes.rows_lost,
        notes=notes.sentences(),
        warnings=notes.sentences(only_warnings=True),
        guessed=guessed,
    )
    if timeline is None:
        return table
    return replace(
        table,
        periods=tuple(labels[timeline.columns[0]] if len(timeline.columns) == 1 else timeline.texts()),
        dates=pd.Series(timeline.moments, index=index) if timeline.grain else None,
        date_columns=timeline.columns,
        date_grain=timeline.grain,
        guessed=replace(guessed, date_order=timeline.date_order or guessed.date_order),
    )


def _censored(draft: Draft, numbers: pd.DataFrame) -> pd.DataFrame | None:
    marks = np.zeros(numbers.shape, dtype=np.int8)
    for place, (column, values) in enumerate(draft.numeric()):
        if column.censored is not None:
            marks[:, place] = np.where(np.isnan(values), 0, column.censored)
    return pd.DataFrame(marks, index=numbers.index, columns=numbers.columns) if marks.any() else None

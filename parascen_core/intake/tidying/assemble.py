"""The steps from named columns to a finished table, the same for every source."""

from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.errors import DataError, quoted
from parascen_core.intake.columns.draft import Draft
from parascen_core.intake.notes import Notes, counted
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.sizes import check_shape
from parascen_core.intake.table import Table
from parascen_core.intake.tidying.gap_codes import blank_codes, blank_listed
from parascen_core.intake.tidying.reshape import as_fractions, as_returns, pivoted
from parascen_core.intake.tidying.roles import Roles, assign_roles
from parascen_core.intake.tidying.time_order import oldest_first
from parascen_core.intake.tidying.totals import drop_totals


def assemble(draft: Draft, options: ReadOptions, guessed: ReadOptions, notes: Notes, *, from_file: bool) -> Table:
    """In a file, codes for gaps and totals are taken out. In a caller's own frame they only earn a warning."""
    check_shape(len(draft), len(draft.columns))
    _require_rows(draft)
    draft = blank_listed(draft, options, notes)
    known = {column.name for column in draft.columns}
    if options.pivot:
        draft = pivoted(draft, options.pivot, notes)
        options = replace(options, quantities=tuple(name for name in options.quantities if name not in known))
    for name in set(options.labels) - known:
        draft.column(name)
    roles = assign_roles(draft, options, notes)
    notes.calm(known - set(roles.quantities) - set(options.pivot))
    draft = blank_codes(draft, roles.quantities, options, notes, blank=from_file)
    _refuse_infinite(draft, roles)
    whole, draft = draft, drop_totals(draft, roles.quantities, notes, drop=from_file and options.data_rows is None)
    if len(draft) < len(whole):  # no count of rows says which were left out
        guessed = replace(guessed, data_rows=None)
    if roles.period and not options.keep_order:
        draft = oldest_first(draft, roles.period, notes, must_rise=options.convert == "returns")
    if options.convert == "returns":
        _warn_of_unclear_steps(draft, roles, notes)
        draft = as_returns(draft, roles.quantities, notes)
        _refuse_infinite(draft, roles)
    elif options.convert == "fractions":
        draft = as_fractions(draft, roles.quantities, notes)
    _require_rows(draft)
    return _table(draft, roles, guessed, notes)


def _require_rows(draft: Draft) -> None:
    if not len(draft):
        raise DataError("The table has no rows of data. Give a row for each period.")
    if len(draft) == 1:
        raise DataError(
            f"The table has only one row of data (row {draft.lines[0]}), which shows no variation. "
            "Add more rows, or transpose the table if its periods run across the top."
        )


def _refuse_infinite(draft: Draft, roles: Roles) -> None:
    for column, values in draft.numeric():
        if (infinite := np.isinf(values)).any() and column.name in roles.quantities:
            row = int(np.argmax(infinite))
            raise DataError(
                f"{quoted([column.name])} is infinite in row {draft.lines[row]}. "
                f"Correct that cell, or list '{values[row]}' as missing."
            )


def _warn_of_unclear_steps(draft: Draft, roles: Roles, notes: Notes) -> None:
    if roles.period is None:
        notes.add("The rows have no dates, so the returns take the first row to be the oldest.", warn=True)
    elif repeats := len(draft) - len(set(draft.column(roles.period).texts())):
        notes.add(
            f"The date is not new in {counted(repeats, 'row')}, so a return may compare two different items. "
            "If the data are in long form, give each item a column.",
            warn=True,
        )


def _table(draft: Draft, roles: Roles, guessed: ReadOptions, notes: Notes) -> Table:
    index = pd.Index(draft.lines)
    numeric = {column.name: values for column, values in draft.numeric()}
    quantities = set(roles.quantities)
    labels = {column.name: column.texts() for column in draft.columns if column.name not in quantities}
    return Table(
        numbers=pd.DataFrame(np.array(list(numeric.values())).T, index=index, columns=list(numeric), copy=False),
        quantities=roles.quantities,
        labels=pd.DataFrame(labels, index=index, dtype=object),
        periods=tuple(labels[roles.period]) if roles.period else None,
        notes=notes.sentences(),
        warnings=notes.sentences(only_warnings=True),
        guessed=guessed,
    )

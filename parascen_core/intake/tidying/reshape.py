"""Changes made on request: long data into columns, prices into returns, per cent into fractions."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.errors import DataError, quoted
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.layout.column_names import distinct_names
from parascen_core.intake.notes import Notes, counted, rows_named
from parascen_core.intake.sizes import check_shape


def pivoted(draft: Draft, names: tuple[str, ...], notes: Notes) -> Draft:
    """A row for each period and a column for each item. A row keeps the line on which its period first appears."""
    period, item, value = (draft.column(name) for name in names)
    if value.values is None:
        raise DataError(f"{quoted([value.name])} holds no numbers. Name the period, item and value, in that order.")
    periods, items = (np.array(column.texts(), dtype=object) for column in (period, item))
    placed = (periods != "") & (items != "")
    if not placed.any():
        raise DataError(f"No row has both {quoted([period.name, item.name])}. Choose other columns.")
    if not placed.all():
        notes.add(f"Left out, for want of a period or an item: {rows_named(draft.lines[~placed])}.", warn=True)
    source = np.flatnonzero(placed)
    (rows, _), (places, item_names) = pd.factorize(periods[source]), pd.factorize(items[source])
    check_shape(int(rows.max()) + 1, len(item_names), what="With a column for each item, the table")
    repeated = source[pd.Index(rows * len(item_names) + places).duplicated()]
    if len(repeated):
        row = repeated[0]
        raise DataError(
            f"Row {draft.lines[row]} gives a second value for {quoted([items[row]])} in {quoted([periods[row]])}. "
            "Keep one row for each period and item, adding them up first if need be."
        )
    wide = np.full((len(item_names), rows.max() + 1), np.nan)
    wide[places, rows] = value.values[source]
    firsts = source[np.unique(rows, return_index=True)[1]]
    _, *titles = distinct_names([period.name, *item_names], range(1, len(wide) + 2), notes)
    notes.add(
        f"The values of {quoted([value.name])} were spread into {counted(len(wide), 'column')}, one for each "
        f"{quoted([item.name])}, with a row for each {quoted([period.name])}."
    )
    for column in draft.columns:
        if column.name not in names:
            notes.about(column.name, "Left out when the items became columns: {}.")
    marks = np.zeros(wide.shape, dtype=np.int8)
    marks[places, rows] = 0 if value.censored is None else value.censored[source]
    columns = [
        Column(title, values, is_per_cent=value.is_per_cent, censored=censored)
        for title, values, censored in zip(titles, wide, marks, strict=True)
    ]
    return Draft([replace(period.take(firsts), label_kind="row names"), *columns], draft.lines[firsts])


def as_returns(draft: Draft, quantities: Collection[str], notes: Notes) -> Draft:
    """Each price over the one before, less 1. A gap leaves a gap in its own row and the next."""
    changed, refusals = {}, []
    for column, values in draft.numeric():
        if column.name not in quantities:
            continue
        if column.is_per_cent or np.any(present(values) <= 0):
            row = draft.lines[np.argmax(values <= 0)]
            reason = "is in per cent" if column.is_per_cent else f"is not positive in row {row}"
            refusals.append(f"{quoted([column.name])} {reason}")
            notes.about(column.name, "Not turned into returns, as these cannot be prices: {}.", warn=True)
            continue
        with np.errstate(over="ignore"):
            changed[column.name] = np.append(np.nan, values[1:] / values[:-1] - 1)
        notes.about(column.name, "Prices were turned into returns, which uses up the first row: {}.")
    if not changed:
        raise DataError(f"No column holds prices: {refusals[0]}. Leave out the conversion to returns.")
    return draft.with_values(changed).take(np.arange(1, len(draft)))


def as_fractions(draft: Draft, quantities: Collection[str], notes: Notes) -> Draft:
    changed = {}
    for column, values in draft.numeric():
        if column.name in quantities and column.is_per_cent:
            notes.about(column.name, "Not divided by 100 again, as the % signs had already been applied: {}.")
        elif column.name in quantities:
            changed[column.name] = values / 100
            notes.about(column.name, "Per cent was turned into fractions, by dividing by 100: {}.")
    return draft.with_values(changed)

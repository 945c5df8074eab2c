"""Empty cells that mean zero, as where a shop writes down only what it sold."""

from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.notes import Notes, counted, rows_named


def with_blanks_as_zero(draft: DatedDraft, quantities: Collection[str], notes: Notes) -> DatedDraft:
    columns = [column for column in draft.columns if column.name in quantities]
    to_come = _rows_to_come(columns, len(draft)) if draft.timeline else np.zeros(len(draft), dtype=bool)
    changed, count = {}, 0
    for column in columns:
        if (filled := blank_cells(column) & ~to_come).any():
            assert column.values is not None
            changed[column.name] = np.where(filled, 0.0, column.values)
            count += int(filled.sum())
    for name in changed:
        notes.about(name, f"Empty cells and dashes were read as 0 in {{}}: {counted(count, 'cell')} in all.")
    if to_come.any():
        where = rows_named(draft.lines[to_come])
        notes.add(f"Not filled with 0, as they look like periods still to come: {where}. If not, type 0.", warn=True)
    return draft.with_values(changed)


def blank_cells(column: Column) -> Array:
    assert column.values is not None
    return np.isnan(column.values) & (False if column.blank is None else column.blank)


def _rows_to_come(columns: list[Column], rows: int) -> Array:
    """Last rows in which even a column that is never empty has nothing, and only the likes of drivers are filled."""
    blank = np.array([blank_cells(column) for column in columns]).T
    gappy = np.count_nonzero(blank, axis=0) > 0
    last = np.logical_and.accumulate(blank[::-1, gappy].all(axis=1))[::-1]
    if not gappy.any() or last.all() or blank[~last][:, gappy].any(axis=0).all():
        return np.zeros(rows, dtype=bool)
    counts_filled = sum(_holds_counts(column) for column, has_gaps in zip(columns, gappy, strict=True) if not has_gaps)
    return last & (counts_filled < gappy.sum())


def _holds_counts(column: Column) -> bool:
    assert column.values is not None
    known = present(column.values)
    return bool(len(known) and known.min() >= 0 and known.max() > 1 and np.all(known == np.floor(known)))

"""Rows that sum up others. Left in, a total would pass for the most extreme observation."""

from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.summary_words import is_total_word
from parascen_core.intake.columns.draft import present
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.notes import Notes, rows_named

_FEWEST_TERMS = 5  # fewer small counts add up to the next by chance too often


def without_totals(draft: DatedDraft, quantities: Collection[str], notes: Notes, *, drop: bool) -> DatedDraft:
    """Find subtotals, and a last row that adds up the others; leave them out, or only warn of them."""
    columns = [values for column, values in draft.numeric() if column.name in quantities]
    labels = [column for column in draft.columns if column.name not in quantities]
    named, sure = np.zeros(len(draft), dtype=bool), np.zeros(len(draft), dtype=bool)
    for column in labels:
        if column.cells is not None:
            words = {cell for cell in set(column.cells) if isinstance(cell, str) and is_total_word(cell)}
            marked = np.array([cell in words for cell in column.cells])
            named |= marked
            # Among dates or years the word is out of place; among names it may be one more name.
            sure |= marked & (column.is_dates or column.values is not None)
    unlabelled = any(column.take(np.array([-1])).texts() == [""] for column in labels)
    # A last row with a date and gaps is a period still to come, whatever its drivers add up to.
    is_dated = draft.timeline is not None and not np.isnan(draft.timeline.ranks[-1])
    is_to_come = is_dated and any(np.isnan(values[-1]) for values in columns)
    terms, telling = (0, 0) if is_to_come else _summed_terms(columns, ~named)
    sure[-1] |= telling >= (2 if unlabelled or named[-1] else _FEWEST_TERMS)
    named[-1] |= terms >= _FEWEST_TERMS
    dropped = sure & drop
    if dropped.any():
        where = rows_named(draft.lines[dropped])
        notes.add(f"Left out as a total of other rows: {where}. To keep every row, set the data rows.", warn=True)
    if (kept := (named | sure) & ~dropped).any():
        where = rows_named(draft.lines[kept])
        notes.add(f"Kept, but possibly a total of other rows: {where}. If so, delete it from the data.", warn=True)
    return draft.take(np.flatnonzero(~dropped)) if dropped.any() else draft


def _summed_terms(columns: list[Array], counted: Array) -> tuple[int, int]:
    """If the last row is the sum of those above: how many terms that takes, and how many of them are telling."""
    terms = telling = 0
    for values in columns:
        if np.isnan(values[-1]):
            continue
        above = present(values[:-1][counted[:-1]])
        with np.errstate(all="ignore"):
            if not abs(above.sum() - values[-1]) <= 1e-9 * np.abs(above).sum():
                return 0, 0
        count = int(np.count_nonzero(above))
        terms += count
        # Among numbers of both signs a sum is of ordinary size, and now and then matches by chance.
        telling += count if np.all(above >= 0) else min(count, 2)
    return terms, telling

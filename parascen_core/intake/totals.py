"""Rows that sum up others. Left in, a total would pass for the most extreme observation."""

import re
from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.draft import Draft, present
from parascen_core.intake.notes import Notes, rows_named

_TOTALS = (
    r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|totale|totaal|somme|suma|soma"
    r"|итого|всего|合计|合計|합계"
)
_STATISTICS = (
    r"mean|average|avg|median|min|minimum|max|maximum|count|std|st\.? ?dev|std\.? ?dev|sd|standard deviation|variance"
    r"|overall|mittelwert|durchschnitt|moyenne|promedio|media"
)
_TOTAL = re.compile(rf"\W*(?:{_TOTALS})\b.*|.* (?:sub)?total\W*", re.IGNORECASE)
SUMMARY = re.compile(rf"{_TOTAL.pattern}|\W*(?:{_STATISTICS})\W*", re.IGNORECASE)
_FEWEST_TERMS = 5  # fewer small counts add up to the next by chance too often


def is_total_word(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text[:60]))


def drop_totals(draft: Draft, quantities: Collection[str], notes: Notes, *, drop: bool) -> Draft:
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
    sure[-1] |= _adds_up(columns, ~named, 2 if unlabelled or named[-1] else _FEWEST_TERMS)
    dropped = sure & drop
    if dropped.any():
        where = rows_named(draft.lines[dropped])
        notes.add(f"Left out as a total of other rows: {where}. To keep every row, set the data rows.", warn=True)
    if (kept := (named | sure) & ~dropped).any():
        where = rows_named(draft.lines[kept])
        notes.add(f"Kept, but possibly a total of other rows: {where}. If so, delete it from the data.", warn=True)
    return draft.take(np.flatnonzero(~dropped)) if dropped.any() else draft


def _adds_up(columns: list[Array], counted: Array, fewest: int) -> bool:
    """Whether the last row is the sum of those above, in every column where it has a number."""
    terms = 0
    for values in columns:
        if np.isnan(values[-1]):
            continue
        above = present(values[:-1][counted[:-1]])
        with np.errstate(all="ignore"):
            if not abs(above.sum() - values[-1]) <= 1e-9 * np.abs(above).sum():
                return False
        # Among numbers of both signs the sum is of ordinary size, so one match proves less.
        terms += np.count_nonzero(above) if np.all(above >= 0) or np.any(above % 1) else min(len(above), 2)
    return terms >= fewest

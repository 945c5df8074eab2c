"""Which columns of numbers are labels. A name alone or a pattern alone is seldom enough; most rules ask for both."""

from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.intake.cells.kinds import is_bare_total, total_words
from parascen_core.intake.columns.draft import Column, are_whole, present
from parascen_core.intake.columns.raw import ID_WORDS
from parascen_core.intake.dating.from_numbers import (
    DATES,
    FEWEST_FOR_PATTERN,
    YEARS,
    counts_by_one,
    date_kind,
    last_word,
)
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.phrases import quoted

_COUNTER_WORDS = {
    "",
    "index",
    "idx",
    "row",
    "rownames",
    "no",
    "nr",
    "n",
    "obs",
    "observation",
    "sample",
    "trial",
    "number",
}
_CALENDAR = {"month": 12, "monat": 12, "mo": 12, "quarter": 4, "week": 53, "day": 366, "weekday": 7, "hour": 24}
_NUMBERED_THINGS = {"order", "invoice", "ticket", "receipt", "transaction", "bill", "account", "batch", "lot"}

_FEWEST_TERMS = 5  # fewer small counts add up to the next by chance too often


def choose_quantities(draft: DatedDraft, options: ReadOptions, notes: Notes) -> tuple[str, ...]:
    numeric = list(draft.numeric())
    if not numeric:
        names = quoted(column.name for column in draft.columns) or "the table"
        raise DataError(f"There is no column of numbers among {names}. Check the separator and the header rows.")
    numbers = {column.name for column, _ in numeric}
    for name in options.quantities:
        if name not in numbers and draft.column(name).values is None:
            raise DataError(f"{quoted([name])} holds no numbers, so it cannot be a quantity. Take it off that list.")
    free = [column.name for column, _ in numeric if column.name not in options.labels]
    if not free:
        raise DataError("Every column of numbers is listed as a label. Leave at least one as a quantity.")
    looks = {column.name: _label_kind(column, values, column is draft.columns[0]) for column, values in numeric}
    looks |= {name: DATES for name in draft.date_columns if looks.get(name) != YEARS}
    wanted = set(options.quantities)
    quantities = [name for name in free if name in wanted or not looks[name]]
    # Guesses never take away the last quantity.
    quantities = quantities or [name for name in free if looks[name] not in (YEARS, DATES)][-1:] or free[-1:]
    aside = set(free) - set(quantities)
    for column in draft.columns:
        if column.values is None:
            is_dates = column.is_dates or column.name in draft.date_columns
            notes.about(column.name, f"Set aside as {DATES if is_dates else 'text'}: {{}}.")
        elif column.name in aside:
            notes.about(column.name, f"Set aside as {looks[column.name]}: {{}}. To use one, list it as a quantity.")
    return tuple(quantities)


def _label_kind(column: Column, values: Array, is_first: bool) -> str | None:
    """What kind of label the column is, in words for a note; None for a quantity."""
    if column.keys is not None:
        return None
    known, words = present(values), column.words()
    if not column.named and len(known) < len(values) / 2:
        return "remarks beside the table"
    if not len(known) or not np.abs(known).max() < 1e20:
        return None
    kind = date_kind(column, is_first)
    if not kind and are_whole(known):
        kind = _calendar_kind(known, words) or _identifier_kind(known, words, last_word(column), is_first)
    return kind or column.label_kind


def _calendar_kind(known: Array, words: list[str]) -> str | None:
    unit = words[0] if len(words) == 1 or words[1:2] in (["of"], ["no"], ["number"]) else ""
    return "calendar numbers" if unit in _CALENDAR and known.min() >= 0 and known.max() <= _CALENDAR[unit] else None


def _identifier_kind(known: Array, words: list[str], last: str, is_first: bool) -> str | None:
    if last in ID_WORDS or (len(words) > 1 and (last in ("no", "nr", "cd") or words[0] == "id")):
        return "identifiers"
    by_one, is_long = counts_by_one(known), len(known) >= FEWEST_FOR_PATTERN
    is_numbered = last == "number" and len(words) > 1  # 'Order #' names them, whereas 'Sold #' counts them
    if is_numbered and (by_one or (known.min() >= 1000 and words[0] != "total") or words[-2] in _NUMBERED_THINGS):
        return "identifiers"
    if len(words) == 1 and last in _NUMBERED_THINGS and is_long and _only_rises_or_falls(known):
        return "identifiers"
    counter_name = " ".join(words) in _COUNTER_WORDS and (is_first or bool(words))
    if by_one and sum((counter_name, known.min() in (0, 1), is_long)) >= 2:
        return "row numbers"
    return None


def _only_rises_or_falls(known: Array) -> bool:
    steps = np.diff(known)
    return bool(steps.any() and (np.all(steps >= 0) or np.all(steps <= 0)))


def without_totals(draft: DatedDraft, quantities: Collection[str], notes: Notes, *, drop: bool) -> DatedDraft:
    """Find subtotals, and a last row that adds up the others; leave them out, or only warn of them."""
    quantities = set(quantities)
    columns = [values for column, values in draft.numeric() if column.name in quantities]
    labels = [column for column in draft.columns if column.name not in quantities]
    named, sure = np.zeros(len(draft), dtype=bool), np.zeros(len(draft), dtype=bool)
    for column in labels:
        if column.cells is not None:
            codes, distinct = column.coded
            marked = total_words(distinct)
            # Among dates or years the word is out of place; among names it may be one more name.
            if column.is_dates or column.values is not None:
                sure |= marked[codes]
            elif marked.any() and not any(_add_up_their_neighbours(values, marked[codes]) for values in columns):
                marked[marked] = list(map(is_bare_total, distinct[marked]))
            named |= marked[codes]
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


def _add_up_their_neighbours(values: Array, marked: Array) -> bool:
    """Whether most marked rows are the sum of the rows since the last one, or of those up to the next."""
    sums = np.bincount(np.cumsum(marked), np.where(marked, 0, np.nan_to_num(values).clip(-1e100, 1e100)))
    return any(np.isclose(values[marked], each, rtol=0.01).mean() >= 0.5 for each in (sums[:-1], sums[1:]))

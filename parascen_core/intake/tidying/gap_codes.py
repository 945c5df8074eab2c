"""Numbers that stand for a gap, such as -999."""

from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import as_text
from parascen_core.intake.cells.numerals import likeliest_value
from parascen_core.intake.columns.draft import Draft, present
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999)
_CODES = frozenset([-code for code in _NINES] + [code for code in _NINES if code >= 999])


def blank_listed(draft: Draft, options: ReadOptions, notes: Notes) -> Draft:
    """Blank the numbers that the user lists as missing."""
    changed = {}
    if listed := _numbers(options.missing):
        for column, values in draft.numeric():
            gaps = np.isin(values, list(listed))
            for code in np.unique(values[gaps]):
                notes.about(column.name, f"In {{}}, {as_text(code)} was read as a missing value.")
            changed[column.name] = np.where(gaps, np.nan, values)
    return draft.with_values(changed)


def blank_codes(draft: Draft, quantities: Collection[str], options: ReadOptions, notes: Notes, *, blank: bool) -> Draft:
    """Find runs of nines far outside their column, and blank them or only warn of them."""
    codes = _CODES - _numbers(options.not_missing)
    changed = {}
    for column, values in draft.numeric():
        if column.name not in quantities or not (found := _codes_in(values, codes)):
            continue
        for code in found:
            text, where = as_text(code), rows_named(draft.lines[values == code])
            outcome = (
                f"was read as a missing value ({where}). To keep it as a number, list it as not missing."
                if blank
                else f"looks like a code for a missing value ({where}), but was kept. If it is, list it as missing."
            )
            notes.about(column.name, f"In {{}}, {text} {outcome}", warn=True)
        if blank:
            changed[column.name] = np.where(np.isin(values, found), np.nan, values)
    return draft.with_values(changed)


def _codes_in(values: Array, codes: Collection[float]) -> list[float]:
    known = present(values)
    if not len(known) or (known.min() not in codes and known.max() not in codes):
        return []
    suspect = np.isin(known, list(codes))
    rest = known[~suspect].clip(-1e100, 1e100)
    if not len(rest):
        return [code for code in np.unique(known).tolist() if code < 0]
    low, lower_quartile, upper_quartile, high = np.percentile(rest, [0, 25, 75, 100])
    # A true extreme is what a guarantee is about, so a code must lie well clear of everything else.
    floor = 0 if low >= 0 else low - max(4 * (upper_quartile - lower_quartile), -low / 2)
    ceiling = 10 * max(high, -low)
    return [code for code in np.unique(known[suspect]).tolist() if code < floor or code > ceiling]


def _numbers(texts: tuple[str, ...]) -> set[float]:
    infinite = {"inf": np.inf, "+inf": np.inf, "-inf": -np.inf}
    values = (infinite.get(text.strip().lower()) or likeliest_value(text.strip()) for text in texts)
    return {value for value in values if value is not None}

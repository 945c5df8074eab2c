"""Numbers that stand for a gap, such as -999."""

from collections.abc import Collection

import numpy as np

from parascen_core.intake.cells.kinds import as_text
from parascen_core.intake.cells.numerals import likeliest_value
from parascen_core.intake.columns.draft import AnyDraft, present
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.tidying.code_rules import nines_in, repeated_codes_in


def blank_listed(draft: AnyDraft, options: ReadOptions, notes: Notes) -> AnyDraft:
    """Blank the numbers that the user lists as missing."""
    changed = {}
    if listed := _numbers(options.missing):
        for column, values in draft.numeric():
            gaps = np.isin(values, list(listed))
            for code in np.unique(values[gaps]):
                notes.about(column.name, f"In {{}}, {as_text(code)} was read as a missing value.")
            changed[column.name] = np.where(gaps, np.nan, values)
    return draft.with_values(changed)


def blank_codes(
    draft: AnyDraft,
    quantities: Collection[str],
    options: ReadOptions,
    notes: Notes,
    *,
    blank: bool,
    only_nines: bool = False,
) -> AnyDraft:
    """Find codes, and blank them or only warn of them. Among a till's lines, -1 is a refund: hence `only_nines`."""
    kept = _numbers(options.not_missing)
    changed = {}
    for column, values in draft.numeric():
        if column.name not in quantities:
            continue
        observed = values if column.censored is None else np.where(column.censored, np.nan, values)
        known = present(observed)
        known = known[np.isfinite(known)]
        codes = nines_in(known, kept)
        repeated, suspects = ([], []) if only_nines else repeated_codes_in(known[~np.isin(known, codes)], kept)
        codes += repeated
        for code in (*codes, *suspects):
            text, where = as_text(code), rows_named(draft.lines[observed == code])
            outcome = (
                f"was read as a missing value ({where}). To keep it as a number, list it as not missing."
                if blank and code in codes
                else f"looks like a code for a missing value ({where}), but was kept. If it is, list it as missing."
            )
            notes.about(column.name, f"In {{}}, {text} {outcome}", warn=True)
        if blank and codes:
            changed[column.name] = np.where(np.isin(observed, codes), np.nan, values)
    return draft.with_values(changed)


def _numbers(texts: tuple[str, ...]) -> set[float]:
    infinite = {"inf": np.inf, "+inf": np.inf, "-inf": -np.inf}
    values = (infinite.get(text.strip().lower()) or likeliest_value(text.strip()) for text in texts)
    return {value for value in values if value is not None}

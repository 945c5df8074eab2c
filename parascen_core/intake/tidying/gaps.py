"""Gaps: codes that stand for them, and blanks that may mean zero."""

import re
from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import as_text
from parascen_core.intake.cells.numerals import likeliest_value
from parascen_core.intake.columns.draft import AnyDraft, Column, present
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.phrases import counted

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999)
_NINE_CODES = frozenset([-code for code in _NINES] + [code for code in _NINES if code >= 999])
_ONE_DIGIT_REPEATED = re.compile(r"-?(?:9\.?9|([1-9])(?:\.?\1){2})(?:\.?\d)*").fullmatch
_LARGEST_INTEGERS = (32767, 32768, 65535, 2147483647, 2147483648)  # what loggers write when they have nothing
_HUGE = 1e19  # grids are filled with 1e20 or 9.97e36
_LARGEST = 1e100  # keeps differences finite
_FEWEST_OTHERS, _FEWEST_DISTINCT = 5, 3  # too few values do not show what is usual
_LEAST_HIGH_CODE = 99  # so never a price of 9.99
_MOST_CODES = 4  # in one column, as for 'refused', 'not asked' and 'unknown'
_CLEAR_OF_SPREAD = 4  # in interquartile ranges
_CLEAR_OF_COUNTS = 3  # -1 among 0, 1 and 2 may be one more count
_FAR_ABOVE = 10  # times the largest of the rest
_LIGHT_TAIL = 5  # the largest over the median; a heavier tail can hold anything
_PRICE_ENDINGS = (49, 90, 95, 99)


def nines_in(known: Array, kept: Collection[float]) -> list[float]:
    """Runs of nines, which need to occur only once."""
    codes = _NINE_CODES - set(kept)
    if not len(known) or (known.min() not in codes and known.max() not in codes):
        return []
    suspect = np.isin(known, list(codes))
    rest = known[~suspect].clip(-_LARGEST, _LARGEST)
    if not len(rest):
        return [code for code in np.unique(known).tolist() if code < 0]
    low, high = rest.min(), rest.max()
    floor = 0 if low >= 0 else low - max(_CLEAR_OF_SPREAD * _spread(rest), -low / 2)
    ceiling = _FAR_ABOVE * max(high, -low)
    return [code for code in np.unique(known[suspect]).tolist() if code < floor or code > ceiling]


def repeated_codes_in(known: Array, kept: Collection[float]) -> tuple[list[float], list[float]]:
    """Other values at either end of a column: those that are codes, and those that may be."""
    codes: list[float] = []
    suspects: list[float] = []
    distinct, counts = np.unique(known.clip(-_LARGEST, _LARGEST), return_counts=True)
    if len(distinct) < _FEWEST_DISTINCT + 1 or (distinct[0] > -1 and distinct[-1] < _LEAST_HIGH_CODE):
        return codes, suspects
    for judge, inward in ((_judge_lowest, slice(None)), (_judge_highest, slice(None, None, -1))):
        ends, repeats = distinct[inward][:_MOST_CODES].tolist(), counts[inward][:_MOST_CODES].tolist()
        # Codes such as -9, -8 and -7 would hide each other, so the ends are tried together as well.
        for depth in range(len(ends), 0, -1):
            group = list(zip(ends[:depth], repeats[:depth], strict=True))
            if not all(_could_be_code(value, count) for value, count in group):
                continue
            rest = known[~np.isin(known, ends[:depth] + codes)].clip(-_LARGEST, _LARGEST)
            if len(rest) < _FEWEST_OTHERS or len(np.unique(rest)) < _FEWEST_DISTINCT:
                continue
            verdicts = [judge(value, count, rest) for value, count in group]
            if all(verdicts) and (depth == 1 or all(_is_patterned(value) or value < 0 for value in ends[:depth])):
                codes += ends[:depth]
                break
            if depth == 1 and verdicts[0] is None:
                suspects += ends[:1]
    return [code for code in codes if code not in kept], [value for value in suspects if value not in kept]


def _could_be_code(value: float, count: int) -> bool:
    """Never a zero or a return."""
    return abs(value) >= 1 and (count > 1 or value == -1 or (abs(value) >= 999 and _is_patterned(value)))


def _judge_lowest(value: float, count: int, rest: Array) -> bool | None:
    """True for a code, False for a value, and None where it could be either."""
    if value >= 0:
        return False
    low, spread = rest.min(), _spread(rest)
    if low < 0:
        return bool(low - value > max(_CLEAR_OF_SPREAD * spread, np.ptp(rest), _CLEAR_OF_COUNTS))
    if low - value > max(spread, _CLEAR_OF_COUNTS) and (value == -1 or _is_patterned(value) or value % 1 == 0):
        return True
    if low - value > max(_CLEAR_OF_SPREAD * spread, _CLEAR_OF_COUNTS):
        return True
    if count == 1 or not (value % 1 == 0 or _is_patterned(value)):
        return False
    # The only negative value, repeated, among measurements: no two real ones would be so alike.
    has_decimals = np.mean(rest[rest != 0] % 1 != 0) > 0.5
    return True if has_decimals or low > _CLEAR_OF_COUNTS else None


def _judge_highest(value: float, count: int, rest: Array) -> bool | None:
    high = np.abs(rest).max()
    if value < _LEAST_HIGH_CODE or value <= 2 * high or _is_shop_price(value, rest):
        return False
    is_far = value > _FAR_ABOVE * high
    if _is_patterned(value):
        return bool(is_far or count > 1 or value - high > _FAR_ABOVE * np.ptp(rest))
    if not is_far:
        return False
    return True if count > 2 and high <= _LIGHT_TAIL * np.median(np.abs(rest)) and rest.min() != 0 else None


def _is_patterned(value: float) -> bool:
    """99, 888, -9.99, 7777, -999.25, or the largest number that a machine can hold."""
    return abs(value) >= _HUGE or abs(value) in _LARGEST_INTEGERS or bool(_ONE_DIGIT_REPEATED(as_text(value)))


def _is_shop_price(value: float, rest: Array) -> bool:
    """99.99 among 4.99 and 7.50."""
    is_like_price = np.isin(np.round(rest % 1 * 100), (0, 50, *_PRICE_ENDINGS))
    return round(value % 1 * 100) in _PRICE_ENDINGS and bool(is_like_price.mean() > 0.5)


def _spread(values: Array) -> float:
    lower, upper = np.percentile(values, [25, 75])
    return float(upper - lower)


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
    kept, quantities = _numbers(options.not_missing), set(quantities)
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


def with_blanks_as_zero(draft: DatedDraft, quantities: Collection[str], notes: Notes) -> DatedDraft:
    chosen = set(quantities)
    columns = [column for column in draft.columns if column.name in chosen]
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

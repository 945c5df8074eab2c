"""A column's values as a driver or a filter sees them, and a typed value in the same form."""

import math

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError, did_you_mean, quoted, shortened
from parascen_core.intake.table import Table
from parascen_core.periods.known import is_text

_TRUTHS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}


def column_of(table: Table, name: str, purpose: str) -> Array:
    """Text for a label, even one written in digits, and otherwise floats."""
    if name in table.labels:
        return table.labels[name].to_numpy(dtype=object)
    if name in table.numbers:
        return table.numbers[name].to_numpy(dtype=float)
    known = dict.fromkeys([*table.numbers, *table.labels])
    raise DataError(f"The table has no column {quoted([name])} {purpose}. {did_you_mean(name, known)}")


def blank(values: Array) -> Array:
    return values == "" if is_text(values) else np.isnan(values)


def in_form_of(values: Array, name: str, typed: float | str) -> float | str:
    """The column's own spelling of a text, if it has one; or the number."""
    number = _number(typed)
    if not is_text(values):
        if number is None:
            raise SettingError(f"Column {quoted([name])} holds numbers, and '{shortened(str(typed))}' is not one.")
        return number
    text, seen = typed.strip() if isinstance(typed, str) else f"{typed:.15g}", dict.fromkeys(values.tolist())
    if text in seen:
        return text
    alike = (
        each for each in seen if each.casefold() == text.casefold() or (number is not None and _number(each) == number)
    )
    return next(alike, text)


def matching_rows(table: Table, name: str, typed: str) -> Array:
    values = column_of(table, name, "to choose rows by")
    found = values == in_form_of(values, name, typed)
    if not found.any():
        seen = [each if is_text(values) else f"{each:.15g}" for each in dict.fromkeys(values[~blank(values)].tolist())]
        raise DataError(f"No row has '{shortened(typed)}' in column {quoted([name])}. {did_you_mean(typed, seen)}")
    return found


def _number(typed: float | str) -> float | None:
    text = str(typed).strip().casefold().replace("−", "-")
    if text.count(",") == 1 and "." not in text and len(text.partition(",")[2]) != 3:  # 1,234 could be a thousand
        text = text.replace(",", ".")
    try:
        number = _TRUTHS[text] if text in _TRUTHS else float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None

"""What a column shows of how to speak of it: its unit, and how finely it is worth stating."""

import math
import re
from typing import NamedTuple

import numpy as np

from parascen_core.intake.cells.numerals import CURRENCIES, UNITS
from parascen_core.intake.table import Table

_IN_BRACKETS = re.compile(r"(?P<name>.*?)\s*[(\[](?:in )?(?P<unit>[^()\[\]]{1,20})[)\]]")
_LAST_WORD = re.compile(r"(?:(?P<name>.*?)(?:,? in |[\s_,]+))?(?P<unit>[^\s_,]+)")
_UNIT = re.compile(
    rf"(?:{UNITS}|{CURRENCIES}|%|weeks|months|years|minutes|cycles|miles|litres|liters|MPa|psi)(?:/\w+)?"
)
_AMBIGUOUS = re.compile(r"[A-Za-z]|ms|mi|min|bar|day|hour|units?")  # as in "Shirt L", "temp_min" and "Chocolate bar"
STEPS_IN_A_SPREAD = 20  # rounding to less than this part of a standard deviation hides nothing
EXACT_COUNTS = 10_000  # a smaller count is given to the unit


class Column(NamedTuple):
    name: str  # without its unit; empty if the heading is a unit and no more
    unit: str
    whole: bool
    spread: float
    never_negative: bool
    fractions: bool  # written in per cent, and divided by 100 on reading

    @classmethod
    def of(cls, table: Table, heading: str) -> "Column":
        values = table.numbers[heading].to_numpy(dtype=float)
        values = values[~np.isnan(values)]
        name, unit = name_and_unit(heading)
        in_cells = table.units.get(heading)
        whole, never_negative = bool(np.all(values % 1 == 0)), bool(values.min() >= 0)
        return cls(name, in_cells or unit, whole, float(values.std()), never_negative, in_cells == "%")

    @property
    def counts_things(self) -> bool:
        return self.whole and self.never_negative and not self.unit

    def step_at(self, level: float) -> float:
        """Three digits, or more where the column varies little; never a part of something that comes whole."""
        if self.whole and abs(level) < EXACT_COUNTS:
            return 1.0
        step = min(step_for(level, 3), step_for(self.spread / STEPS_IN_A_SPREAD, 1) if self.spread else math.inf)
        return max(step, 1.0 if self.whole else step_for(level, 10))


def step_for(value: float, digits: int) -> float:
    """The place of the last of so many significant digits."""
    return 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits) if value else 1.0


def name_and_unit(heading: str) -> tuple[str, str]:
    """The headings "Flour (kg)" and "peak_cfs" have units; "Bread (large)" has none."""
    if (found := _IN_BRACKETS.fullmatch(heading)) and _UNIT.fullmatch(found["unit"]):
        return found["name"], found["unit"]
    if found := _LAST_WORD.fullmatch(heading):
        unit = found["unit"] if found["name"] else found["unit"].lower()
        if _UNIT.fullmatch(unit) and not _AMBIGUOUS.fullmatch(unit):
            return found["name"] or "", unit
    return heading, ""


def with_unit(number: str, unit: str) -> str:
    if unit in ("$", "£", "€", "¥"):
        return f"-{unit}{number[1:]}" if number.startswith("-") else unit + number
    return number + unit if unit in ("", "%") else f"{number} {unit}"

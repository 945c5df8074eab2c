"""Amounts as people say them: rounded, with their units, and listed in a line. It is plain text, with users' names."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.numerals import CURRENCIES, UNITS
from parascen_core.phrases import counted, listed, shortened

_IN_BRACKETS = re.compile(r"(?P<name>.*?)\s*[(\[](?:in )?(?P<unit>[^()\[\]]{1,20})[)\]]")
_LAST_WORD = re.compile(r"(?:(?P<name>.*?)(?:,? in |[\s_,]+))?(?P<unit>[^\s_,]+)")
_UNIT = re.compile(
    rf"(?:{UNITS}|{CURRENCIES}|%|weeks|months|years|minutes|cycles|miles|litres|liters|MPa|psi)(?:/\w+)?"
)
_AMBIGUOUS = re.compile(r"[A-Za-z]|ms|mi|min|bar|day|hour|units?")  # as in "Shirt L", "temp_min" and "Chocolate bar"
STEPS_IN_A_SPREAD = 20  # rounding to less than this part of a standard deviation hides nothing
EXACT_COUNTS = 10_000  # a smaller count is given to the unit
MOST_NAMED = 7
NAMED_OF_MANY = 4
LONGEST_NAME = 40
LONGEST_LIST = 90  # characters, so that the heading keeps to two or three lines


class Measure(NamedTuple):
    """What a column shows of how to speak of it: its unit, and how finely it is worth stating."""

    heading: str
    name: str  # without its unit; empty if the heading is a unit and no more
    unit: str
    whole: bool
    spread: float
    never_negative: bool
    fractions: bool  # written in per cent, and divided by 100 on reading

    @classmethod
    def of(cls, heading: str, values: Array, in_cells: str | None) -> "Measure":
        """`in_cells` is the unit that the reader found among the values."""
        values = values[~np.isnan(values)]
        name, unit = name_and_unit(heading)
        whole, never_negative = bool(np.all(values % 1 == 0)), bool(values.min() >= 0)
        return cls(heading, name, in_cells or unit, whole, float(values.std()), never_negative, in_cells == "%")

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


class Item(NamedTuple):
    """One variable of a decision, as it is shown."""

    name: str
    value: float  # a share is a fraction
    text: str  # with its unit
    unit: str
    column: Measure | None = None  # the one that it is a level of, if any

    @property
    def short_name(self) -> str:
        return shortened((self.column and self.column.name) or self.name, LONGEST_NAME)


class Decision(NamedTuple):
    items: list[Item]
    promised: bool
    years: int | None  # the return period, where each level has a yearly promise of its own

    @property
    def chosen(self) -> list[Item]:
        """Without the items of which there is to be none."""
        return [item for item in self.items if item.value]

    @property
    def is_stock(self) -> bool:
        """Whether its levels are of things that are counted."""
        return not self.years and all(item.column is not None and item.column.counts_things for item in self.items)


def return_levels(decision: Decision, noun: str) -> str:
    if len(decision.items) == 1:
        return f"the {decision.years:,}-year {noun} is {decision.items[0].text}"
    levels = [f"{item.text} for {item.short_name}" for item in decision.items]
    return f"the {decision.years:,}-year {noun}s are {in_one_line(levels)}"


def amounts(items: Sequence[Item]) -> str:
    as_counts = all(
        (item.column is None or item.column.counts_things) and item.short_name[:1].isalpha() for item in items
    )
    return in_one_line([_amount(item, as_count=as_counts) for item in items])


def _amount(item: Item, *, as_count: bool) -> str:
    name = item.short_name
    if item.unit:
        link = "of" if item.text[0].isdigit() and item.unit != "%" else "for"
        return f"{item.text} {link} {name}" if item.column and item.column.name else item.text
    return f"{item.text} {name}" if as_count else f"{item.text} for {name}"


def largest_first(items: Sequence[Item]) -> list[Item]:
    return sorted(items, key=lambda item: -item.value)


def in_one_line(phrases: Sequence[str], noun: str = "item") -> str:
    count = len(phrases) if len(phrases) <= MOST_NAMED else NAMED_OF_MANY
    while count > 1 and len(", ".join(phrases[:count])) > LONGEST_LIST:
        count -= 1
    shown = [*phrases[:count], counted(len(phrases) - count, f"other {noun}")] if count < len(phrases) else phrases
    return listed(shown)

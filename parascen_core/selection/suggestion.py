"""The question that a table seems to be for, from its columns' names and values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.intake.offers.for_prices import downloads_in
from parascen_core.intake.table import Table
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.templates.grid import grid_in
from parascen_core.models.templates.question import Question
from parascen_core.selection.roles import drivers_in, status_column

WELL_FILLED = 0.7  # of the fullest column's count; a sparser column would cost the others their rows
MOSTLY = 0.95  # of the cells
FEWEST_PERIODS = 4  # columns that are taken for the periods of a day
HOURS_ROUND_THE_CLOCK = (24, 48, 96)  # columns

_TOO_MUCH = frozenset(
    """demand sales sold orders quantity qty load peak flood loss losses claims calls visitors customers guests covers
    passengers ridership consumption usage traffic arrivals admissions bookings gust delay""".split()  # noqa: SIM905
)
_TOO_LITTLE = frozenset(
    """life lifetime lifespan endurance survival strength yield harvest inflow inflows supply generation
    ttf mtbf""".split()  # noqa: SIM905
)
_NUTRIENTS = frozenset(
    """protein fat oil fibre fiber energy starch sugar lysine calcium phosphorus moisture ash sulphur sulfur octane
    carbon iron copper zinc nickel chromium manganese silicon silica nitrogen""".split()  # noqa: SIM905
)
_RESOURCES = frozenset("hours minutes time labour labor machine machining assembly material".split())  # noqa: SIM905
_CLOCK = r"(?:[01]?\d|2[0-4])(?:[:.h][0-5]\d(?::00)?)?\s*(?:am|pm|h)?"
_TIME_OF_DAY = re.compile(rf"(?:(?:h|hr|hour)[ _]?)?{_CLOCK}(?:\s*(?:-|–|to)\s*{_CLOCK})?", re.IGNORECASE)


def starting_question(table: Table, template: str | None = None) -> Question:
    """For the well-filled columns that are not drivers. With no `template`, the one that they seem to be for."""
    filled = table.frame.notna().sum()
    well_filled = tuple(filled.index[filled >= WELL_FILLED * filled.max()])
    drivers = drivers_in(replace(table, quantities=well_filled))
    columns = tuple(name for name in well_filled if name not in (*drivers, status_column(table)))[
        : limits.MODEL_COLUMNS
    ]
    if template is not None:
        return question_on(columns, template)
    if prices := _prices_among(table, columns):
        return question_on(prices, "portfolio")
    likely = _likely_template(table, columns)
    if likely == "staffing":
        columns = _times_of_day(columns)
    return replace(question_on(columns, likely or "capacity"), unconfirmed=likely is None)


def question_on(columns: Sequence[str], template: str) -> Question:
    """A blank form, set as most who ask that question want it."""
    question = Question(template=template, columns=tuple(columns), each=template in ("capacity", "floor", "staffing"))
    if template == "staffing":
        return replace(question, round_the_clock=len(_times_of_day(columns)) in HOURS_ROUND_THE_CLOCK)
    if template in ("blend", "production") and (grid := grid_in(columns)):
        return question.with_requirements(grid)
    return question


def _likely_template(table: Table, columns: tuple[str, ...]) -> str | None:
    """None where the table does not show whether too much or too little is the danger."""
    values = table.values_of(columns).clip(-LARGEST_NUMBER, LARGEST_NUMBER)
    cells, words = values[~np.isnan(values)], _words(columns)
    if status_column(table):
        return "floor"
    if not len(cells):
        return "capacity"  # the solve says what is wrong
    if _swing_about_zero(values):
        return "portfolio"
    times = _times_of_day(columns)
    if len(times) >= max(FEWEST_PERIODS, len(columns) / 2) and not all(map(str.isdigit, times)):
        return "staffing"
    measures = _words(requirement.name for requirement in grid_in(columns))
    if measures & _NUTRIENTS or (len(columns) > 1 and _common_words(columns) & _NUTRIENTS):
        return "blend"
    if measures & _RESOURCES:
        return "production"
    too_much, too_little = words & _TOO_MUCH, words & _TOO_LITTLE
    if too_much or too_little:
        one_kind = len(columns) == 1 or all(_words([name]) & (too_much or too_little) for name in columns)
        return None if (too_much and too_little) or not one_kind else "capacity" if too_much else "floor"
    counts = np.mean((cells % 1 == 0) & (cells >= 0)) >= MOSTLY
    return "capacity" if counts and len(columns) > 1 and table.periods is not None else None


def _swing_about_zero(values: Array) -> bool:
    """As the returns of several assets do, whether they are fractions or per cent."""
    cells = values[~np.isnan(values)]
    if values.shape[1] < 2 or not 0.1 < np.mean(cells < 0) < 0.7:
        return False
    as_per_cent = np.mean(cells < 0) > 0.25 and np.median(np.abs(cells)) < 10 and np.mean(cells % 1 == 0) < 0.5
    steps = np.abs(np.diff(values, axis=0))
    # Temperatures cross zero too, but each is near the last, whereas returns jump as far as they lie apart.
    jumps = np.nansum(steps) > np.nansum(np.abs(values - np.nanmean(values, axis=0)))
    return bool(np.mean(np.abs(cells) > 1) < 0.01 or (as_per_cent and jumps))


def _prices_among(table: Table, columns: Sequence[str]) -> tuple[str, ...]:
    """One column for each asset of a price download, whose other columns tell of the same asset."""
    if downloads := downloads_in(table):
        return tuple(download.price for download in downloads)
    return tuple(columns) if all("close" in _words([name]) for name in columns) else ()


def _times_of_day(columns: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in columns if _TIME_OF_DAY.fullmatch(name))


def _words(names: Iterable[str]) -> set[str]:
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower() for name in names)
    return {word for name in spaced for word in re.findall(r"[^\W\d_]+", name)}


def _common_words(names: Sequence[str]) -> set[str]:
    return set.intersection(*(_words([name]) for name in names))

"""The question that a table seems to be for, from its columns' names and values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.calendar import DAY
from parascen_core.intake.offers import downloads_in
from parascen_core.intake.table import Table
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.questions.base import QUESTIONS, Question
from parascen_core.questions.grid import grid_in
from parascen_core.questions.item_question import ItemQuestion
from parascen_core.questions.portfolio import Portfolio
from parascen_core.questions.reorder import Reorder
from parascen_core.questions.staffing import Staffing, times_of_day
from parascen_core.settings import MOST_AHEAD, NEXT, Request
from parascen_core.uncertainty.column_roles import drivers_in, frequency_in, status_column

WELL_FILLED = 0.7  # of the fullest column's count; a sparser column would cost the others their rows
MOSTLY = 0.95  # of the cells
FEWEST_PERIODS = 4  # columns that are taken for the periods of a day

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


def starting_question(table: Table, template: str) -> Question:
    """For the well-filled columns that are not drivers."""
    kind, columns = QUESTIONS[template], _likely_items(table)
    return kind.suggested(columns if issubclass(kind, ItemQuestion) else columns[: limits.MODEL_COLUMNS])


def suggested_question(table: Table) -> Question | None:
    """None where the table does not show whether too much or too little is the danger."""
    columns = _likely_items(table)
    if prices := _prices_among(table, columns):
        return Portfolio.suggested(prices)
    likely = _likely_template(table, columns)
    columns = times_of_day(columns) if likely == Staffing.template else columns
    if likely is None:
        return None
    return QUESTIONS[likely].suggested(columns if likely in ("capacity", "floor") else columns[: limits.MODEL_COLUMNS])


def request_for(question: Question, table: Table, request: Request) -> Request:
    """A roster for one series of hours is for its next day, and a question that takes no totals has no span."""
    frequency = frequency_in(table, [name for name in question.columns if name in table.numbers])
    if isinstance(question, Staffing) and len(question.columns) == 1 and frequency and frequency.within_day:
        coming = frequency.after(frequency.last, min(2 * DAY // frequency.step, MOST_AHEAD))
        first = coming[(coming.astype("datetime64[D]") > frequency.last.astype("datetime64[D]")).argmax()]
        periods = int(np.count_nonzero(coming.astype("datetime64[D]") == first.astype("datetime64[D]")))
        return replace(request, period=frequency.text(first), over=periods, ahead=None, running=False)
    if isinstance(question, Reorder):
        return replace(request, period=NEXT if frequency else None, over=None, ahead=None, running=False)
    takes_span = question.takes_totals and not isinstance(question, Staffing)
    return request if takes_span else replace(request, over=None, running=False)


def _likely_items(table: Table) -> tuple[str, ...]:
    filled = table.frame.notna().sum()
    well_filled = tuple(filled.index[(filled >= WELL_FILLED * filled.max()) | filled.index.isin(table.keys)])
    others = {*drivers_in(replace(table, quantities=well_filled)), status_column(table)}
    return tuple(name for name in well_filled if name not in others)


def _likely_template(table: Table, columns: tuple[str, ...]) -> str | None:
    values = table.values_of(columns).clip(-LARGEST_NUMBER, LARGEST_NUMBER)
    cells, words = values[~np.isnan(values)], _words(columns)
    if status_column(table):
        return "floor"
    if not len(cells):
        return "capacity"  # the solve says what is wrong
    if _swing_about_zero(values):
        return "portfolio"
    times = times_of_day(columns)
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


def _words(names: Iterable[str]) -> set[str]:
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower() for name in names)
    return {word for name in spaced for word in re.findall(r"[^\W\d_]+", name)}


def _common_words(names: Sequence[str]) -> set[str]:
    return set.intersection(*(_words([name]) for name in names))

"""A risk as people say it: one day in ten."""

import math
from fractions import Fraction

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.table import Table
from parascen_core.periods.dates import DAY, WEEKDAYS, seconds
from parascen_core.periods.rhythm import rhythm_of
from parascen_core.selection.roles import dates_of

UNDATED = "case"
_FIXED = {"blend": "batch", "staffing": "day"}  # whatever the dates
_USUALLY_PERIODS = ("order", "portfolio", "production")
_SAME_RISK = 1e-9
_YEARLY_DRIFT = 75  # days: a yearly peak is dated by the day on which it came


def occasion_of(table: Table | None, template: str | None) -> str:
    """What one row is called."""
    if template in _FIXED:
        return _FIXED[template]
    dates = None if table is None else dates_of(table)
    known: Array = np.empty(0) if dates is None else dates[~np.isnat(dates)]
    distinct = np.unique(known)
    if len(distinct) > max(1, len(known) / 2):  # else many rows share a date, and a row is not a period
        usual_gap = np.median(np.diff(seconds(distinct))) / DAY
        return "year" if abs(usual_gap - 365) < _YEARLY_DRIFT else rhythm_of(distinct).unit
    return "period" if template in _USUALLY_PERIODS else UNDATED


def odds(risk: float, occasion: str) -> str:
    """Never less than the risk."""
    times, among = 1, return_period(risk)
    exact = Fraction(risk).limit_denominator(100)
    if exact.numerator > 1 and math.isclose(exact, risk, rel_tol=_SAME_RISK):
        times, among = exact.as_integer_ratio()
    elif among < 20 and not math.isclose(among * risk, 1, rel_tol=_SAME_RISK):
        times, among = math.ceil(100 * risk), 100
    plural = "" if times == 1 else "es" if occasion.endswith("ch") else "s"
    return f"{times} {occasion}{plural} in {among:,}"


def return_period(risk: float) -> int:
    """Rounded down."""
    return math.floor((1 + _SAME_RISK) / risk)


def at_most(risk: float, occasion: str) -> str:
    """Completes "it fails ..."."""
    return f"{'on' if occasion in ('day', *WEEKDAYS) else 'in'} at most {odds(risk, occasion)}"

import numpy as np
import pytest

from parascen_core.diagnostics.timing import bunched_failures, unused_patterns
from parascen_core.uncertainty.column_roles import likely_drivers
from tests.periods.tables import days, design_for, drifting, weekly


def test_plain_patterns_are_named_with_their_columns():
    rng = np.random.default_rng(0)
    values = np.column_stack([rng.normal(size=120), weekly(rng, 120), drifting(rng, 120)])
    found = unused_patterns(design_for(days(120)), values)
    assert {each.pattern: each.columns for each in found} == {"weekday": (1,), "recent": (2,)}
    assert [each.pattern for each in unused_patterns(design_for(days(120)), values, ("weekday",))] == ["recent"]


def test_rows_with_no_pattern_seldom_raise_an_alarm():
    rng, design = np.random.default_rng(1), design_for(days(90))
    tables = [np.column_stack([rng.lognormal(0, 2, 90), rng.poisson(0.3, 90), np.ones(90)]) for _ in range(300)]
    assert np.mean([bool(unused_patterns(design, values)) for values in tables]) <= 0.025
    assert np.mean([bunched_failures(design, rng.random(90) < 0.05, 0.05) is not None for _ in range(500)]) <= 0.01


def test_failures_bunch_on_a_weekday_or_in_a_stretch():
    design, rows = design_for(days(140)), np.arange(140)
    saturdays = bunched_failures(design, np.isin(rows, [5, 19, 40, 61, 89, 110, 131, 3]), 0.05)
    assert (saturdays.level, saturdays.failures, saturdays.rows, saturdays.other_failures) == ("Saturday", 7, 20, 1)
    lately = bunched_failures(design, rows >= 133, 0.05)
    assert (lately.pattern, lately.failures, lately.last) == ("stretch", 7, 139)
    assert bunched_failures(design, rows % 3 == 0, 0.05) is None  # too many, but evenly spread


RNG = np.random.default_rng(2)
SALES, FLAG = RNG.normal(100, 9, 40), (RNG.random(40) < 0.3).astype(float)
STOPPED = np.where(np.arange(40) < 35, SALES, np.nan)


@pytest.mark.parametrize(
    ("columns", "drivers"),
    [
        ({"Rolls": SALES, "Match": FLAG, "Max temp (°C)": SALES, "wind": SALES}, ("Match", "Max temp (°C)", "wind")),
        ({"Rain jackets": SALES, "Holiday cake": SALES, "Snow crab": SALES}, ()),
        ({"Wind": SALES, "Solar": SALES}, ()),
        ({"Temperature": SALES, "Rain": SALES}, ()),
        ({"Gasket": FLAG, "Valve": 3 * FLAG, "is_promo": FLAG}, ("is_promo",)),
        ({"Steak": SALES, "Steak price": SALES}, ("Steak price",)),
        ({"Bookings": SALES, "Covers": STOPPED}, ("Bookings",)),
        ({"Rolls": SALES, "Tarts": np.where(np.arange(40) % 3, SALES, np.nan)}, ()),
        ({"A": SALES, "B": SALES, "Discontinued": STOPPED}, ()),
    ],
)
def test_which_columns_look_like_drivers(columns, drivers):
    assert likely_drivers(columns) == drivers

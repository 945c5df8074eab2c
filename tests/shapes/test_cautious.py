"""The limit that meets every plausible shape."""

import numpy as np
import pytest
from scipy import stats

from parascen_core.families import FAMILIES
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.uncertainty.cautious_limit import CONSTANT, NO_FAMILY, cautious_limit
from parascen_core.uncertainty.shapes import levels_without_zeros


def limit_of(values, upper=True, epsilon=0.05, alpha=0.05, **options):
    return cautious_limit(Cells.of(np.asarray(values, dtype=float), **options), epsilon, alpha, upper=upper)


def typical_rows(law, rows):
    return law.ppf((np.arange(rows) + 0.5) / rows)


@pytest.mark.parametrize(
    ("law", "upper", "most_margin"),
    [
        (stats.lognorm(0.8, 50, 10), True, 4.0),
        (stats.gumbel_r(30, 10), True, 2.5),
        (stats.beta(30, 1, scale=100), False, 4.5),
        (stats.nbinom(6, 0.5), True, 2.1),
    ],
)
def test_twenty_rows_get_a_limit_at_a_fair_price(law, upper, most_margin):
    limits = np.array([limit_of(rows, upper).limit for rows in law.rvs((60, 20), random_state=0)])
    edge = law.ppf(0.95 if upper else 0.05)
    margins = (limits - law.median()) / (edge - law.median())
    assert 1 < np.median(margins) < most_margin


def test_each_plausible_family_gives_its_textbook_limit_and_the_furthest_is_taken():
    values = np.random.default_rng(1).normal(100, 10, 20)
    found = limit_of(values)
    by_shape = {each.shape: each.limit for each in found.plausible}
    assert by_shape["gaussian"] == pytest.approx(values.mean() + 2.396 * values.std(ddof=1), rel=1e-4)
    logs = np.log(values)
    assert np.log(by_shape["lognormal"]) == pytest.approx(logs.mean() + 2.396 * logs.std(ddof=1), rel=1e-4)
    assert found.limit == max(by_shape.values()) == by_shape[found.shape]
    assert found.plausible[0].behind == 0 and all(each.behind <= 3 for each in found.plausible)


def test_many_zeros_match_a_simulation_of_the_share_and_the_pivots():
    rows, others, rng = 40, 12, np.random.default_rng(2)
    share = rng.beta(others + 0.5, rows - others + 0.5, 400_000)
    spread = np.sqrt((others - 1) / rng.chisquare(others - 1, len(share)))
    quantiles = spread * (
        rng.standard_normal(len(share)) / np.sqrt(others) + stats.norm.isf(np.minimum(0.05 / share, 1))
    )
    values = stats.zscore(rng.standard_normal(others), ddof=1)
    levels = levels_without_zeros(rows, others, 0.05, 0.05)
    found = FAMILIES["gaussian"].tolerance_limit(Cells.of(values), EffectiveSize.of_rows(others), *levels, upper=True)
    assert found == pytest.approx(np.quantile(quantiles, 0.95), rel=0.005)


def test_intermittent_demand_gets_a_level_above_its_own_rows_but_not_far():
    found = limit_of([0] * 32 + [9, 12, 8, 11, 14, 10, 7, 13])
    assert 14 <= found.limit <= 20 and found.zeros == 32 and found.rows_needed is None


@pytest.mark.parametrize(("rows", "needed"), [(24, 59), (59, None)])
@pytest.mark.parametrize("sold", [0, 3.3])
def test_fewer_than_two_non_zeros_need_the_rows_for_no_family(rows, needed, sold):
    found = limit_of([0] * (rows - 1) + [sold])
    assert (found.limit, found.shape, found.rows_needed) == (sold, NO_FAMILY, needed)


def test_a_constant_is_its_own_limit():
    assert (limit_of([7] * 5).limit, limit_of([7] * 5, upper=False).shape) == (7, CONSTANT)


def test_where_nothing_fits_the_limit_is_an_order_statistic_or_says_how_many_rows_that_takes():
    def two_humps(rows):
        return np.concatenate([typical_rows(stats.norm(centre, 1), rows // 2) for centre in (20, 60)])

    enough, too_few = limit_of(two_humps(100)), limit_of(two_humps(40))
    assert enough.no_family_fits and enough.limit == two_humps(100)[-2]  # Wilks: the second largest from 93 rows
    assert too_few.no_family_fits and too_few.rows_needed == 59 and too_few.limit >= two_humps(40).max()


def test_with_many_rows_the_limit_is_never_inside_the_one_with_no_family():
    values = np.sort(np.random.default_rng(3).standard_t(6, 400))
    rank = int(stats.binom.ppf(0.95, 400, 0.95))
    assert limit_of(values).limit >= values[rank]


def test_a_lifetime_that_the_shapes_would_put_below_zero_gets_the_smallest_value():
    values = typical_rows(stats.norm(100, 47), 60).clip(min=5.5)
    values = np.where(values > 100, 100 + (values - 100) / 2, values)
    found = limit_of(values, upper=False)
    assert min(each.limit for each in found.plausible) <= 0
    assert (found.limit, found.shape) == (5.5, NO_FAMILY)


def test_closed_days_and_holidays_do_not_move_an_upper_limit():
    usual = typical_rows(stats.norm(1000, 50), 40)
    found = limit_of([*usual, 0, 0, 310, 280])
    assert (found.zeros, found.set_aside) == (2, 2)
    assert found.limit == pytest.approx(limit_of(usual).limit, rel=0.02)
    assert limit_of([*usual, 0, 0], upper=False).limit == 0


def test_censored_cells_count_as_bounds():
    values = typical_rows(stats.norm(100, 20), 30)
    marks = (values > 110).astype(np.int8)
    assert limit_of(values.clip(max=110), censored=marks).limit > 133 > limit_of(values[values <= 110]).limit
    assert limit_of([3, 3, 3, 1], censored=np.array([1, 1, 1, 0], dtype=np.int8)).limit == np.inf


def test_an_amount_below_its_limit_of_detection_is_still_above_zero():
    values = typical_rows(stats.gamma(1.5), 40)
    found = limit_of(values.clip(min=0.8), upper=False, censored=-(values < 0.8).astype(np.int8))
    assert 0 < found.limit < stats.gamma(1.5).ppf(0.05)


@pytest.mark.parametrize("unit", [1e-9, 1e9, -1])
@pytest.mark.parametrize("decimals", [0, 12])
def test_units_and_sign_do_not_matter(unit, decimals):
    values = np.random.default_rng(4).gamma(3, 9, 30).round(decimals)
    assert limit_of(unit * values, upper=unit > 0).limit == pytest.approx(unit * limit_of(values).limit, rel=1e-6)


@pytest.mark.parametrize("step", [0.1, 0.25, 5, 2.54])
def test_a_coarse_step_is_no_misfit(step):
    found = limit_of(step * typical_rows(stats.norm(100, 0.8), 150).round())
    assert not found.no_family_fits and 101 * step <= found.limit <= 102.01 * step


@pytest.mark.parametrize("level", [1e-9, 2e-4, 0.49])
@pytest.mark.parametrize(
    "values",
    [
        [1, 2],
        [0, 0, 0, 1, 900],
        [1] * 50 + [1e6],
        [1e6] * 50 + [1],
        [0, 1] * 10,
        [1e9, 1e9 + 1, 1e9 + 3],
        [0] * 9 + [1, 2],
    ],
)
def test_lopsided_columns_and_far_levels_give_a_number_on_the_right_side(values, level):
    high, low = (limit_of(values, upper, min(level, 0.05), level).limit for upper in (True, False))
    assert low <= np.median(values) <= high

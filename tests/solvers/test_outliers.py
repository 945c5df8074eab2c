"""A squared row with scenarios far outside the data's range, against the narrowest band's closed form."""

import numpy as np
import pytest

from parascen_core.models.compiler import compile_model
from parascen_core.models.document import Variable
from parascen_core.models.model import write_model
from parascen_core.models.program import Typical
from parascen_core.monitor import Monitor
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Given
from parascen_core.status import Status


def with_outliers(seed, size):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(0, 0.5, (6000, 1))
    values[rng.integers(10, len(values), 3), 0] = size * rng.uniform(0.1, 1, 3)
    return values


def narrowest_band(values, widest=None):
    limit = {} if widest is None else {"max": widest}
    model = write_model([Variable("x"), Variable("y", **limit)], minimize="y", chance=["(a - x)^2 <= y"])
    return RowGeneration(compile_model(model, np.empty(0)), Given(values), Typical.of(values[:10]), Monitor(60)).solve()


@pytest.mark.parametrize("size", [1e3, 1e4])
def test_the_band_reaches_a_far_outlier(size):
    for seed in range(20):
        values = with_outliers(seed, size)
        middle, half = (values.max() + values.min()) / 2, np.ptp(values) / 2
        assert narrowest_band(values).decision == pytest.approx([middle, half**2], rel=1e-5), seed


@pytest.mark.parametrize("size", [1e5, 1e7, 1e9])
def test_no_outlier_makes_a_possible_band_infeasible(size):
    for seed in range(10):
        assert narrowest_band(with_outliers(seed, size)).status in (Status.OPTIMAL, Status.INACCURATE), seed


@pytest.mark.parametrize("size", [1e2, 1e4])
def test_a_band_too_narrow_for_the_outlier_is_infeasible(size):
    for seed in range(10):
        values = with_outliers(seed, size)
        assert narrowest_band(values, 0.9 * (np.ptp(values) / 2) ** 2).status is Status.INFEASIBLE, seed

from fractions import Fraction
from math import comb

import pytest

from parascen_core.bounds.counts import risk_interval


@pytest.mark.parametrize(
    ("rows", "support", "beta", "interval"),
    [(100, 2, 1e-6, (0, 0.2085)), (150, 34, 1e-6, (0.0791, 0.4496)), (500, 7, 0.01, (0.0022, 0.0418))],
)
def test_published_intervals(rows, support, beta, interval):
    """From Scen-Opt's table."""
    assert risk_interval(rows, support, beta) == pytest.approx(interval, abs=1e-4)


@pytest.mark.parametrize(("n", "s"), [(1, 0), (2, 1), (12, 0), (12, 11), (30, 9)])
def test_upper_end_is_a_root_of_the_polynomial(n, s):
    def polynomial(t):
        t, beta = Fraction(t), Fraction(1, 100)
        below = sum(comb(i, s) * t ** (i - s) for i in range(s, n))
        above = sum(comb(i, s) * t ** (i - s) for i in range(n + 1, 4 * n + 1))
        return comb(n, s) * t ** (n - s) - beta / (2 * n) * below - beta / (6 * n) * above

    root = 1 - risk_interval(n, s, 0.01)[1]
    assert polynomial(root * (1 - 1e-6)) < 0 < polynomial(root * (1 + 1e-6))


def test_nothing_is_promised_when_every_row_supports_the_solution():
    assert risk_interval(20, 20, 0.01)[1] == 1

"""Counting failures where some rows drop out of view first, as a unit does that is still running.

The estimate is Kaplan and Meier's (1958). Its tests come from the product of a Beta(rows in view, 1) for each failure
(Fay, Brittain and Proschan, 2013), matched to one beta law. Where no row drops out, they are the binomial's own.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed


class FailureCount(NamedTuple):
    """Rows are taken from the side at risk inward, as far as the plan."""

    in_view: Array  # at each failure in turn, the rows that had neither failed nor dropped out
    held: int  # the rows that were seen to reach the plan

    @classmethod
    def of(cls, failures: Array, dropouts: Array, held: int) -> "FailureCount":
        """`failures` and `dropouts` are how far beyond the plan each such row lay."""
        failures, dropouts = np.sort(failures), np.sort(dropouts)
        later = np.arange(1, len(failures) + 1) + np.searchsorted(dropouts, failures, side="right")
        return cls(held + later[::-1], held)

    @property
    def rate(self) -> float:
        failures = len(self.in_view)
        if not failures or self.in_view[0] == failures + self.held:  # the same, without the rounding of a product
            return failures / max(failures + self.held, 1)
        return float(1 - np.prod(1 - 1 / self.in_view))

    def p_too_many(self, epsilon: float) -> float:
        """The chance of so many failures at a true risk of ε: P(Binomial(n, ε) ≥ failures), if none drops out."""
        if not len(self.in_view):
            return 1.0
        survivors, failures = _matched_beta(*_log_moments(self.in_view).sum(axis=1))
        return float(special.betainc(failures, survivors, epsilon))

    def p_too_few(self, epsilon: float, more_failures: int = 0) -> float:
        """The chance of so few: BinomialCDF(failures; n, ε). That many `more_failures` are taken from those held."""
        if self.held <= more_failures:
            return 1.0
        in_view = np.concatenate([self.in_view, self.held - np.arange(more_failures + 1)])
        return float(special.betainc(*_matched_beta(*_log_moments(in_view).sum(axis=1)), 1 - epsilon))

    def interval(self) -> tuple[float, float]:
        """For the risk, at 95%: Clopper and Pearson's, if none drops out."""

        def quantile(in_view: Array, level: float) -> float:
            return float(special.betaincinv(*_matched_beta(*_log_moments(in_view).sum(axis=1))[::-1], level))

        low = quantile(self.in_view, 0.025) if len(self.in_view) else 0.0
        return low, quantile(np.append(self.in_view, self.held), 0.975) if self.held else 1.0


def rows_beyond_limit(dropped: Array, epsilon: float, alpha: float) -> int:
    """The most rows that may lie beyond a limit which needs no family (Wilks, 1941); −1 if the rows are too few.

    `dropped` masks the rows, in order from the side at risk, that only dropped out of view there.
    """
    if not dropped.any():
        return violations_allowed(len(dropped), epsilon, alpha)
    moments = _log_moments(np.arange(len(dropped), 0, -1))
    before = np.cumsum(moments * ~dropped, axis=1) - moments * ~dropped
    passes = special.betainc(*_matched_beta(*(before + moments)), 1 - epsilon) <= alpha
    return int(np.logical_and.accumulate(passes).sum()) - 1


def _log_moments(in_view: Array) -> Array:
    """Of each Beta(in view, 1): the log of its mean, and of its mean square over its squared mean."""
    in_view = in_view.astype(float)
    return np.array([-np.log1p(1 / in_view), np.log1p(1 / (in_view * (in_view + 2)))])


def _matched_beta(log_mean: Array, log_ratio: Array) -> tuple[Array, Array]:
    total = np.expm1(-log_mean) / np.expm1(log_ratio) - 1
    return total * np.exp(log_mean), -total * np.expm1(log_mean)

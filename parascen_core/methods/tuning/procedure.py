"""The procedure that is tuned: each linear row keeps κ = Φ⁻¹(1 − ε/m) + t standard deviations in hand."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.normal_law import NormalLaw, covariance_root, sample_covariance
from parascen_core.fitting.fit import Fit
from parascen_core.methods.row_by_row import tail_factor
from parascen_core.models.events import Tail, one_tail
from parascen_core.models.program import ChanceRow, Convex, Program

StandInsAt = Callable[[float], dict[ChanceRow, Convex]]  # at each t

_SCORES, _WEIGHTS = special.roots_hermitenorm(16)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
LARGEST_SCORE = 30.0  # Φ(−κ) must stay above 0


class Procedure:
    def __init__(self, program: Program, fit: Fit, alpha: float) -> None:
        self._fit, self._tails = fit, {row: one_tail(row, program) for row in program.chance_rows}
        single_tails = any(tail and len(tail.columns) == 1 for tail in self._tails.values())
        self._needs_parameters = not fit.family.gaussian and (fit.family.independent or single_tails)
        self._known: dict[ChanceRow, float] = {}  # κ for a known law
        self._least: dict[ChanceRow, float] = {}
        for promise, part in program.by_promise().items():
            risk = program.promises[promise].risk
            # Gaussian data ask this much even of a fixed decision. Without it, a row that happens not to bind under
            # the fit would get no margin at all.
            least = tail_factor(fit, risk, alpha) if fit.family.gaussian else 0.0
            self._known |= dict.fromkeys(part.chance_rows, -special.ndtri(risk / len(part.chance_rows)))
            self._least |= dict.fromkeys(part.chance_rows, least)

    @property
    def boldest(self) -> float:
        """The t below which nothing changes."""
        return min(self._least[row] - known for row, known in self._known.items())

    def on(self, values: Array) -> StandInsAt:
        """g + wᵀ·mean + κ‖S^½ w‖ ≤ 0, with the moments of the fit to `values`.

        A row on one column of another shape goes to the fitted quantile at Φ(−κ), whose error then has one law.
        """
        family = self._fit.family
        theta = family.estimate(values) if self._needs_parameters else ()
        mean, covariance = self._moments(values, theta)
        builders = {}
        for row, tail in self._tails.items():
            if tail and len(tail.columns) == 1 and theta:
                builders[row] = self._by_quantile(tail, tuple(each[tail.columns[0]] for each in theta))
            else:
                builders[row] = _by_moments(row, tail, mean, covariance)
        return lambda t: {row: build(max(self._known[row] + t, self._least[row])) for row, build in builders.items()}

    def _moments(self, values: Array, theta: tuple[Array, ...]) -> tuple[Array, Array]:
        fit = self._fit
        if fit.covariance is not None:
            return cast(NormalLaw, fit.family.fit(values, fit.covariance)).mean, fit.covariance
        if not fit.family.independent:
            # Not shrunk: the t needed would then depend on the true correlations, which the fit gets wrong.
            return values.mean(axis=0), sample_covariance(values, ddof=1)
        if not theta:
            return values.mean(axis=0), np.diag(values.var(axis=0, ddof=1))
        nodes = fit.family.quantile(special.ndtr(_SCORES)[:, None], theta)  # Gauss-Hermite, over the normal scores
        mean = _WEIGHTS @ nodes
        return mean, np.diag(_WEIGHTS @ (nodes - mean) ** 2)

    def _by_quantile(self, tail: Tail, theta: tuple[Array, ...]) -> Callable[[float], Convex]:
        sign, quantile = float(tail.direction[0]), self._fit.family.quantile

        def build(kappa: float) -> Convex:
            beyond = special.ndtr(-min(kappa, LARGEST_SCORE))
            return tail.held_up_to(sign * float(quantile(beyond, theta, upper=sign > 0)))

        return build


def _by_moments(row: ChanceRow, tail: Tail | None, mean: Array, covariance: Array) -> Callable[[float], Convex]:
    if tail:  # the same constraint, kept linear
        centre = mean[tail.columns] @ tail.direction
        spread = np.sqrt(tail.direction @ covariance[np.ix_(tail.columns, tail.columns)] @ tail.direction)
        return lambda kappa: tail.held_up_to(centre + kappa * spread)
    data = row.linear[1:]
    linear = row.linear[0] + mean[row.columns] @ data
    factor = covariance_root(covariance[np.ix_(row.columns, row.columns)]) @ data
    return lambda kappa: Convex(linear, kappa * factor, squared=False)


def with_averages_of(program: Program, fit: Fit, values: Array) -> Program:
    """The program with its averages over simulated `values`. Columns outside the chance rows stay as observed."""
    if not program.averages_data:
        return program
    for _, offset, weights in reversed(fit.substitutions):
        values = offset + values @ weights.T
    observations = np.column_stack([values, fit.observations[:, values.shape[1] :]])
    return replace(program.averaged_over(observations), averager=None)

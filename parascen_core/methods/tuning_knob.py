"""The procedure that `tuned` rehearses, and the search for its one knob t.

Each linear row keeps κ = Φ⁻¹(1 − ε/m) + t standard deviations in hand.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.gaussian import NormalLaw, covariance_root, sample_covariance
from parascen_core.models.convex import Convex
from parascen_core.models.events import Tail, one_tail
from parascen_core.models.program import ChanceRow, Program
from parascen_core.uncertainty.fitted import Fitted

StandInsAt = Callable[[float], dict[ChanceRow, Convex]]  # at each t

_SCORES, _WEIGHTS = special.roots_hermitenorm(16)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
LARGEST_SCORE = 30.0  # Φ(−κ) must stay above 0

Unsafe = Callable[[int, float], Array]  # for a table and a t: which promises its plan breaks

RUNGS = (4.0, 1.0, 0.25)  # every table is tried at these, from the safe end down
HIGHER_RUNGS = (16.0, 64.0, 256.0)  # for heavy tails, where the first rung is not yet safe
FINEST_STEP = 0.005  # a hundredth of a risk of 5%


class Procedure:
    def __init__(self, program: Program, fit: Fitted, alpha: float) -> None:
        self._fit, self._tails = fit, {row: one_tail(row, program) for row in program.chance_rows}
        single_tails = any(tail and len(tail.columns) == 1 for tail in self._tails.values())
        self._needs_parameters = not fit.family.gaussian and (fit.family.independent or single_tails)
        self._known: dict[ChanceRow, float] = {}  # κ for a known law
        self._least: dict[ChanceRow, float] = {}
        for promise, part in program.by_promise().items():
            risk = program.promises[promise].risk
            # Gaussian data ask this much even of a fixed decision. Without it, a row that happens not to bind under
            # the fit would get no margin at all.
            least = fit.tail_factor(risk, alpha) if fit.family.gaussian else 0.0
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


def with_averages_of(program: Program, fit: Fitted, values: Array, observations: Array) -> Program:
    """The program with its averages over simulated `values`. Columns outside the chance rows stay as observed."""
    if not program.averages_data:
        return program
    values = fit.restored(values)
    both = np.full((max(len(values), len(observations)), observations.shape[1]), np.nan)
    both[: len(observations), values.shape[1] :] = observations[:, values.shape[1] :]
    both[: len(values), : values.shape[1]] = values
    return replace(program.averaged_over(both), averager=None)


def tables_for(alpha: float) -> tuple[int, int]:
    """B = max(199, ⌈10/α⌉ − 1), and how many of them may miss at the ⌈(1 − α)(B + 1)⌉-th smallest t."""
    tables = max(199, math.ceil(10 / alpha - 1e-9) - 1)
    return tables, tables - math.ceil((1 - alpha) * (tables + 1) - 1e-9)


def least_safe_knob(unsafe: Unsafe, tables: int, allowed: int, boldest: float) -> float:
    """Infinite if no t is safe. Risk need not fall as t rises, so a table that misses counts at every lower t too."""
    misses = _Misses(unsafe, tables, allowed)
    high = next((t for t in (max(RUNGS[0], boldest), *HIGHER_RUNGS) if t >= boldest and misses.few_at(t)), math.inf)
    if high == math.inf:
        return high
    for low in [*(t for t in (*reversed(HIGHER_RUNGS), *RUNGS) if boldest < t < high), boldest]:
        if not misses.few_at(low):
            break
        high = low
    while high - low > FINEST_STEP:
        # Narrow down among the tables that missed at `low`; then try all the others at the t found.
        found = high
        while found - low > FINEST_STEP:
            middle = (low + found) / 2
            low, found = (low, middle) if misses.few_at(middle, misses.tables_at(low)) else (middle, found)
        if found == high or misses.few_at(found):
            return found
        low = found
    return high


class _Misses:
    """For each table and promise, the largest t at which it was seen to miss."""

    def __init__(self, unsafe: Unsafe, tables: int, allowed: int) -> None:
        self._unsafe, self._allowed = unsafe, allowed
        self._largest: Array = np.full((tables, 1), -np.inf)
        self._tried: set[tuple[int, float]] = set()

    def tables_at(self, t: float) -> list[int]:
        return np.flatnonzero((self._largest >= t).any(axis=1)).tolist()

    def few_at(self, t: float, tables: Sequence[int] | None = None) -> bool:
        for table in range(len(self._largest)) if tables is None else tables:
            if (table, t) in self._tried or np.all(self._largest[table] >= t):
                continue
            self._tried.add((table, t))
            broken = self._unsafe(table, t)
            if self._largest.shape[1] < len(broken):
                self._largest = np.repeat(self._largest, len(broken), axis=1)
            self._largest[table, broken] = np.maximum(self._largest[table, broken], t)
        return bool((self._largest >= t).sum(axis=0).max() <= self._allowed)

"""The last word on a decision. It shares no scaling and no allowance with the solver.

Bounds and whole numbers hold exactly. A row may be off by rounding error alone, judged by its own terms at the
decision. A row that data can tie with may not be off at all, and that is settled in exact arithmetic.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, point
from parascen_core.models.program import Certain, ChanceRow, Program, RowsAt, Typical

EPSILON = float(np.finfo(float).eps)
BITS = 53  # of a float's mantissa
COMPUTED = 128 * EPSILON  # of a term with a continuous variable, whose value took many roundings to find
TYPED = 8 * EPSILON  # of a term with none: 0.57 × 100 is under 57 in floating point, and must count as 57
CLOSE = 1e-13  # of a row's usual terms: a value nearer to 0 than this is looked at closely
SAMPLED = 64  # scenarios, or 2,016 pairs: a column with no repeat among them has no value that matters as a tie


class Reading(NamedTuple):
    """How far each row is broken, and how far it may be."""

    values: Array
    allowances: Array
    equality: Array

    @property
    def broken(self) -> Array:
        return ~(np.where(self.equality, np.abs(self.values), self.values) <= self.allowances)


def passes(program: Program, x: Array) -> bool:
    """Whether x meets the bounds, the integer marks and the certain constraints."""
    within = np.isfinite(x) & (program.lower <= x) & (x <= program.upper)
    whole = x[program.integer] == x[program.integer].round()
    return bool(within.all() and whole.all()) and not (
        program.certain and read(program, program.certain, x).broken.any()
    )


def read(program: Program, constraints: Sequence[Certain], x: Array) -> Reading:
    z = point(x)
    forms = np.array([each.function.linear for each in constraints]).reshape(-1, len(z))
    values, computed, typed = _sums(forms, z, program.integer)
    allowances = computed + typed
    for index, each in enumerate(constraints):
        curve, curve_error = _curved_part(each.function, z) if len(each.function.factor) else (0.0, 0.0)
        values[index] += curve
        allowances[index] += curve_error
        if _can_tie(each) and abs(values[index]) <= allowances[index]:
            values[index] = _exact_sum(forms[index, None], np.ones(1), z) + Fraction(curve)
            slopes = each.function.tangent(z)[1:]
            allowances[index] = 0 if _can_give_way(program, slopes, x) else allowances[index]
    return Reading(values, allowances, np.array([each.equality for each in constraints], dtype=bool))


def repeating_columns(scenarios: Array) -> Array:
    """A mask of the columns that are whole or repeat a value, as counts and rounded data do. These can tie."""
    some = np.sort(scenarios[:SAMPLED], axis=0)
    return (some[1:] == some[:-1]).any(axis=0) | (some == some.round()).all(axis=0)


class ChanceCheck:
    """The chance rows at the decision x. `repeating` is a mask of the columns that can tie."""

    def __init__(self, program: Program, x: Array, typical: Typical, repeating: Array) -> None:
        self._program, self._x, self._typical, self._repeating = program, x, typical, repeating
        self._roughly = RowsAt(program, point(x), typical)
        bands = CLOSE * self._roughly.magnitudes
        # A row surely holds up to its floor. With no tie and no big coefficient, that is a part of its allowance.
        plain = not (repeating.any() or program.integer.any())
        self._floors = TYPED / 2 * np.abs(self._roughly.offsets) if plain else -bands
        self._sure = np.maximum(bands - self._floors, 0)  # this far over its floor, it is surely broken
        self._promises = np.array([row.promise for row in program.chance_rows])
        self._far_inside = -2 * bands  # a row holds below this, in whatever order its terms are added

    def may_fail(self, scenarios: Array) -> Array:
        """A quick mask, outside which every row holds."""
        return np.logical_or.reduce(self._roughly.values(scenarios, self._far_inside) > 0)

    def sieve(self) -> tuple[Array, Array]:
        """`may_fail` for linear rows, as weights and limits that can be stacked with those of other decisions."""
        return self._roughly.weights, self._far_inside - self._roughly.offsets

    def broken(self, scenarios: Array) -> tuple[Array, Array]:
        """Each place where a row is broken: the indices of the rows, and of the scenarios."""
        over = self._roughly.values(scenarios, self._floors)
        suspects = (over.ravel() > 0).nonzero()[0]
        rows = suspects // max(len(scenarios), 1)
        places = suspects - rows * len(scenarios)
        broken = over.take(suspects) > self._sure.take(rows)
        if broken.all():
            return rows, places
        for index in set(rows[~broken].tolist()):
            close = ~broken & (rows == index)
            broken[close] = self._is_broken(self._program.chance_rows[index], scenarios[places[close]])
        return rows[broken], places[broken]

    def failures(self, scenarios: Array, promises: Sequence[int]) -> list[int]:
        """For each of these promises, the number of scenarios in which one of its rows is broken."""
        rows, places = self.broken(scenarios)
        if len(self._promises) == 1:
            return [len(places)]
        return [len(np.unique(places[self._promises[rows] == promise])) for promise in promises]

    def excess(self, scenarios: Array) -> Array:
        """Chance rows by scenarios: the left side minus the right, less what rounding may account for."""
        readings = (self._read(row, scenarios) for row in self._program.chance_rows)
        return np.array([values - allowances for values, allowances, _ in readings])

    def _read(self, row: ChanceRow, scenarios: Array) -> tuple[Array, Array, Array]:
        """The row's value in each scenario, its allowance, and the part of the value that is not linear."""
        z, data = point(self._x), scenarios[:, row.columns]
        weights, computed, typed = _sums(row.linear, z, self._program.integer)
        errors = computed + typed
        values = weights[0] + data @ weights[1:]
        allowances = errors[0] + np.abs(data) @ (errors[1:] + TYPED * np.abs(weights[1:]))
        if row.is_linear:
            return values, allowances, np.zeros(len(data))
        curved = replace(row, forms=np.concatenate([0 * row.forms[:1], row.forms[1:]]))
        curve = RowsAt(replace(self._program, chance_rows=(curved,)), z, self._typical)
        curves = curve.values(scenarios)[0]
        return values + curves, allowances + COMPUTED * (curve.magnitudes[0] + np.abs(curves)), curves

    def _is_broken(self, row: ChanceRow, scenarios: Array) -> Array:
        values, allowances, curves = self._read(row, scenarios)
        broken, z = values > allowances, point(self._x)
        if not self._repeating.any():
            return broken
        moving = row.columns[(row.forms[:, 1:] @ z).any(axis=0)]
        close = np.flatnonzero(np.abs(values) <= allowances)
        if not (len(close) and len(moving) and self._repeating[moving].all()):
            return broken
        _, firsts, kinds = np.unique(scenarios[close][:, moving], axis=0, return_index=True, return_inverse=True)
        verdicts = [self._breaks_tie(row, scenarios[place], curves[place]) for place in close[firsts]]
        broken[close] = np.array(verdicts)[kinds.ravel()]
        return broken

    def _breaks_tie(self, row: ChanceRow, scenario: Array, curve: float) -> bool:
        z = point(self._x)
        if _exact_sum(row.linear, point(scenario[row.columns]), z) + Fraction(curve) <= 0:
            return False
        return _can_give_way(self._program, row.at(scenario).tangent(z)[1:], self._x)


def _can_tie(constraint: Certain) -> bool:
    """A stand-in may be the row at a count. One that keeps a margin of some standard deviations is not."""
    function = constraint.function
    is_margin = not function.squared and function.outer is None and len(function.factor) > 0
    return constraint.stands_in and not is_margin


def _sums(forms: Array, z: Array, integer: Array) -> tuple[Array, Array, Array]:
    """forms·z, with the errors allowed for its computed terms and for its typed ones.

    Products of whole numbers are exact and are added up first, so 10¹²·(1 − y) earns no allowance.
    """
    used = np.flatnonzero(z)
    forms, given = forms[:, used], np.concatenate([[True], integer])[used]
    terms, exact = forms * z[used], given & (forms == forms.round())
    inexact = np.where(exact, 0, terms)
    sizes = np.abs(inexact)
    return (terms - inexact).sum(axis=1) + inexact.sum(axis=1), COMPUTED * (sizes @ ~given), TYPED * (sizes @ given)


def _curved_part(function: Convex, z: Array) -> tuple[float, float]:
    """The value of what is not linear, and its rounding error: through its slopes, or where they vanish, its terms."""
    curve = replace(function, linear=np.zeros(len(z)))
    value = curve.value(z)
    return value, COMPUTED * (abs(value) + np.abs(curve.tangent(z)) @ np.abs(z) + COMPUTED * curve.magnitude(z))


def _exact_sum(form: Array, left: Array, right: Array) -> Fraction:
    """left·form·right, with no rounding."""
    lines, columns = np.nonzero(form * (right != 0))
    mantissas, exponents = np.frexp([left[lines], form[lines, columns], right[columns]])
    # Each float is a whole number times a power of two, and Python's whole numbers have no limit.
    wholes, powers = np.ldexp(mantissas, BITS).astype(np.int64).T.tolist(), exponents.sum(axis=0).tolist()
    least = min(powers, default=0)
    total = sum((a * b * c) << (power - least) for (a, b, c), power in zip(wholes, powers, strict=True))
    return total * Fraction(2) ** (least - 3 * BITS)


def _can_give_way(program: Program, slopes: Array, x: Array) -> bool:
    """Whether a continuous variable is free to relieve the row. If none is, only typed numbers make up the tie."""
    free = np.where(slopes > 0, x > program.lower, x < program.upper)
    return bool(np.any(free & (slopes != 0) & ~program.integer))

"""Coordinates in which the variables are near 1, so that a solver's tolerances mean the same in any model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import Program, Typical
from parascen_core.solvers.backends.base import Rows
from parascen_core.solvers.outcome import Outcome

CANCELLED = 1e-13  # of its terms: a difference this small is what rounding left of 0
BLUR = 1e-2  # of a unit: the size that a variable counts as having even at 0, when a solver's errors are judged
CLOSER = 2.0**-17  # of a unit: nine digits of this reach to rounding error
DEAREST = 1e17  # of the objective's scaled costs: HiGHS takes 10²⁰ for infinite

# How far each kind of row is trusted to tell a variable's size: a limit or a bound may be far from binding.
TRUST_BINDING, TRUST_LIMIT, TRUST_OBJECTIVE, TRUST_BOUND = 1.0, 0.05, 0.002, 0.001
TRUST_NOTHING = 1e-9  # a variable of which nothing tells gets the unit 1
TRUST_INTEGER = 1e-3  # of another term in its row: a switch's coefficient may be any big number
SWITCHED = 1e-3  # of a row's constant: if the integers can leave so little of it, it was theirs
DENSE_VARIABLES = 300  # beyond this, conjugate gradients are quicker than a dense solve
GRADIENT_STEPS = 500  # a unit is needed only to within a few powers of two
FLAT = 1e-3  # of the largest singular value: along a flatter axis the squares' least point may be anywhere

SMALL = 1e-3  # of a guessed unit: a solution that is smaller throughout has lost three of the solver's digits
INTERIOR_POINT_ZERO = 1e-8  # of a guessed unit: Clarabel comes no nearer to 0 than this
# How many times too large or too small a unit may be. The simplex method minds far less than an interior-point one.
LINEAR_MISFIT, CURVED_MISFIT = 1e4, 30
# A solver resolves about 10⁻⁹ of the largest cost. That must stay under 10⁻⁶ of the objective that was reached.
DWARFS = 1e3
PENALTY = 16  # an idle variable's unit is cut until it costs this many times the worth of one in use


def power_of_two(value: Array | float) -> Array:
    """The largest that is at most `value`. Scaling by these adds no rounding error."""
    return np.ldexp(0.5, np.frexp(value)[1])


def beyond_noise(values: Array, size: Array) -> Array:
    """What is left of a cancellation must not pass for a very small number."""
    return np.where(np.abs(values) > CANCELLED * size, values, 0.0)


class Scale(NamedTuple):
    """x = origin + units·u, where u is what a solver sees."""

    origin: Array
    units: Array
    zoom: float = 1.0  # linear rows are multiplied by this, so that the solver looks that much more closely at them
    worth: float = np.inf  # the objective is divided by its largest cost, or by this if it is less
    close: bool = False  # the origin is a solution, and the units are tiny

    @property
    def blur(self) -> Array:
        """For z = [1, x]."""
        return np.concatenate([[0.0], BLUR * self.units])

    def of_point(self, x: Array) -> Array:
        return (x - self.origin) / self.units

    def of_forms(self, forms: Array) -> Array:
        """Affine functions of [1, x], along the last axis, as functions of [1, u]."""
        scaled = forms * point(self.units)
        if self.origin.any():
            constant = forms[..., 0] + forms[..., 1:] @ self.origin
            scaled[..., 0] = beyond_noise(constant, np.abs(forms[..., 0]))
        return scaled

    def of_rows(self, rows: Array) -> Array:
        """Linear rows, each with its largest coefficient near `zoom`."""
        rows = self.of_forms(rows)
        largest = np.abs(rows[:, 1:]).max(axis=1, keepdims=True)
        rows *= self.zoom / power_of_two(np.where(largest > 0, largest, np.abs(rows[:, :1])))
        return rows

    def of_function(self, function: Convex) -> Convex:
        """The function, divided so that its largest coefficient is near 1."""
        moved = self._moved(function)
        return _divided(moved, _largest(moved))

    def of_objective(self, objective: Convex) -> Convex:
        moved = self._moved(objective)
        moved.linear[0] = 0  # a constant would only blunt the relative tolerances
        return _divided(moved, self._objective_size(moved))

    def divisor(self, objective: Convex) -> float:
        """What 1 in the solver's objective is in the user's."""
        return self._objective_size(self._moved(objective))

    def close_to(self, x: Array, integer: Array, objective: Convex) -> "Scale":
        """The coordinates for a second solve, which starts where the digits of the first ran out."""
        return Scale(x, np.where(integer, 1, self.units * CLOSER), worth=self.divisor(objective) * CLOSER, close=True)

    def _objective_size(self, moved: Convex) -> float:
        largest = _largest(moved)
        return largest if largest <= self.worth else float(power_of_two(max(self.worth, largest / DEAREST)))

    def _moved(self, function: Convex) -> Convex:
        linear, factor = self.of_forms(function.linear), self.of_forms(function.factor)
        if self.close and function.squared:  # ‖c + F·u‖² = ‖c‖² + 2cᵀF·u + ‖F·u‖², and c would drown the rest
            offsets = factor[:, 0].copy()
            factor[:, 0] = 0
            linear += 2 * offsets @ factor
            linear[0] += offsets @ offsets
        return replace(function, linear=linear, factor=factor)


def _largest(function: Convex) -> float:
    steepest = np.abs(function.linear[1:]).max()
    if function.outer is None:
        most_curved = np.abs(function.factor[:, 1:]).max(initial=0) ** (2 if function.squared else 1)
    else:
        most_curved = function.steepness(np.ones(len(function.linear)))[1:].max()
    return float(power_of_two(max(steepest, most_curved) or abs(function.linear[0])))


def _divided(function: Convex, size: float) -> Convex:
    if function.outer is not None:
        return replace(function, linear=function.linear / size, outer=function.outer.times(1 / size))
    factor = function.factor / (np.sqrt(size) if function.squared else size)
    return replace(function, linear=function.linear / size, factor=factor)


def scale_for(program: Program, typical: Typical, spread_shares: Array | None = None) -> Scale:
    """`spread_shares` says how much of its columns' spreads is left in each chance row, where they cancel."""
    origin = _origin(program, typical)

    def shift(forms: Array) -> Array:
        """About the origin. In x₁ − x₂, what rounding leaves of two like origins must not pass for a tiny limit."""
        if not origin.any():
            return forms.copy()
        constants = beyond_noise(forms @ point(origin), np.abs(forms) @ point(np.abs(origin)))
        return np.concatenate([constants[..., None], forms[..., 1:]], axis=-1)

    sizes, trust = [], []
    for index, row in enumerate(program.chance_rows):
        spread = typical.spread[row.columns] * (1 if spread_shares is None else spread_shares[index])
        forms = shift(row.forms)
        forms[0, 0] = past_switches(forms[0, 0], program)
        constant, data = forms[:, 0], forms[:, 1:]
        at_centre = beyond_noise(constant + typical.centre[row.columns] @ data, np.abs(constant))
        usual = np.abs(at_centre) + spread @ np.abs(data)
        sizes.append(_term_sizes(row.function(usual)))
        trust.append(TRUST_BINDING)
    for each in program.certain:
        function, linear = each.function, past_switches(shift(each.function.linear), program)
        sizes.append(_term_sizes(replace(function, linear=linear, factor=shift(function.factor))))
        trust.append(TRUST_BINDING if each.equality else TRUST_LIMIT)
    objective = program.objective
    sizes.append(_term_sizes(replace(objective, linear=shift(objective.linear), factor=shift(objective.factor))))
    sizes[-1][0] = 0  # a constant in the objective says nothing
    trust.append(TRUST_OBJECTIVE)
    for function in (objective, *(each.function for each in program.certain)):
        for part in function.outer.parts if function.outer else ():  # in max(x − 500, 0), x is about 500
            sizes.append(_term_sizes(affine(np.abs(shift(function.factor[part.leaf_indices()])).sum(axis=0))))
            trust.append(TRUST_LIMIT)
    terms = Rows.of(np.column_stack([np.zeros(len(sizes)), sizes]))
    bounds = np.abs([program.lower - origin, program.upper - origin])
    reach = np.where(np.isfinite(bounds) & ~program.integer, bounds, 0).max(axis=0)
    return Scale(origin, _balancing_units(terms, np.array(trust), reach, program.integer))


def _origin(program: Program, typical: Typical) -> Array:
    """Where the squares are least. Expanded about 0, (x − 1000)² would lose its digits to cancellation."""
    if program.polyhedral:
        return np.zeros(program.size)
    functions = [program.objective, *(each.function for each in program.certain)]
    functions += [row.at(typical.centre) for row in program.chance_rows if not row.is_linear]
    forms = np.vstack([each.curved_forms for each in functions])
    if not forms[:, 0].any():
        return np.zeros(program.size)
    units = power_of_two(np.abs(forms[:, 1:]).max(axis=0))
    slopes, targets = forms[:, 1:] / units, -forms[:, 0]
    least, _, rank, singular = np.linalg.lstsq(slopes, targets, rcond=FLAT)
    # The error of least squares grows with the residual too, so an answer that should be 0 may be noise throughout.
    from_residual = np.abs(slopes @ least - targets).max() * singular[0] / singular[rank - 1] ** 2 if rank else 0
    origin = np.clip(beyond_noise(least, np.abs(least).max() + from_residual) / units, program.lower, program.upper)
    return np.where(program.integer, origin.round(), origin)


def past_switches(form: Array, program: Program) -> Array:
    """In a − x − M·(1 − y) ≤ 0, the constant that tells the size of x is the one left when y = 1."""
    if not program.integer.any():
        return form
    slopes = np.where(program.integer, form[1:], 0)
    demanding = np.where(slopes > 0, program.upper, program.lower)
    left = form[0] + slopes @ np.where(np.isfinite(demanding), demanding, 0)
    return np.append(left, form[1:]) if abs(left) < SWITCHED * abs(form[0]) else form


def _term_sizes(function: Convex) -> Array:
    """The sizes of the coefficients of z, then of z²."""
    linear, squares = np.abs(function.linear), (function.factor**2).sum(axis=0)
    if function.squared:
        return np.concatenate([linear, squares])
    at_origin = point(np.zeros(len(linear) - 1))
    slopes = np.sqrt(squares) if function.outer is None else function.steepness(at_origin)
    return np.concatenate([linear + slopes, 0 * squares])


def _balancing_units(sizes: Rows, trust: Array, reach: Array, integer: Array) -> Array:
    """The units that make the terms of each row most alike, by least squares on their logs (Curtis and Reid, 1972).

    With v = log₂ units, a term's log is l = log₂ size + power·v. Minimise Σ trust·(l − its row's mean l)², plus
    TRUST_BOUND·Σ(v − log₂ reach)², where `reach` is each variable's farthest bound. An integer keeps the unit 1.
    The entries of `sizes` are those of `_term_sizes`.
    """
    count = len(reach)
    degrees, places = np.divmod(sizes.columns, count + 1)  # place 0 is the constant
    whole = np.append(False, integer)[places]
    powers = (degrees + 1.0) * ((places > 0) & ~whole)
    votes = np.where(whole, TRUST_INTEGER, 1.0)
    shares, weights = votes / sizes.sums(votes)[sizes.owners], votes * trust[sizes.owners]

    def by_variable(entries: Array) -> Array:
        return np.bincount(places, entries, count + 1)[1:]

    def gradient(logs: Array) -> Array:
        """Half the slope, along each v, of the first sum."""
        return by_variable(powers * weights * (logs - sizes.sums(shares * logs)[sizes.owners]))

    anchors = TRUST_BOUND * (reach > 0) + TRUST_NOTHING
    diagonal = by_variable(powers**2 * weights) + anchors
    right = TRUST_BOUND * np.log2(np.where(reach > 0, reach, 1)) - gradient(np.log2(sizes.values))
    if count > DENSE_VARIABLES:
        from scipy.sparse.linalg import LinearOperator, cg  # slow to import, and seldom needed

        normal = LinearOperator((count, count), lambda v: gradient(powers * np.append(0, v)[places]) + anchors * v)
        preconditioner = LinearOperator((count, count), lambda v: v / diagonal)
        return np.exp2(cg(normal, right, rtol=1e-8, maxiter=GRADIENT_STEPS, M=preconditioner)[0].round())
    pulls, means = np.zeros((2, sizes.height, count + 1))
    np.add.at(pulls, (sizes.owners, places), powers * weights)
    np.add.at(means, (sizes.owners, places), powers * shares)
    return np.exp2(np.linalg.solve(np.diag(diagonal) - pulls[:, 1:].T @ means[:, 1:], right).round())


class Rescaler:
    def __init__(self, program: Program, first: Scale) -> None:
        self._program, self._first = program, first
        objective = program.objective
        curve = np.linalg.norm(objective.factor[:, 1:], axis=0)
        if objective.outer is not None:
            curve = objective.steepness(point(np.abs(first.origin) + first.units))[1:]
        if objective.squared:
            self._slopes, self._curvatures = np.abs(objective.tangent(point(first.origin))[1:]), curve**2
        else:
            self._slopes, self._curvatures = np.abs(objective.linear[1:]) + curve, 0 * curve
        costs = self._costs(first.units)
        self._costs_are_alike = not program.integer.any() and costs.max() * CURVED_MISFIT <= DWARFS * costs.min(
            initial=np.inf, where=costs > 0
        )

    def better(self, current: Scale, outcome: Outcome) -> Scale | None:
        """A scale to suit the outcome, or None if the current one will do."""
        if outcome.decision is None:  # perhaps for want of a variable that was scaled as idle
            return self._first if outcome.direction is None and np.isfinite(current.worth) else None
        if self._costs_are_alike and current is self._first and self._is_near_one_unit(outcome.decision):
            return None
        wanted = self._without_penalties(self._units_for(outcome.decision), outcome.decision)
        misfit = np.maximum(wanted.units / current.units, current.units / wanted.units).max()
        if misfit < (LINEAR_MISFIT if self._program.polyhedral else CURVED_MISFIT):
            if wanted.worth == current.worth:
                return None
            worths = [min(each.worth, self._costs(each.units).max()) for each in (wanted, current)]
            if max(worths) < DWARFS * min(worths):
                return None
        return wanted._replace(units=power_of_two(wanted.units))

    def objective_cancels(self, scale: Scale, x: Array) -> bool:
        """Whether the objective at x is a small difference of large terms, so that few of its digits are known."""
        terms = self._costs(np.abs(x - scale.origin)).sum()
        return bool(terms > 10 * DWARFS * abs(self._program.objective.value(point(x))))

    def _is_near_one_unit(self, x: Array) -> bool:
        return bool(SMALL <= np.abs(self._first.of_point(x)).max() < CURVED_MISFIT)

    def _costs(self, moves: Array) -> Array:
        """How much the objective may change as each variable moves this far."""
        return (self._slopes + self._curvatures * moves) * moves

    def _units_for(self, x: Array) -> Array:
        first, integer = self._first, self._program.integer
        sizes = np.where(integer, 0, np.abs(x - first.origin)) / first.units
        zero = 0 if self._program.polyhedral else INTERIOR_POINT_ZERO
        # One small variable may simply be 0, so units shrink below the guess only when all are small.
        factors = sizes.max() if zero < sizes.max() < SMALL else np.maximum(sizes, 1)
        return np.where(integer, 1, first.units * factors)

    def _without_penalties(self, units: Array, x: Array) -> Scale:
        """A huge cost on a variable that is idle, at its origin or a bound, must not hide the costs of the others."""
        program, first, costs = self._program, self._first, self._costs(units)
        least = costs.min(initial=np.inf, where=costs > 0)
        if costs.max() <= DWARFS * least:
            return first._replace(units=units)
        at_bound = (x == program.lower) | (x == program.upper)
        idle = at_bound | (np.abs(x - first.origin) <= INTERIOR_POINT_ZERO * first.units)
        worth = costs.max(initial=least, where=~idle)
        dear = idle & (costs > DWARFS * worth)
        if not dear.any():
            return first._replace(units=units)
        with np.errstate(divide="ignore"):
            cut = np.minimum(PENALTY * worth / self._slopes, np.sqrt(PENALTY * worth / self._curvatures))
        origin = np.where(dear & at_bound, x, first.origin)
        return Scale(origin, np.where(dear & ~program.integer, cut, units), first.zoom, PENALTY * worth)

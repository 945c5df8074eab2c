"""A first guess at a program's scale, from its coefficients alone."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.backends.rows import Rows
from parascen_core.solvers.scaling import Scale, beyond_noise, power_of_two

# How far each kind of row is trusted to tell a variable's size: a limit or a bound may be far from binding.
TRUST_BINDING, TRUST_LIMIT, TRUST_OBJECTIVE, TRUST_BOUND = 1.0, 0.05, 0.002, 0.001
TRUST_NOTHING = 1e-9  # a variable of which nothing tells gets the unit 1
TRUST_INTEGER = 1e-3  # of another term in its row: a switch's coefficient may be any big number
SWITCHED = 1e-3  # of a row's constant: if the integers can leave so little of it, it was theirs
DENSE_VARIABLES = 300  # beyond this, conjugate gradients are quicker than a dense solve
GRADIENT_STEPS = 500  # a unit is needed only to within a few powers of two
FLAT = 1e-3  # of the largest singular value: along a flatter axis the squares' least point may be anywhere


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

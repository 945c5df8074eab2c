"""Random programs that strain a solver's tolerances, each with well-scaled programs that have the same optimum."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine
from parascen_core.models.program import Certain, ChanceRow, Program

ROWS, EXTRA = 25, 3  # scenarios; variables for switches and penalties, after the ordinary ones


class Case(NamedTuple):
    """The optimum of `program` on `values` is the least of those of `plain` on `plain_values`."""

    program: Program
    values: Array
    plain: Sequence[Program]
    plain_values: Array
    rounding: float = 0.0  # how far the objective can be known, given the digits of its variables


def _covering(rng: Generator) -> tuple[Program, Array]:
    """Cover each column by a mix of variables, at least cost. The extra variables are held at 0."""
    size, columns = rng.integers(2, 5), rng.integers(1, 4)
    ordinary = np.arange(size + EXTRA) < size
    rows = []
    for column in range(columns):
        forms = np.zeros((1, 2, 1 + len(ordinary)))
        forms[0, 1, 0] = 1
        forms[0, 0, 1 : 1 + size] = -rng.choice([0, 0.1, 0.57, 1, 1, 3], size)
        forms[0, 0, 1 + column % size] = -1
        rows.append(ChanceRow(np.array([column]), forms, ""))
    costs = np.append(0, rng.uniform(0.1, 2, len(ordinary)) * ordinary)
    squares = np.diag(np.append(0, rng.uniform(0.05, 0.5, len(ordinary))))[1 : 1 + size]
    program = Program(
        names=tuple(map(str, range(len(ordinary)))),
        lower=np.zeros(len(ordinary)),
        upper=np.where(rng.random(len(ordinary)) < 0.3, rng.integers(3, 15, len(ordinary)), np.inf),
        integer=np.zeros(len(ordinary), dtype=bool),
        safe=None,
        sign=1.0,
        objective=Convex(costs, squares) if rng.random() < 0.4 else affine(costs),
        certain=(),
        chance_rows=tuple(rows),
        promises=(),
        columns=tuple(map(str, range(columns))),
    )
    program.upper[~ordinary] = 0
    return program, rng.normal(5, 1, (ROWS, columns))


def _row(program: Program, terms: dict[int, float]) -> Certain:
    """Terms by their place in [1, x]."""
    linear = np.zeros(program.size + 1)
    linear[list(terms)] = list(terms.values())
    return Certain(affine(linear))


def _held(program: Program, values: dict[int, float]) -> Program:
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[list(values)] = upper[list(values)] = list(values.values())
    return replace(program, lower=lower, upper=upper)


def switches(rng: Generator) -> Case:
    """Each yes/no variable opens a variable or waives a chance row, by a coefficient of up to 10¹², as y or 1 − y."""
    base, values = _covering(rng)
    places = range(base.size - EXTRA, base.size)
    base.upper[places], base.objective.linear[-EXTRA:] = 1, rng.uniform(-1, 8, EXTRA)
    rows, certain = [replace(row, forms=row.forms.copy()) for row in base.chance_rows], []
    effects: list[tuple[int, int | None, int | None]] = []
    for place in places:
        big, on = 10.0 ** rng.integers(3, 13), int(rng.random() < 0.7)
        constant, slope = (0, -big) if on else (-big, big)
        if rng.random() < 0.6:
            opened = int(rng.integers(base.size - EXTRA))
            certain.append(_row(base, {0: constant, 1 + opened: 1, 1 + place: slope}))
            effects.append((on, opened, None))
        else:
            waived = int(rng.integers(len(rows)))
            rows[waived].linear[0, [0, 1 + place]] += constant, slope
            effects.append((on, None, waived))
    plain = []
    for choice in product((0, 1), repeat=EXTRA):
        states = [(value == on, opened, waived) for value, (on, opened, waived) in zip(choice, effects, strict=True)]
        closed = {opened: 0.0 for is_on, opened, _ in states if opened is not None and not is_on}
        gone = {waived for is_on, _, waived in states if is_on}
        kept = tuple(row for index, row in enumerate(base.chance_rows) if index not in gone)
        plain.append(replace(_held(base, closed | dict(zip(places, choice, strict=True))), chance_rows=kept))
    integer = np.isin(np.arange(base.size), places)
    program = replace(base, integer=integer, certain=tuple(certain), chance_rows=tuple(rows))
    # Data that are added to the constant of 10¹²·(1 − y) keep four decimals.
    return Case(program, values, plain, values, rounding=1e-15 * max(abs(row.linear[0, 0]) for row in rows))


def penalties(rng: Generator) -> Case:
    """A shortage that is never worth its cost of up to 10¹²: bounded by its min or by a row, or whole, or as 1 − y."""
    base, values = _covering(rng)
    base.upper[:-EXTRA] = np.inf
    lower, upper, integer, certain = base.lower.copy(), base.upper.copy(), base.integer.copy(), []
    costs, rows = base.objective.linear.copy(), [replace(row, forms=row.forms.copy()) for row in base.chance_rows]
    for place in range(base.size - rng.integers(1, EXTRA + 1), base.size):
        big, form, style = 10.0 ** rng.integers(4, 13), rows[rng.integers(len(rows))].linear[0], rng.integers(4)
        upper[place], costs[1 + place], form[1 + place], integer[place] = np.inf, big, -1, style >= 2
        if style == 1:
            lower[place] = -np.inf
            certain.append(_row(base, {1 + place: -1}))
        elif style == 3:
            upper[place], costs[1 + place], form[1 + place] = 1, -big, 1
            costs[0], form[0] = costs[0] + big, form[0] - 1
    objective = replace(base.objective, linear=costs)
    program = replace(base, lower=lower, upper=upper, integer=integer, objective=objective)
    return Case(replace(program, certain=tuple(certain), chance_rows=tuple(rows)), values, [base], values)


def centres(rng: Generator) -> Case:
    """Data up to 10⁹ spreads from 0, with an objective that does not grow with them: a window, or a band."""
    base, values = _covering(rng)
    columns, centre = values.shape[1], 10.0 ** rng.integers(3, 10)
    free = np.arange(base.size) < 2
    rows = []
    band = rng.random() < 0.3
    for column in range(columns):
        forms = np.zeros((2, 2, 2, base.size + 1))
        if band:  # (a − x₀)² ≤ x₁
            forms[0, 0, 0, 2], forms[0, 1, 1, 0], forms[0, 1, 0, 1] = -1, 1, -1
            rows.append(ChanceRow(np.array([column]), forms[0], ""))
        else:  # x₀ ≤ a ≤ x₁
            forms[0, 0, 1, 0], forms[0, 0, 0, 1], forms[1, 0, 1, 0], forms[1, 0, 0, 2] = -1, 1, 1, -1
            rows += [ChanceRow(np.array([column]), each[:1], "") for each in forms]
    width = np.pad([0.0, 0 if band else -1, 1], (0, base.size - 2))
    objective = Convex(width, 0.3 * width[None]) if rng.random() < 0.5 else affine(width)
    bounds = np.where(free, np.inf, 0)
    program = replace(base, lower=-bounds, upper=bounds, objective=objective, chance_rows=tuple(rows))
    far = values + centre
    return Case(program, far, [program], far - centre, rounding=1e-12 * centre)


def ties(rng: Generator) -> Case:
    """Counts, or values to one decimal, so that many scenarios lie exactly on the answer."""
    base, values = _covering(rng)
    values = rng.poisson(2, values.shape) / rng.choice([1, 10])
    return Case(base, values, [base], values)


def collinear(rng: Generator) -> Case:
    """Each row sees its column only as the difference of two that are up to 10⁹ times as large."""
    base, values = _covering(rng)
    size, columns = 10.0 ** rng.integers(3, 10), values.shape[1]
    shared = rng.normal(0, size, (ROWS, 1))
    wide = np.column_stack([values + shared, shared])
    rows = [
        ChanceRow(np.append(row.columns, columns), np.concatenate([row.forms, -row.forms[:, 1:]], axis=1), "")
        for row in base.chance_rows
    ]
    program = replace(base, chance_rows=tuple(rows), columns=(*base.columns, "shared"))
    return Case(program, wide, [base], wide[:, :-1] - shared, rounding=1e-13 * size)


KINDS: dict[str, Callable[[Generator], Case]] = {
    "Switches to 10¹²": switches,
    "Penalties to 10¹²": penalties,
    "Centres to 10⁹ spreads": centres,
    "Ties": ties,
    "Near-collinear columns": collinear,
}

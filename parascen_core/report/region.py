"""With two variables: the region of feasible plans, and the scenarios' lines round it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.methods.base import Plan
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import ChanceRow, Program, RowsAt
from parascen_core.streams import Stream, spawn

LINES, SCENARIOS = 120, 5000
REGION_CUTS, CURVE_CUTS = 60, 16
ON_THE_LINE = 1e-6  # in spreads of a row: a case that the plan only just meets still holds
# As shares of a wall's terms. The corners that a cut makes count as inside, so they are not cut again.
INSIDE, CUT_SLACK = 1e-9, 1e-10
ON_THE_FRAME = 1e-12


class Region(NamedTuple):
    names: tuple[str, ...]
    decision: Array
    window: Array  # each variable's least and greatest value shown
    outline: Array  # a closed polygon
    lines: Array  # points, with a row of NaN between one line and the next
    lines_drawn: bool  # the lines are of synthetic scenarios; otherwise, of the observations
    by_formula: bool  # the outline is the method's own; otherwise, where the plan's cases all hold


class Walls(NamedTuple):
    """Constraints of one `shape`. Their `forms` are the linear one and then the leaves, by walls, by [1, x, y]."""

    shape: Convex
    forms: Array

    @classmethod
    def of_function(cls, function: Convex) -> "Walls":
        return cls(function, np.vstack([function.linear, function.factor])[:, None])

    @classmethod
    def of_row(cls, row: ChanceRow, scenarios: Array) -> "Walls":
        return cls(row.function(row.forms[:, 0]), row.forms_at(scenarios))

    def values(self, points: Array) -> Array:
        """Walls by points."""
        linear, leaves = self.forms[0] @ points.T, self.forms[1:] @ points.T
        if self.shape.outer is None:
            return linear + (leaves**2).sum(axis=0) ** (1 if self.shape.squared else 0.5)
        return linear + self.shape.outer.value(leaves.reshape(len(leaves), linear.size)).reshape(linear.shape)

    def one(self, wall: int) -> Convex:
        return replace(self.shape, linear=self.forms[0, wall], factor=self.forms[1:, wall])


def region_of(plan: Plan) -> Region:
    program, x = plan.program, plan.decision
    assert x is not None
    window = _window(program, x)
    scenarios = plan.fits.values[:SCENARIOS]
    if plan.sampler:
        scenarios = plan.sampler.draw(spawn(0, Stream.PICTURE), SCENARIOS)

    outline = _corners(np.clip(window, program.lower[:, None], program.upper[:, None]))
    rest = program.with_rows_as(plan.stand_ins)
    for certain in rest.certain:
        outline = _clipped(outline, Walls.of_function(certain.function), REGION_CUTS)
        if certain.equality:
            outline = _clipped(outline, Walls.of_function(affine(-certain.function.linear)), REGION_CUTS)
    held = scenarios[RowsAt(rest, point(x), plan.fits.typical).worst(scenarios, ON_THE_LINE) <= 0]
    for row in rest.chance_rows:
        outline = _clipped(outline, Walls.of_row(row, held), REGION_CUTS)

    shown = scenarios[: max(LINES // max(len(program.chance_rows), 1), 1)]
    pieces = [
        piece
        for row in program.chance_rows
        for scenario in shown
        for piece in _edges(window, Walls.of_row(row, scenario[None]))
    ]
    lines: Array = np.array(pieces).reshape(-1, 2)
    closed = np.vstack([outline, outline[:1]])
    return Region(program.names, x, window, closed, lines, plan.sampler is not None, not rest.chance_rows)


def _window(program: Program, x: Array) -> Array:
    reach = np.where(x != 0, np.abs(x), np.abs(x).max() or 1.0)
    low, high = np.maximum(x - 1.2 * reach, program.lower), np.minimum(x + 1.5 * reach, program.upper)
    padding = 0.04 * np.where(high > low, high - low, reach)
    return np.column_stack([low - padding, high + padding])


def _corners(window: Array) -> Array:
    (left, right), (bottom, top) = window
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _clipped(polygon: Array, walls: Walls, cuts: int) -> Array:
    """The part of a convex polygon inside all the walls. The worst corner is cut off first."""
    for _ in range(cuts):
        z = np.column_stack([np.ones(len(polygon)), polygon])
        values = walls.values(z) - INSIDE * np.abs(walls.forms).sum(axis=0) @ np.abs(z.T)
        if values.max(initial=0) <= 0:
            break
        wall, corner = np.unravel_index(values.argmax(), values.shape)
        tangent = walls.one(int(wall)).tangent(z[corner])
        polygon = _cut(polygon, z @ tangent - CUT_SLACK * np.abs(z) @ np.abs(tangent))
    return polygon


def _cut(polygon: Array, values: Array) -> Array:
    """Sutherland and Hodgman's clipping, to where the values are at most 0."""
    kept = []
    for index, (end, at_end) in enumerate(zip(polygon, values, strict=True)):
        start, at_start = polygon[index - 1], values[index - 1]
        if (at_start <= 0) != (at_end <= 0):
            kept.append(start + at_start / (at_start - at_end) * (end - start))
        if at_end <= 0:
            kept.append(end)
    return np.array(kept).reshape(-1, 2)


def _edges(window: Array, wall: Walls) -> list[list[Array]]:
    """One wall's own boundary within the window, as separate segments."""
    polygon = _clipped(_corners(window), wall, CURVE_CUTS)
    on_frame = np.isclose(polygon[:, :, None], window, rtol=ON_THE_FRAME, atol=0).reshape(-1, 4)
    inner = (index for index in range(len(polygon)) if not (on_frame[index] & on_frame[index - 1]).any())
    return [[polygon[index - 1], polygon[index], np.full(2, np.nan)] for index in inner]

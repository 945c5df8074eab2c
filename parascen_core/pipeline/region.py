"""With two variables: the region of safe plans, and the scenarios' lines round it."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, Program, affine
from parascen_core.pipeline.solution import Solution
from parascen_core.streams import Stream, spawn

LINES, SCENARIOS, CURVE_POINTS = 120, 5000, 40


class Region(NamedTuple):
    names: tuple[str, ...]
    decision: Array
    window: Array  # each variable's least and greatest value shown
    outline: Array  # a closed polygon
    lines: Array  # points, with a row of NaN between one line and the next
    lines_are: str
    how_to_read: str


def region_of(solved: Solution) -> Region:
    problem, answer, x = solved.attempt.problem, solved.attempt.answer, solved.attempt.x
    assert x is not None
    program, window = problem.program, _window(problem.program, x)
    scenarios, lines_are = problem.values[:SCENARIOS], "Your rows"
    if answer.sampler:
        scenarios, lines_are = answer.sampler.draw(spawn(0, Stream.PICTURE), SCENARIOS), "Scenarios"
    functions = [[row.at(scenario) for row in program.rows] for scenario in scenarios]
    if answer.margins:
        walls, shaded = list(answer.margins), "keep the margin that the promise needs"
    else:
        z = np.append(1.0, x)
        walls = [
            wall
            for each in functions
            if all(wall.value(z) <= 1e-7 * wall.magnitude(z) for wall in each)
            for wall in each
        ]
        shaded = "hold in every case that the starred plan holds in, among those drawn for this picture"
    for function, equality, _ in program.certain:
        walls += [function, affine(-function.linear)] if equality else [function]

    outline = _corners(np.clip(window, program.lower[:, None], program.upper[:, None]))
    for wall in walls:
        outline = _clipped(outline, wall)
    gap = np.full((1, 2), np.nan)
    pieces = [piece for each in functions[:LINES] for wall in each[:8] for piece in (_edge(window, wall), gap)]
    how_to_read = f"Each grey line is where a plan starts to fail in one case. Shaded plans {shaded}."
    return Region(
        program.names, x, window, np.vstack([outline, outline[:1]]), np.vstack([gap, *pieces]), lines_are, how_to_read
    )


def _window(program: Program, x: Array) -> Array:
    reach = np.where(x != 0, np.abs(x), np.abs(x).max() or 1.0)
    low, high = np.maximum(x - 1.2 * reach, program.lower), np.minimum(x + 1.5 * reach, program.upper)
    padding = 0.04 * np.where(high > low, high - low, reach)
    return np.column_stack([low - padding, high + padding])


def _corners(window: Array) -> Array:
    (left, right), (bottom, top) = window
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _values(points: Array, wall: Convex) -> Array:
    z = np.column_stack([np.ones(len(points)), points])
    return z @ wall.linear + np.linalg.norm(z @ wall.factor.T, axis=1) ** (2 if wall.squared else 1)


def _clipped(polygon: Array, wall: Convex) -> Array:
    """The part of a convex polygon inside the wall. A curved wall is cut tangent by tangent."""
    for _ in range(CURVE_POINTS if len(wall.factor) else 1):
        values = _values(polygon, wall)
        if not len(polygon) or values.max() <= 0:
            break
        corner = np.append(1.0, polygon[values.argmax()])
        tangent = affine(wall.tangent(corner))
        polygon = _cut(polygon, _values(polygon, tangent) - 1e-9 * tangent.magnitude(corner))
    return polygon


def _cut(polygon: Array, values: Array) -> Array:
    """Sutherland and Hodgman's clipping, to where the values are at most 0."""
    kept = []
    for start, end, at_start, at_end in zip(
        polygon, np.roll(polygon, -1, axis=0), values, np.roll(values, -1), strict=True
    ):
        if at_start <= 0:
            kept.append(start)
        if (at_start <= 0) != (at_end <= 0):
            kept.append(start + at_start / (at_start - at_end) * (end - start))
    return np.array(kept).reshape(-1, 2)


def _edge(window: Array, wall: Convex) -> Array:
    """The wall's own boundary within the window."""
    polygon = _clipped(_corners(window), wall)
    on_frame = np.isclose(polygon[:, :, None], window, rtol=1e-12, atol=0).reshape(-1, 4)
    pieces = [np.empty((0, 2))]
    for index in range(len(polygon)):
        if not (on_frame[index] & on_frame[index - 1]).any():
            pieces.append(np.array([polygon[index - 1], polygon[index], [np.nan, np.nan]]))
    return np.vstack(pieces)

"""The numbers behind the pictures of a ball: its outlines, and the band of its densities.

A *slice* holds every other parameter at its estimate. A *shadow* lets them take any value in the ball. A ball's shadow
on one column's own parameters is that column's ball at the full radius, since the rest of the law can always be left
as it is.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import KL, Divergence
from parascen_core.calibration.ball import (
    ball_radius,
    column_divergence,
    fisher_axes,
    gaussian_divergence,
    radius_squared,
)
from parascen_core.families.base import Family, Law, Support, Theta
from parascen_core.families.gaussian import NormalLaw

FARTHEST = 8.0  # in ellipsoid radii; a Hellinger ball from very few rows has no edge at all
_HALVINGS = 22

POINTS, GRID, GRID_MARGIN = 240, 71, 1.6
WINDOW_ALPHA = 0.001
SKEWED = 6  # the 99% quantile over the median, from which a density is drawn over log x


@dataclass(frozen=True, eq=False)
class Outlines:
    """Closed curves with a row for each point; for one parameter, the two ends of an interval."""

    estimate: Array
    divergence_slice: Array
    ellipsoid_slice: Array
    ellipsoid_shadow: Array
    cut_off: bool  # the divergence ball goes on beyond `divergence_slice`
    excess: Callable[[Array], Array]  # at rows of the chosen parameters: below 0 inside the divergence ball

    def on_grid(self, window: Array) -> tuple[Array, Array, Array]:
        """x, y and the excess. A ball from few rows may bend out of its centre's sight, which rays would miss."""
        low, high = window.T
        reach = GRID_MARGIN * np.abs(self.divergence_slice - self.estimate).max(axis=0)
        if not self.cut_off and np.all(4 * reach < high - low):  # a small ball would slip through a wide grid
            low, high = np.maximum(low, self.estimate - reach), np.minimum(high, self.estimate + reach)
        x, y = np.linspace(low, np.maximum(high, low), GRID).T
        return x, y, self.excess(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)).reshape(GRID, GRID)

    @property
    def casts_wider_shadow(self) -> bool:
        return bool(np.any(np.ptp(self.ellipsoid_shadow, axis=0) > 1.02 * np.ptp(self.ellipsoid_slice, axis=0)))


def unit_rim(parameters: int, count: int = 120) -> Array:
    if parameters == 1:
        return np.array([[-1.0], [1.0]])
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def column_rim(
    family: Family, theta: Theta, ball: str, divergence: Divergence, squared: float, count: int = 60
) -> Array:
    """The shadow of a ball on one column's free parameters. An ellipsoid may stray beyond the valid ones."""
    free = len(family.parameter_names)
    centre = np.array(theta[:free])
    offsets = np.sqrt(squared) * unit_rim(free, count) @ fisher_axes(family.information(theta)).T
    if ball == "ellipsoid":
        return centre + offsets

    def additive(moves: Array) -> Array:
        return _column_additive(family, divergence, theta, centre + moves)

    return centre + offsets * _stretch(additive, offsets, divergence, squared)


def repeated_rims(
    family: Family, fits: Theta, count: int, ball: str, divergence: Divergence, squared: float
) -> tuple[Array, list[Array]]:
    """Which of the first `count` fits have a ball (a run of Poisson zeros has none), and the shadow of each."""
    points = np.column_stack(fits)[:count]
    kept = np.flatnonzero(are_valid(family, points[:, : len(family.parameter_names)]))
    return kept, [column_rim(family, tuple(points[index]), ball, divergence, squared, 40) for index in kept]


def column_members(theta: Theta, points: Array) -> Theta:
    """Rows of free parameters as a `theta` of arrays, with whatever the family holds fixed."""
    return (*points.T, *(np.full(len(points), fixed) for fixed in theta[points.shape[1] :]))


def are_valid(family: Family, points: Array) -> Array:
    return np.all((points > 0) | ~np.array(family.positive_parameters), axis=-1)


def ball_outlines(
    family: Family, law: Law, chosen: tuple[int, ...], divergence: Divergence, squared: float
) -> Outlines:
    """Both balls in the one or two `chosen` entries of the law's parameters."""
    if isinstance(law, NormalLaw):
        sliced, shadowed, additive = _gaussian_section(law, chosen, divergence)
    else:
        sliced, shadowed, additive = _independent_section(family, law, chosen, divergence)
    rim = np.sqrt(squared) * unit_rim(len(chosen))
    offsets = rim @ fisher_axes(sliced).T
    stretch = _stretch(additive, offsets, divergence, squared)
    centre = law.parameters[list(chosen)]
    shadow = rim @ shadowed.T
    limit = divergence.to_additive(ball_radius(squared, divergence))

    def excess(points: Array) -> Array:
        """On a scale on which it is about linear in the distance, and so interpolates well."""
        return np.sqrt(np.nan_to_num(additive(points - centre), nan=np.inf).clip(0, 1e9) / limit).clip(max=3) - 1

    cut_off = stretch.max() > FARTHEST - 0.01
    return Outlines(centre, centre + stretch * offsets, centre + offsets, centre + shadow, cut_off, excess)


def first_column(law: Law, family: Family) -> tuple[int, ...]:
    """The places of its own parameters among the law's."""
    if isinstance(law, NormalLaw):
        return (0,) if law.known else (0, len(law.mean))
    return tuple(range(len(family.parameter_names)))


def steady_window(family: Family, law: Law, chosen: tuple[int, ...], parameters: int, rows: int) -> Array:
    """Each chosen parameter's least and greatest value to show: room for the ball of so many rows round `law`."""
    shapes = ball_outlines(family, law, chosen, KL, radius_squared(parameters, rows, WINDOW_ALPHA))
    return np.column_stack([shapes.ellipsoid_shadow.min(axis=0), shapes.ellipsoid_shadow.max(axis=0)])


# The chosen parameters' information; axes of the ellipsoid's shadow; the additive divergence of a move in them.
Section = tuple[Array, Array, Callable[[Array], Array]]


def _independent_section(family: Family, law: Law, chosen: tuple[int, ...], divergence: Divergence) -> Section:
    free = len(family.parameter_names)
    touched = sorted({index // free for index in chosen})
    places = [touched.index(index // free) * free + index % free for index in chosen]
    thetas = [law.column(column) for column in touched]
    information = np.zeros((free * len(touched),) * 2)
    for start, theta in zip(range(0, len(information), free), thetas, strict=True):
        information[start : start + free, start : start + free] = family.information(theta)

    def additive(moves: Array) -> Array:
        points = np.concatenate(thetas) + moves @ np.eye(len(information))[places]
        blocks = zip(thetas, np.split(points, len(thetas), axis=1), strict=True)
        return np.sum([_column_additive(family, divergence, theta, block) for theta, block in blocks], axis=0)

    return information[np.ix_(places, places)], _shadow_axes(information, places), additive


def _gaussian_section(law: NormalLaw, chosen: tuple[int, ...], divergence: Divergence) -> Section:
    """At most four columns are involved. A slice sees their law given the others; a shadow, their marginal law."""
    entries = _entries(len(law.mean), law.known)
    touched = sorted({column for index in chosen for column in entries[index]})
    within = _entries(len(touched), law.known)
    places = [within.index(tuple(touched.index(column) for column in entries[index])) for index in chosen]
    marginal = NormalLaw(law.mean[touched], law.covariance[np.ix_(touched, touched)], law.known)
    inverse_root = np.linalg.inv(law.root)[touched]
    given = NormalLaw(marginal.mean, np.linalg.inv(inverse_root @ inverse_root.T), law.known)
    zero = NormalLaw(0 * given.mean, 0 * given.covariance, law.known)
    steps = [zero.with_parameters(step) for step in np.eye(len(within))[places]]

    def additive(moves: Array) -> Array:
        means = given.mean + moves @ [step.mean for step in steps]
        covariances = given.covariance + np.tensordot(moves, [step.covariance for step in steps], 1)
        return gaussian_divergence(divergence, (given.mean, given.covariance), (means, covariances))

    sliced = given.fisher_information()[np.ix_(places, places)]
    return sliced, _shadow_axes(marginal.fisher_information(), places), additive


def _entries(columns: int, known: bool) -> list[tuple[int, ...]]:
    """The columns that each of a Gaussian's parameters belongs to, in `NormalLaw`'s order."""
    pairs = [] if known else [(i, j) for i in range(columns) for j in range(i, columns)]
    return [*((i,) for i in range(columns)), *pairs]


def _shadow_axes(information: Array, places: list[int]) -> Array:
    return np.linalg.qr(fisher_axes(information)[places].T).R.T


def _column_additive(family: Family, divergence: Divergence, theta: Theta, points: Array) -> Array:
    valid = are_valid(family, points)
    members = column_members(theta, np.where(valid[:, None], points, theta[: points.shape[1]]))
    return np.where(valid, column_divergence(family, divergence, theta, members), np.inf)


def _stretch(additive: Callable[[Array], Array], offsets: Array, divergence: Divergence, squared: float) -> Array:
    """How far along each of the ellipsoid's radii the divergence ball ends, by bisection."""
    limit = divergence.to_additive(ball_radius(squared, divergence))
    inside, step = np.zeros((len(offsets), 1)), FARTHEST
    for _ in range(_HALVINGS):
        step /= 2
        inside += step * (additive((inside + step) * offsets) < limit)[:, None]
    return inside


@dataclass(frozen=True, eq=False)
class Band:
    x: Array
    fitted: Array
    lowest: Array
    highest: Array
    fitted_limit: float  # the value that the fit exceeds with probability ε
    highest_limit: float  # the largest such value over the ball
    logarithmic: bool  # the densities are then of log x
    peak: float  # of the reference law, by which the axis is set
    is_partial: bool  # the ball runs into degenerate laws, or beyond where its edge was looked for


def ball_members(family: Family, theta: Theta, rim: Array, rings: int) -> Theta:
    """Valid members of a column's ball, on rings from its centre to its rim."""
    centre = np.array(theta[: rim.shape[1]])
    points = np.vstack([centre, *(centre + (rim - centre) * ring / rings for ring in range(1, rings + 1))])
    return column_members(theta, points[are_valid(family, points)])


def plotting_grid(family: Family, theta: Theta, tail: float) -> Array:
    """Where to draw a column's density."""
    low, high = float(family.quantile(tail, theta)), float(family.quantile(tail, theta, upper=True))
    margin = 0.08 * (high - low)
    if family.support is Support.COUNT:
        return np.unique(np.linspace(max(low - margin, 0), high + margin, POINTS).round())
    start = low - margin if family.support is Support.REAL else max(low - margin, high / (2 * POINTS))
    return np.linspace(start, high + margin, POINTS)


def density_band(
    family: Family, theta: Theta, reference: Theta, ball: str, divergence: Divergence, squared: float, epsilon: float
) -> Band:
    """Drawn over the range of the `reference` member, which stays put while the fit moves."""
    rim = column_rim(family, theta, ball, divergence, squared)
    members = ball_members(family, theta, rim, 8 if rim.shape[1] > 1 else 40)
    low, median, high = (float(family.quantile(level, reference)) for level in (1e-4, 0.5, 0.99))
    logarithmic = family.support is Support.POSITIVE and high > SKEWED * median
    x = plotting_grid(family, reference, tail=1e-4)
    x = np.geomspace(max(low, median / 1e3), x[-1], POINTS) if logarithmic else x
    stretch = x[:, None] if logarithmic else 1.0
    with np.errstate(over="ignore"):
        densities = stretch * np.exp(family.log_pdf(x[:, None], members))
        limits = family.quantile(epsilon, members, upper=True)
    peak = float(np.max(stretch * np.exp(family.log_pdf(x[:, None], reference))))
    moves = rim - theta[: rim.shape[1]]
    farthest = np.sqrt(((moves @ family.information(theta)) * moves).sum(axis=1).max() / squared)
    is_partial = bool(farthest > FARTHEST - 0.01 or not are_valid(family, rim).all())
    lowest, highest = densities.min(axis=1), densities.max(axis=1)
    return Band(
        x, densities[:, 0], lowest, highest, float(limits[0]), float(limits.max()), logarithmic, peak, is_partial
    )

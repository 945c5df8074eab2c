"""The asymptotic ball's δ beside the exact calibration's."""

from dataclasses import dataclass

from scipy import special

from parascen_core.bounds.bounding import divergence_level
from parascen_core.bounds.divergences import Divergence
from parascen_core.calibration.any_event import any_event_level
from parascen_core.calibration.ball import ball_radius, radius_squared
from parascen_core.calibration.half_spaces import half_space_margin
from parascen_core.families.base import IndependentLaw
from parascen_core.families.precision import Precision
from parascen_core.lessons.coverage import Repeats
from parascen_core.lessons.example_fit import FittedSample
from parascen_core.watch import Watch


@dataclass(frozen=True)
class Calibrations:
    published_delta: float
    published_coverage: float
    enlarged_delta: float | None  # from the ball that really covers 1 − α; None if the repeats cannot size it
    calibrated_delta: float  # for any event, drawing from the family's predictive law
    is_exact: bool  # or else simulated at the fitted parameters
    known_margin: float  # a Gaussian's 1 − ε quantile, in standard deviations
    half_space_margin: float | None  # κ, where one linear chance row has such a shortcut


def compare_calibrations(
    sample: FittedSample,
    repeats: Repeats,
    divergence: Divergence,
    epsilon: float,
    alpha: float,
    watch: Watch | None = None,
) -> Calibrations:
    family, size = sample.family, (Precision.of_rows(sample.rows), len(sample.names))
    squared = radius_squared(sample.parameters, sample.rows, alpha)
    honest = repeats.honest_radius_squared("divergence", alpha)
    fitted = sample.fit.theta if isinstance(sample.fit, IndependentLaw) else None
    return Calibrations(
        divergence_level(epsilon, ball_radius(squared, divergence), divergence),
        float(repeats.caught("divergence", squared).mean()),
        None if honest is None else divergence_level(epsilon, ball_radius(honest, divergence), divergence),
        any_event_level(family, *size, epsilon, alpha, fitted, watch),
        family.standard is not None,
        -float(special.ndtri(epsilon)),
        half_space_margin(family, *size, epsilon, alpha, watch) if family.gaussian else None,
    )

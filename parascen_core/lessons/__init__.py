"""The numbers behind the teaching pages, and the parts of the method that those pages name."""

from parascen_core.bounds.counts import scenario_count, share_interval
from parascen_core.bounds.divergences import BURG, CHI2, HELLINGER, KL, Divergence
from parascen_core.calibration.asymptotic import coverage_warning
from parascen_core.calibration.ball import ball_radius, radius_squared
from parascen_core.families.base import Family, Support
from parascen_core.families.gaussian import GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.generators.mixture import SHAPES, Cloud, Mixture

__all__ = [
    "BURG",
    "CHI2",
    "GAUSSIAN_KNOWN_COVARIANCE",
    "HELLINGER",
    "KL",
    "SHAPES",
    "Cloud",
    "Divergence",
    "Family",
    "Mixture",
    "Support",
    "ball_radius",
    "coverage_warning",
    "radius_squared",
    "scenario_count",
    "share_interval",
]

"""From the data's size to δ, as Lam and Li do it: ball, generator, bounding function. Every result is asymptotic."""

from dataclasses import dataclass
from functools import lru_cache

from parascen_core.bounds.divergences import DIVERGENCE_BY_NAME, cauchy_schwarz_level, divergence_level, shift_level
from parascen_core.calibration.ball import (
    ball_radius,
    ellipsoid_centres,
    has_lopsided_chi2,
    largest_divergence,
    mean_reach,
    radius_squared,
)
from parascen_core.errors import LimitError, SettingError
from parascen_core.families.base import Family, Law, Sampler, Theta
from parascen_core.families.gaussian import NormalLaw
from parascen_core.generators.best import best_mixture
from parascen_core.generators.divergence import largest_chi_square, neyman_pearson_level
from parascen_core.generators.mixture import LARGEST_DIMENSION, SHAPES, Mixture, MixtureSampler, blended, default_spread
from parascen_core.settings import Settings


@dataclass(frozen=True)
class AsymptoticLevel:
    parameters: int  # D
    radius_squared: float  # r²
    ball_radius: float  # λ
    d_data: float  # the largest divergence from P₀ to a member of the ball; may be infinite
    delta: float  # 0 where no number of scenarios is enough
    mixture: Mixture | None = None  # μ, unless scenarios come from the fit itself

    def generator(self, law: Law) -> Sampler:
        """P₀, around the fitted law."""
        if self.mixture is None:
            return law
        assert isinstance(law, NormalLaw)
        return MixtureSampler(self.mixture, law)


def undefined_reason(family: Family, settings: Settings) -> str | None:
    """Why this choice of ball, divergence, bound and generator has no meaning; None if it has one."""
    if family.moving_support:
        return (
            f"The uncertainty ball does not suit '{family.name}': its members end at different values, so most are "
            "infinitely far from the fit. Use the method 'certified'."
        )
    if family.searched and settings.ball == "ellipsoid":
        return f"The ball 'ellipsoid' is not worked out for '{family.name}'. Use the ball 'divergence'."
    known_only = "is worked out only for the family 'gaussian-known-covariance'"
    if settings.bound == "neyman-pearson" and not family.known_covariance:
        return f"The bound 'neyman-pearson' {known_only}, not for '{family.name}'. Use the bound 'divergence'."
    if settings.generator != "point" and not family.known_covariance:
        return f"The generator '{settings.generator}' {known_only}, not for '{family.name}'. Use the generator 'point'."
    chi2_only = f"the divergence 'chi2', not '{settings.divergence}'. Choose 'chi2', or"
    if settings.bound == "cauchy-schwarz" and settings.divergence != "chi2":
        return f"The bound 'cauchy-schwarz' holds only for {chi2_only} the bound 'divergence'."
    if settings.generator != "point" and settings.divergence != "chi2":
        return f"The generator '{settings.generator}' is measured by {chi2_only} the generator 'point'."
    if settings.generator not in SHAPES and (settings.spread is not None or settings.blend != 1):
        return (
            f"The generator '{settings.generator}' takes no spread or blend. "
            "Leave them out, or choose 'sphere', 'gaussian' or 'solid-ball'."
        )
    return None


def coverage_warning(family: Family, settings: Settings) -> str | None:
    """Where the ball's confidence does not hold even asymptotically."""
    if not (has_lopsided_chi2(family) and settings.ball == "divergence" and settings.divergence == "chi2"):
        return None
    return (
        f"The χ² ball holds no {family.adjective} law that is more spread out than the fit, so it misses the truth "
        "about half the time or more, however many rows there are. The divergence 'kl' does not have this fault."
    )


def asymptotic_level(
    family: Family, rows: int, columns: int, settings: Settings, law: Law | None = None
) -> AsymptoticLevel:
    """`law` is needed only where the ellipsoid's size depends on the fit: gamma, Weibull and Poisson."""
    if reason := undefined_reason(family, settings):
        raise SettingError(reason)
    centres: tuple[Theta, ...] = ()
    if settings.ball == "ellipsoid":
        centres = ellipsoid_centres(family, columns, DIVERGENCE_BY_NAME[settings.divergence], law)
    choices = settings.ball, settings.divergence, settings.bound, settings.generator, settings.spread, settings.blend
    return _level(family, rows, family.parameter_count(columns), settings.epsilon, settings.alpha, centres, *choices)


@lru_cache(maxsize=4096)
def _level(
    family: Family,
    rows: int,
    parameters: int,
    epsilon: float,
    alpha: float,
    centres: tuple[Theta, ...],
    ball: str,
    divergence_name: str,
    bound: str,
    generator: str,
    spread: float | None,
    blend: float,
) -> AsymptoticLevel:
    divergence = DIVERGENCE_BY_NAME[divergence_name]
    squared = radius_squared(parameters, rows, alpha)
    radius = ball_radius(squared, divergence)
    reach = mean_reach(squared, ball, divergence)
    exact = bound == "neyman-pearson"

    mixture = None
    if generator == "point":
        d_data = largest_divergence(family, divergence, squared, centres) if ball == "ellipsoid" else radius
    else:
        if parameters > LARGEST_DIMENSION:
            raise LimitError(
                f"Mixtures are worked out for at most {LARGEST_DIMENSION} columns, not {parameters:,}. "
                "Use the generator 'point'."
            )
        if generator == "best":
            mixture = best_mixture(parameters, reach, epsilon if exact else None)
        else:
            mixture = blended(generator, parameters, spread or default_spread(generator, reach, rows), blend)
        d_data = largest_chi_square(mixture, reach)

    if exact:
        delta = neyman_pearson_level(mixture, reach, epsilon) if mixture else shift_level(epsilon, reach)
    elif bound == "cauchy-schwarz":
        delta = cauchy_schwarz_level(epsilon, d_data)
    else:
        delta = divergence_level(epsilon, d_data, divergence)
    return AsymptoticLevel(parameters, squared, radius, d_data, delta, mixture)

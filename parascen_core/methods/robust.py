"""The robust baseline: each linear row, given ε/m, holds for every law in the Fisher ellipsoid."""

import numpy as np
from scipy import special

from parascen_core.errors import DataError
from parascen_core.families.base import Family
from parascen_core.families.normal_law import covariance_root
from parascen_core.methods.base import Answer, Method, Problem, Step
from parascen_core.models.events import with_margin
from parascen_core.phrases import figure, percent
from parascen_core.settings import Settings
from parascen_core.status import Kind


def run(problem: Problem) -> Answer:
    program, settings = problem.program, problem.settings
    mean, share = problem.values.mean(axis=0), settings.epsilon / len(program.chance_rows)
    quantile = special.chdtri(problem.family.parameter_count(problem.columns), settings.alpha)
    radius = np.sqrt(quantile / problem.rows)
    if problem.covariance is not None:
        root, kappa = covariance_root(problem.covariance), radius - special.ndtri(share)
    elif radius < 1:  # Chebyshev's inequality, over the ellipsoid of rates
        root, kappa = np.diag(mean), (radius + share**-0.5) / (1 - radius)
    else:
        raise DataError(
            f"With {problem.rows} rows the ellipsoid reaches a rate of 0, so 'robust' can promise nothing. "
            f"It needs at least {int(quantile) + 1} rows; the method 'certified' works with fewer."
        )
    margins = tuple(with_margin(row, mean, root, kappa) for row in program.chance_rows)
    steps = (
        problem.fit_step(),
        Step(
            "Ellipsoid radius, r", figure(radius), "How far the true parameters may be from the fit, given many rows."
        ),
        Step("Risk for each row", percent(share), "The allowed risk is shared equally among the chance rows."),
        Step("Safety factor, κ", figure(kappa), "Each row keeps this many standard deviations in hand."),
    )
    return Answer(problem.solve_with(margins), Kind.ASYMPTOTIC, 1 - settings.alpha, steps, margins=margins)


def _unsuited(family: Family, settings: Settings) -> str | None:
    if family.known_covariance or family.name == "exponential":
        return None
    return (
        "The method 'robust' is defined only for the families 'gaussian-known-covariance' and 'exponential', "
        f"not '{family.name}'. Use one of those, or the method 'certified'."
    )


ROBUST = Method(
    name="robust",
    title="Robust",
    summary="A safety margin by formula, with no scenarios. For two families only, and its confidence needs many rows.",
    run=run,
    unsuited=_unsuited,
    quadratic_rows=False,
)

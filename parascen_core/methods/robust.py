"""The robust baseline of Lam and Li: each linear row, given ε/m, holds for every law in the Fisher ellipsoid."""

import numpy as np
from scipy import special

from parascen_core.errors import DataError
from parascen_core.families.base import Family
from parascen_core.families.gaussian import covariance_root
from parascen_core.methods.base import Method, Solution, with_one_fit
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.models.convex import Convex
from parascen_core.models.events import with_margin
from parascen_core.models.program import ChanceRow, Program
from parascen_core.monitor import Monitor
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Kind
from parascen_core.uncertainty.fitted import Fitted


@with_one_fit
def run(program: Program, fit: Fitted, settings: Settings, monitor: Monitor) -> Solution:
    """A row becomes g + wᵀ·mean + κ‖root·w‖ ≤ 0, where r is the ellipsoid's radius.

    Gaussian: root = Σ^½ and κ = Φ⁻¹(1 − ε/m) + r. Exponential, by Chebyshev's inequality: root = diag(mean) and
    κ = (r + √(m/ε))/(1 − r).
    """
    quantile = special.chdtri(fit.family.parameter_count(len(fit.columns)), settings.alpha)
    radius = np.sqrt(quantile / fit.effective.rows)
    if fit.covariance is None and radius >= 1:
        raise DataError(
            f"With {fit.rows} rows the ellipsoid reaches a rate of 0, so 'robust' can promise nothing. "
            f"It needs at least {int(quantile) + 1} rows."
        )
    mean = fit.values.mean(axis=0)
    root = np.diag(mean) if fit.covariance is None else covariance_root(fit.covariance)
    stand_ins: dict[ChanceRow, Convex] = {}
    working = [fitted(fit), Fact(Quantity.ELLIPSOID_RADIUS, radius)]
    for promise, part in program.by_promise().items():
        share = program.promises[promise].risk / len(part.chance_rows)
        kappa = (radius + share**-0.5) / (1 - radius) if fit.covariance is None else radius - special.ndtri(share)
        stand_ins |= {row: with_margin(row, mean, root, kappa) for row in part.chance_rows}
        working += [Fact(Quantity.ROW_RISK, share), Fact(Quantity.ROBUST_FACTOR, kappa)]
    outcome = solve_certain(program.with_rows_as(stand_ins), monitor)
    return Solution(outcome, tuple(working), stand_ins=stand_ins)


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
    kind=Kind.ASYMPTOTIC,
    spends=("alpha",),
    unsuited=_unsuited,
    curved_rows=False,
)

"""The limit that a fit puts on one tail."""

from dataclasses import dataclass

import numpy as np

from parascen_core.calibration.one_tail import tolerance_limit
from parascen_core.families.gaussian_independent import known_variance_factor
from parascen_core.fitting.fit import Fit
from parascen_core.models.events import Tail
from parascen_core.watch import Watch


@dataclass(frozen=True)
class TailLimit:
    value: float  # of aᵀξ, with a the tail's direction
    exact: bool


def tail_limit(fit: Fit, tail: Tail, epsilon: float, alpha: float, watch: Watch) -> TailLimit:
    """With confidence 1 − `alpha`, aᵀξ exceeds it at most `epsilon` of the time."""
    values = fit.values[:, tail.columns] @ tail.direction
    if fit.covariance is not None:
        variance = tail.direction @ fit.covariance[np.ix_(tail.columns, tail.columns)] @ tail.direction
        margin = known_variance_factor(fit.precision, epsilon, alpha) * np.sqrt(variance)
        return TailLimit(float(values.mean() + margin), exact=True)
    sign = 1.0 if fit.family.gaussian else float(tail.direction[0])  # other families describe ξ, not −ξ
    with np.errstate(over="ignore"):
        limit, exact = tolerance_limit(
            fit.family, sign * values, fit.precision, epsilon, alpha, upper=sign > 0, watch=watch
        )
    return TailLimit(sign * limit, exact)

"""The limit that a fit puts on one tail."""

from dataclasses import dataclass, replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calibration.one_tail import ratio_limit, tolerance_limit
from parascen_core.errors import DataError, quoted
from parascen_core.families.gaussian_independent import known_variance_factor, tolerance_factor
from parascen_core.families.precision import Precision
from parascen_core.fitting.censoring import censoring_of_sum
from parascen_core.fitting.fit import Fit
from parascen_core.models.events import Tail
from parascen_core.shapes import CautiousLimit, cautious_limit
from parascen_core.watch import Watch


@dataclass(frozen=True)
class TailLimit:
    value: float  # of aᵀξ, with a the tail's direction
    exact: bool
    columns: tuple[str, ...] = ()  # those in aᵀξ
    upper: bool = True  # False where aᵀξ is minus one column, so that −value is that column's lower limit
    shapes: CautiousLimit | None = None  # where the rows chose the shape; in the column's own sign
    censored: int = 0  # the cells that counted as bounds
    chosen_weights: bool = False  # a is not fixed by the model: it is what the plan chose


def goes_by_shapes(fit: Fit) -> bool:
    """Whether `certified` meets every plausible shape, so that `fit.family` is only the table's best fit."""
    return fit.family_from_data and fit.covariance is None


def tail_limit(fit: Fit, tail: Tail, epsilon: float, alpha: float, watch: Watch) -> TailLimit:
    """With confidence 1 − `alpha`, aᵀξ exceeds it at most `epsilon` of the time."""
    return sum_limit(fit, tail.columns, tail.direction, epsilon, alpha, watch)


def sum_limit(fit: Fit, columns: Array, weights: Array, epsilon: float, alpha: float, watch: Watch) -> TailLimit:
    """The same for any weights on some of the fit's columns."""
    upper = bool(weights.max() > 0)
    sign = 1 if upper else -1  # a family describes ξ, not −ξ
    values = sign * (fit.values[:, columns] @ weights)
    found = TailLimit(0.0, False, tuple(fit.columns[index] for index in columns), upper)
    if fit.covariance is not None:
        variance = weights @ fit.covariance[np.ix_(columns, columns)] @ weights
        margin = known_variance_factor(fit.precision, epsilon, alpha) * np.sqrt(variance)
        return replace(found, value=float(sign * values.mean() + margin), exact=True)

    if fit.precision.has_pattern and goes_by_shapes(fit):
        values = _widened_for_pattern(values, fit.precision, epsilon, alpha)
    marks = censoring_of_sum(fit, columns, weights)
    censored = None if marks is None or not marks.any() else sign * marks
    found = replace(found, censored=0 if censored is None else int(np.count_nonzero(censored)))
    with np.errstate(over="ignore"):
        if goes_by_shapes(fit):
            shapes = cautious_limit(values, epsilon, alpha, upper=upper, censored=censored, watch=watch)
            limit, found = shapes.limit, replace(found, shapes=shapes)
        elif censored is not None:
            limit = ratio_limit(fit.family, values, censored, epsilon, alpha, upper=upper)
        else:
            limit, exact = tolerance_limit(fit.family, values, fit.precision, epsilon, alpha, upper=upper, watch=watch)
            found = replace(found, exact=exact)
    if found.censored and not np.isfinite(limit):
        raise DataError(
            f"{found.censored:,} of the {fit.rows:,} values of {quoted(found.columns)} are only bounds, and the rest "
            "are too few or too alike to show what lies beyond them. Add rows in which the value was measured."
        )
    return replace(found, value=sign * limit)


def _widened_for_pattern(values: Array, precision: Precision, epsilon: float, alpha: float) -> Array:
    """Rows whose plain Gaussian limit is the one that allows for the prediction's error."""
    plain = tolerance_factor(Precision.of_rows(len(values)), epsilon, alpha)
    widening = max(tolerance_factor(precision, epsilon, alpha) / plain, 1) if plain > 0 else 1
    return values.mean() + widening * (values - values.mean())

"""One tail of one column: the most cautious limit among the shapes that its rows leave plausible.

Taking the one best fit misses too often, because the winner is apt to be the shape whose tail happened to look light.
"""

import math
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed
from parascen_core.families.cells import Cells
from parascen_core.families.exponential import EXPONENTIAL
from parascen_core.families.precision import Precision
from parascen_core.shapes.field import FEWEST_NON_ZEROS, Field, field_for
from parascen_core.shapes.limit import CONSTANT, NO_FAMILY, CautiousLimit
from parascen_core.shapes.order import order_limit, rows_for_no_family
from parascen_core.shapes.zeros import levels_without_zeros
from parascen_core.watch import Watch

SAME = 1e-14  # values this close, relative to their size, differ only by arithmetic
# Once this many rows may lie beyond the limit with no family, it costs little, and guards against a slight misfit.
PLENTY_BEYOND = 4
NEEDLESS = 3.0  # times as far from the median as the limit with no family


def cautious_limit(
    values: Array,
    epsilon: float,
    alpha: float,
    *,
    upper: bool,
    censored: Array | None = None,
    watch: Watch | None = None,
) -> CautiousLimit:
    """A limit that leaves at most `epsilon` above it (below, unless `upper`), with confidence about 1 − `alpha`.

    `censored` marks each value: −1 for "at most", +1 for "at least", 0 for observed.
    """
    if watch:
        watch.tick("Choosing shapes")
    cells = Cells.of(values, censored)
    if cells.values[-1] <= 0 and cells.values[0] < 0:  # losses written as negatives have the shapes of their sizes
        return _mirrored(_limit(cells.mirrored(), epsilon, alpha, upper=not upper))
    return _limit(cells, epsilon, alpha, upper=upper)


def _limit(cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> CautiousLimit:
    observed = cells.values[cells.censored == 0]
    varies = len(observed) > 1 and np.ptp(observed) > SAME * np.abs(observed).max()
    if not varies:
        constant = cells.complete and cells.values[0] != 0
        found = _without_shape(cells, epsilon, alpha, upper=upper)
        return replace(found, shape=CONSTANT, rows_needed=None) if constant else found
    if cells.has_zeros and not upper:  # nothing lies below 0, so only a count of the rows can lift the limit above it
        return CautiousLimit(order_limit(cells, epsilon, alpha, upper=False) or 0.0, NO_FAMILY)
    field = field_for(cells, upper=upper)
    if field is None:
        return _without_shape(cells, epsilon, alpha, upper=upper)
    return _among_shapes(field, cells, epsilon, alpha, upper=upper)


def _among_shapes(field: Field, cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> CautiousLimit:
    sign = 1 if upper else -1
    plausible = field.limits(epsilon, alpha, upper=upper)
    if cells.values[0] > 0 and np.any(cells.censored < 0):  # a limit of detection marks an amount, which is above 0
        plausible = tuple(each for each in plausible if each.limit > 0) or plausible
    furthest = max(plausible, key=lambda each: sign * each.limit)
    found = CautiousLimit(
        furthest.limit,
        furthest.shape,
        plausible,
        no_family_fits=not field.fits,
        middle=float(cells.values[len(cells) // 2]),
        zeros=field.zeros,
        set_aside=field.set_aside,
    )
    counted = order_limit(cells, epsilon, alpha, upper=upper)
    if counted is not None and (found.no_family_fits or _needless(found, counted)):
        return replace(found, limit=counted, shape=NO_FAMILY)
    if found.no_family_fits:
        found = replace(found, rows_needed=_more_rows(cells, epsilon, alpha))
    allowed = violations_allowed(len(cells), epsilon, alpha)
    if found.no_family_fits or allowed >= PLENTY_BEYOND:
        # Censored cells are taken at their bounds here, so the limit with no family would be at least this.
        own = float(cells.values[::-sign][max(allowed, 0)])
        if sign * own > sign * found.limit:
            return replace(found, limit=own, shape=NO_FAMILY)
    return found


def _needless(found: CautiousLimit, counted: float) -> bool:
    """Whether the shapes ask for far more than the limit with no family, or leave little of a positive amount.

    To take the nearer of the two every time would add their chances of missing.
    """
    far = abs(found.limit - found.middle) > NEEDLESS * abs(counted - found.middle)
    near_nothing = 0 < counted <= found.middle and found.limit <= counted / NEEDLESS
    return far or near_nothing


def _without_shape(cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> CautiousLimit:
    """Too few distinct values to tell one shape from another."""
    counted = order_limit(cells, epsilon, alpha, upper=upper)
    if counted is not None:
        return CautiousLimit(counted, NO_FAMILY)
    sign, needed = 1 if upper else -1, _more_rows(cells, epsilon, alpha)
    if np.any(cells.censored == sign):
        return CautiousLimit(sign * math.inf, NO_FAMILY, rows_needed=needed)
    found = CautiousLimit(float(cells.values[-1 if upper else 0]), NO_FAMILY, rows_needed=needed)
    others = cells.values[cells.values > 0]
    if upper and cells.values[0] == 0 and 2 <= len(others) < FEWEST_NON_ZEROS:  # enough for a mean, not for a spread
        levels = levels_without_zeros(len(cells), len(others), epsilon, alpha)
        limit = EXPONENTIAL.tolerance_limit(others, Precision.of_rows(len(others)), *levels, upper=True)
        if limit > found.limit:
            return replace(found, limit=limit, shape=EXPONENTIAL.name, zeros=len(cells) - len(others))
    return found


def _more_rows(cells: Cells, epsilon: float, alpha: float) -> int | None:
    """None where the rows are enough and it is censoring that hides the tail: more of them would not help."""
    needed = rows_for_no_family(epsilon, alpha)
    return needed if needed > len(cells) else None


def _mirrored(found: CautiousLimit) -> CautiousLimit:
    plausible = tuple(each._replace(limit=0.0 - each.limit, mirrored=not each.mirrored) for each in found.plausible)
    return replace(found, limit=0.0 - found.limit, middle=-found.middle, plausible=plausible)

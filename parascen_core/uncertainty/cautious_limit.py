"""One tail of one column: the most cautious limit among the shapes that its rows leave plausible.

Taking the one best fit misses too often, because the winner is apt to be the shape whose tail happened to look light.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from parascen_core.bounds.counts import scenario_count
from parascen_core.bounds.kaplan_meier import rows_beyond_limit
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.exponential import EXPONENTIAL
from parascen_core.uncertainty.shapes import (
    FEWEST_NON_ZEROS,
    PlausibleShapes,
    ShapeLimit,
    levels_without_zeros,
    plausible_shapes,
)

# Once this many rows may lie beyond the limit with no family, it costs little, and guards against a slight misfit.
PLENTY_BEYOND = 4
NEEDLESS = 3.0  # times as far from the median as the limit with no family

# The two shapes that are not families.
NO_FAMILY = "no-family"  # the limit is one of the column's own values
CONSTANT = "constant"


@dataclass(frozen=True)
class CautiousLimit:
    """With confidence about 1 − α, at most a share ε of future values lies strictly beyond `limit`."""

    limit: float  # infinite if censored cells hide the tail altogether
    shape: str  # what set the limit: a family's name, NO_FAMILY or CONSTANT
    plausible: tuple[ShapeLimit, ...] = ()  # best fit first
    no_family_fits: bool = False
    rows_needed: int | None = None  # set where no shape can be trusted and the rows are too few to do without one
    middle: float = 0.0  # the median, against which limits are compared
    zeros: int = 0  # rows of 0 that were given a chance of their own, the shapes describing the rest
    set_aside: int = 0  # far-off rows on the safe side, which the shapes were not asked to describe


def cautious_limit(
    cells: Cells,
    epsilon: float,
    alpha: float,
    *,
    upper: bool,
) -> CautiousLimit:
    """A limit that leaves at most `epsilon` above it (below, unless `upper`), with confidence about 1 − `alpha`."""
    if cells.values[-1] <= 0 and cells.values[0] < 0:  # losses written as negatives have the shapes of their sizes
        return _mirrored(_limit(cells.mirrored(), epsilon, alpha, upper=not upper))
    return _limit(cells, epsilon, alpha, upper=upper)


def _limit(cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> CautiousLimit:
    if not cells.shows_spread:
        constant = cells.complete and cells.values[0] != 0
        found = _without_shape(cells, epsilon, alpha, upper=upper)
        return replace(found, shape=CONSTANT, rows_needed=None) if constant else found
    if cells.has_zeros and not upper:  # nothing lies below 0, so only a count of the rows can lift the limit above it
        return CautiousLimit(order_limit(cells, epsilon, alpha, upper=False) or 0.0, NO_FAMILY)
    shapes = plausible_shapes(cells, upper=upper)
    if shapes is None:
        return _without_shape(cells, epsilon, alpha, upper=upper)
    return _among_shapes(shapes, cells, epsilon, alpha, upper=upper)


def _among_shapes(shapes: PlausibleShapes, cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> CautiousLimit:
    sign = 1 if upper else -1
    plausible = shapes.limits(epsilon, alpha, upper=upper)
    if cells.values[0] > 0 and np.any(cells.censored < 0):  # a limit of detection marks an amount, which is above 0
        plausible = tuple(each for each in plausible if each.limit > 0) or plausible
    furthest = max(plausible, key=lambda each: sign * each.limit)
    found = CautiousLimit(
        furthest.limit,
        furthest.shape,
        plausible,
        no_family_fits=not shapes.any_fits,
        middle=float(cells.values[len(cells) // 2]),
        zeros=shapes.zeros,
        set_aside=shapes.set_aside,
    )
    counted = order_limit(cells, epsilon, alpha, upper=upper)
    if counted is not None and (found.no_family_fits or _needless(found, counted)):
        return replace(found, limit=counted, shape=NO_FAMILY)
    if found.no_family_fits:
        found = replace(found, rows_needed=_more_rows(cells, epsilon, alpha))
    # Cells that hide the tail are taken at their bounds here, so the limit with no family would be at least this.
    inward, dropped = cells.values[::-sign], cells.censored[::-sign] == -sign
    beyond = rows_beyond_limit(dropped, epsilon, alpha)
    if found.no_family_fits or np.count_nonzero(~dropped[: max(beyond, 0)]) >= PLENTY_BEYOND:
        own = float(inward[max(beyond, dropped.argmin())])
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
        limit = EXPONENTIAL.tolerance_limit(Cells.of(others), EffectiveSize.of_rows(len(others)), *levels, upper=True)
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


def rows_for_no_family(epsilon: float, alpha: float) -> int:
    """The least n with (1 − ε)ⁿ ≤ α, at which the furthest value is a limit: 59 at 5% and 5%."""
    return scenario_count(epsilon, alpha, 1)


def order_limit(cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> float | None:
    """The limit that needs no family: one of the column's own values.

    None if the rows are too few, or if cells censored on the side at risk may hide that value.
    """
    sign = 1 if upper else -1
    worst_case = np.where(cells.censored == sign, math.inf, sign * cells.values)[::-sign]
    inward = np.argsort(-worst_case, kind="stable")
    beyond = rows_beyond_limit(cells.censored[::-sign][inward] == -sign, epsilon, alpha)
    if beyond < 0 or worst_case[inward[beyond]] == math.inf:
        return None
    return float(sign * worst_case[inward[beyond]])

"""What is found out about one tail of one column."""

from dataclasses import dataclass
from typing import NamedTuple

# The two shapes that are not families.
NO_FAMILY = "no-family"  # the limit is one of the column's own values
CONSTANT = "constant"


class ShapeLimit(NamedTuple):
    shape: str  # a family's name
    limit: float
    behind: float  # points of Akaike's criterion behind the best shape
    mirrored: bool = False  # the family describes the column's negative, as under a ceiling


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

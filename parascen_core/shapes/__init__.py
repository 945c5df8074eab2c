"""Choosing the shape of a column: a limit that meets every family which the rows leave plausible."""

from parascen_core.shapes.cautious import cautious_limit
from parascen_core.shapes.limit import CONSTANT, NO_FAMILY, CautiousLimit, ShapeLimit

__all__ = ["CONSTANT", "NO_FAMILY", "CautiousLimit", "ShapeLimit", "cautious_limit"]

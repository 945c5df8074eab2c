"""One figure of a table, as text."""

import math

from parascen_core.phrases import figure, percent

ALL_DIGITS = 12  # a second rounding could make a promise stronger, or a plan less safe


def cell_text(cell: object, *, shares: bool = False) -> str:
    """A number that is already rounded keeps all its digits."""
    if not isinstance(cell, float):
        return f"{cell:,}" if isinstance(cell, int) else str(cell)
    return percent(cell, ALL_DIGITS) if shares and math.isfinite(cell) else figure(cell, ALL_DIGITS)

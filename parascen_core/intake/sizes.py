"""Refusals of tables beyond the limits, made before memory is spent on them."""

from parascen_core import limits
from parascen_core.errors import LimitError

MARGIN_ROWS = 200  # titles, headers and footnotes do not count against the limits


def check_shape(rows: int, columns: int, *, margin: int = 0, what: str = "The table", remedy: str = "") -> None:
    """Refuse too many rows, columns or cells, after allowing `margin` rows that may prove not to be data."""
    for count, allowed, limit, noun, keep in (
        (columns, 0, limits.COLUMNS, "columns", "columns"),
        (rows, margin, limits.ROWS, "rows", "rows"),
        (rows * columns, margin * columns, limits.CELLS, "cells", "rows and columns"),
    ):
        if count - allowed > limit:
            advice = remedy or f"Keep only the {keep} that you need."
            raise LimitError(f"{what} has {count:,} {noun}, and the limit is {limit:,}. {advice}")


def check_cells_in_all(cells: int) -> None:
    if cells > limits.CELLS:
        raise LimitError(f"Together the files have more than the limit of {limits.CELLS:,} cells. Give fewer.")


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise LimitError(
            f"The file unpacks to {size / 1e6:,.0f} MB, and the limit is {limits.UNPACKED_BYTES / 1e6:,.0f} MB. "
            "Save only the table that you need, in a file of its own."
        )

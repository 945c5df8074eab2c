"""The cells of a text file or a sheet, before anything is known about the table among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import Cell, as_text, kinds_of
from parascen_core.intake.notes import MARGIN_ROWS, check_shape


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, padded to one width."""

    cells: Array
    kinds: Array
    lines: Array  # each row's number as the user sees it
    widths: Array  # how many cells each row had before padding
    after_blank: Array  # a mask of the rows with an empty one above them

    @classmethod
    def of(cls, rows: Sequence[Sequence[Cell]], lines: Sequence[int], missing: Sequence[str] = ()) -> "Grid":
        kept = [index for index, row in enumerate(rows) if any(cell != "" for cell in row)]
        widths = np.array([len(rows[index]) for index in kept], dtype=int)
        width = int(widths.max(initial=0))
        check_shape(len(kept), width, margin=MARGIN_ROWS, plain=True)
        cells = np.full((len(kept), width), "", dtype=object)
        for place, index in enumerate(kept):
            cells[place, : widths[place]] = rows[index]
        after_blank = np.diff(kept, prepend=kept[:1]) > 1
        if len(kept) > 5 and after_blank[1:].mean() > 0.9:  # double spacing separates nothing
            after_blank[:] = False
        kinds = kinds_of(cells.ravel(), missing).reshape(cells.shape)
        return cls(cells, kinds, np.asarray(lines, dtype=int)[kept], widths, after_blank)

    def __len__(self) -> int:
        return len(self.cells)

    def texts(self, row: int) -> list[str]:
        return [as_text(cell) for cell in self.cells[row]]

    def shown(self, row: int) -> str:
        """A row's contents, for a message."""
        return ", ".join(filter(None, self.texts(row)))

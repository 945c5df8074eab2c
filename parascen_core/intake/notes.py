"""The account of a reading, gathered as it goes."""

from collections.abc import Iterable

from parascen_core import limits
from parascen_core.errors import LimitError
from parascen_core.phrases import quoted

_FEW_ROWS = 0.03  # the share of rows that a reading can lose with a note, and no warning

MARGIN_ROWS = 200  # titles, headers and footnotes do not count against the limits
MAKE_IT_PLAIN = "A CSV table with one header row, no empty rows and nothing else in the file may be larger."


class Notes:
    """Sentences in the order they arose. What holds for several columns is said once, naming them all."""

    def __init__(self) -> None:
        self._columns: dict[str, list[str]] = {}
        self._warned: set[str] = set()
        self._losses: dict[str, int] = {}
        self.doubts: dict[str, str] = {}  # by column: what no promise about it can be supported through

    @property
    def rows_lost(self) -> int:
        return sum(self._losses.values())

    def add(self, sentence: str, *, warn: bool = False, lost: int = 0) -> None:
        """`lost` counts the rows of data that the sentence tells of leaving out."""
        self._columns.setdefault(sentence, [])
        if lost:
            self._losses[sentence] = lost
        if warn:
            self._warned.add(sentence)

    def about(self, column: str, template: str, *, warn: bool = False) -> None:
        """Add a sentence whose first `{}` stands for the columns it is about."""
        self.add(template, warn=warn)
        self._columns[template].append(column)

    def doubt(self, column: str, template: str) -> None:
        self.about(column, template, warn=True)
        self.doubts[column] = template.replace("{}", quoted([column]), 1)

    def take_over(self, other: "Notes") -> None:
        """The account of a trial reading, which has turned out right."""
        self._columns |= other._columns
        self._warned |= other._warned
        self._losses |= other._losses

    def include(self, other: "Notes", source: str) -> None:
        """Take over the account of one of several files. Only what could matter is said again for each."""
        self.doubts |= other.doubts
        for sentence, columns in other._columns.items():
            text = sentence.replace("{}", quoted(columns), 1) if columns else sentence
            warn, lost = sentence in other._warned, other._losses.get(sentence, 0)
            self.add(f"{source}: {text}" if warn or lost else text, warn=warn, lost=lost)

    def calm(self, labels: set[str]) -> None:
        """What concerns only labels cannot change an answer, so it is no warning."""
        self._warned -= {sentence for sentence, columns in self._columns.items() if columns and set(columns) <= labels}

    def weigh_losses(self, rows_read: int) -> None:
        """Small losses can add up, so it is their sum that makes warnings of them."""
        if self.rows_lost > _FEW_ROWS * rows_read:
            self._warned |= self._losses.keys()

    def sentences(self, *, only_warnings: bool = False) -> tuple[str, ...]:
        return tuple(
            sentence.replace("{}", quoted(columns), 1) if columns else sentence
            for sentence, columns in self._columns.items()
            if sentence in self._warned or not only_warnings
        )


def rows_named(lines: Iterable[int], most: int = 5) -> str:
    """'row 4', 'rows 4 and 9', 'rows 4 to 20', or the first few and a count."""
    numbers = [int(line) for line in lines]
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]} to {numbers[-1]}"
    shown = [str(number) for number in numbers[:most]]
    if len(numbers) > most:
        shown.append(f"{len(numbers) - most:,} more")
    return f"rows {', '.join(shown[:-1])} and {shown[-1]}"


def over_limit(rows: int, columns: int, *, margin: int = 0, plain: bool = False) -> tuple[int, int, str] | None:
    """The count, limit and noun of what there are too many of, allowing `margin` rows that may prove not to be data."""
    for count, allowed, limit, noun in (
        (columns, 0, limits.PLAIN_COLUMNS if plain else limits.COLUMNS, "columns"),
        (rows, margin, limits.PLAIN_ROWS if plain else limits.ROWS, "rows"),
        (rows * columns, margin * columns, limits.PLAIN_CELLS if plain else limits.CELLS, "cells"),
    ):
        if count - allowed > limit:
            return count, limit, noun
    return None


def check_shape(
    rows: int, columns: int, *, margin: int = 0, what: str = "The table", remedy: str = "", plain: bool = False
) -> None:
    if excess := over_limit(rows, columns, margin=margin, plain=plain):
        count, limit, noun = excess
        advice = remedy or f"Keep only the {noun.replace('cells', 'rows and columns')} that you need."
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

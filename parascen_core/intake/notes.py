"""The account of a reading, gathered as it goes."""

from collections.abc import Iterable

from parascen_core.errors import quoted

_FEW_ROWS = 0.03  # the share of rows that a reading can lose with a note, and no warning


class Notes:
    """Sentences in the order they arose. What holds for several columns is said once, naming them all."""

    def __init__(self) -> None:
        self._columns: dict[str, list[str]] = {}
        self._warned: set[str] = set()
        self._losses: dict[str, int] = {}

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

    def include(self, other: "Notes", source: str) -> None:
        """Take over the account of one of several files. Only what could matter is said again for each."""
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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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

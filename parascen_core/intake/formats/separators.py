"""What stands between the cells of a text file. The right separator leaves numbers and dates whole."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from parascen_core.errors import shortened
from parascen_core.intake.cells.kinds import DATE, NUMBER, WORD, kind_of
from parascen_core.intake.cells.spellings import SAME_DIGIT
from parascen_core.intake.notes import Notes

ONE_COLUMN = "\t"  # any separator that does not occur leaves each line whole
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 600


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in re.findall(r'"[^"]*"|[^ \t]+', line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class _Trial:
    """The outcome of splitting a sample one way."""

    separator: str
    rows: int  # how many were split and gave a value
    digits: int  # how many digits ended up inside values
    named: bool  # whether a row of words has as many cells as the rows of values

    @classmethod
    def of(cls, sample: list[str], separator: str) -> "_Trial":
        if separator != " " and not any(separator in line for line in sample):
            return cls(separator, 0, 0, False)
        widths: Counter[int] = Counter()
        worded, digits = set(), 0
        known: dict[bytes, int] = {}  # by spelling, which is near enough for a guess
        for line in sample:
            cells = split_line(line, separator)
            keys = [cell.encode(errors="replace").translate(SAME_DIGIT) for cell in cells]
            known |= {key: kind_of(cell) for key, cell in zip(keys, cells, strict=True) if key not in known}
            kinds = [known[key] for key in keys]
            values = [cell for cell, kind in zip(cells, kinds, strict=True) if kind in (NUMBER, DATE)]
            if len(cells) > 1 and values:
                widths[len(cells)] += 1
                digits += sum(map(str.isdigit, "".join(values)))
            if WORD in kinds and (not values or line is sample[0]):
                worded.add(len(cells))
        return cls(separator, widths.total(), digits, any(width in worded for width, _ in widths.most_common(1)))


def guess_separator(lines: list[str], notes: Notes) -> str:
    """A character, with ' ' for runs of blanks. `lines` holds no empty ones."""
    spread = lines[_SAMPLE_LINES :: max(len(lines) // _SAMPLE_LINES, 1)]
    sample = [line[:_SAMPLE_CHARACTERS] for line in lines[:_SAMPLE_LINES] + spread]
    *marks, blanks = (_Trial.of(sample, separator) for separator in "\t;|, ")
    best = max(marks, key=lambda trial: trial.digits)  # the first of equals, as a comma has other uses
    whole = [line.strip() for line in sample if kind_of(line.strip().strip('"')) == NUMBER]
    if best.separator != "," and best.rows > max(blanks.rows, len(whole)) / 2:
        return best.separator
    if best.separator == "," and best.named and best.rows >= len(whole) / 2:
        return ","
    if len(whole) > max(best.rows, blanks.rows) * 0.8:
        return _within_numbers(whole, sample, blanks, notes)
    if best.rows > blanks.rows / 2 and best.digits >= blanks.digits * (1 if blanks.named else 0.75):
        return best.separator
    if blanks.rows and blanks.rows >= best.rows:
        return " "
    return max("\t;|,", key=sample[0].count) if not best.rows else best.separator


def _within_numbers(whole: list[str], sample: list[str], blanks: _Trial, notes: Notes) -> str:
    """Each line reads as one number, yet '12,5' or '100 200' could be two."""
    headed = kind_of(sample[0].strip()) == WORD
    for separator, word in ((" ", "space"), (",", ",")):
        parts = [line.split(separator) for line in whole]
        plain = all(re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", part) for row in parts for part in row)
        if not plain or len({len(row) for row in parts}) > 1 or len(parts[0]) == 1:
            continue
        apart = not headed or (separator == " " and blanks.named)
        one, several = "one number", f"{len(parts[0])} numbers"
        taken, other, remedy = (several, one, "tab") if apart else (one, several, word)
        notes.add(
            f"A line such as '{shortened(whole[0])}' was read as {taken}, but could be {other}. "
            f"If it is, set the separator to '{remedy}'.",
            warn=apart,
        )
        return separator if apart else ONE_COLUMN
    return ONE_COLUMN

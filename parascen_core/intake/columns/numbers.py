"""The values of one column of numbers, with an account of each sign, suffix and mark that was read on the way."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import MISSING, NUMBER, WORD, are_texts, as_text
from parascen_core.intake.cells.numerals import AT_LEAST, AT_MOST, POWERS, plain_signs
from parascen_core.intake.columns.draft import Column
from parascen_core.intake.columns.raw import RawColumn, Spelling
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.phrases import counted, quoted, shortened

_INFINITE = re.compile(r"[-+−]?(inf|infinity|∞)", re.IGNORECASE).fullmatch
_STRAYS_SHOWN = 3
_COULD_BE_ZERO = {"", "-", "–", "—", "−"}


def number_column(raw: RawColumn, mark: str, lines: Array, notes: Notes, *, only_this_mark: bool) -> Column:
    """Unless `only_this_mark`, a cell that the decimal mark does not fit is read with the other one."""
    values = np.full(len(raw.cells), np.nan)
    typed = ~are_texts(raw.cells)
    values[typed] = raw.cells[typed]
    others = [] if only_this_mark else _with_other_mark(raw.numerals, mark)
    read = [(written, rows) for written, rows in raw.numerals if written.allows(mark) or not only_this_mark]
    other_digits = {written.digits for written, _ in others}
    for written, rows in read:
        own_mark = OTHER_MARK[mark] if written.digits in other_digits else mark
        values[rows] = written.values_alike(raw.cells[rows].tolist(), own_mark)
    for row in np.flatnonzero(raw.kinds == WORD).tolist():
        if _INFINITE(raw.cells[row]):  # refused later, if the column is a quantity
            values[row] = np.inf if raw.cells[row][0] not in "-−" else -np.inf
    if raw.scale is not None:  # 0.3 kg is 300 g, and not a hair less
        values = np.array([float(f"{value:.15g}") for value in values * raw.scale])
    _account_for_other_mark(raw, others, mark, lines, notes)
    _account_for_signs(raw, read, lines, notes)
    is_per_cent = _account_for_suffixes(raw, read, values, notes)
    censored = _censored(raw, read, lines, notes)
    _account_for_gaps(raw, values, lines, notes)
    unit = "%" if is_per_cent else _unit(raw, read)
    blank = raw.kinds <= MISSING
    blank[blank] = [cell in _COULD_BE_ZERO for cell in raw.cells[blank]]
    return Column(
        raw.name, values, raw.cells, raw.named, is_per_cent=is_per_cent, unit=unit, censored=censored, blank=blank
    )


def _rows_of(chosen: list[Spelling]) -> Array:
    return np.sort(np.concatenate([rows for _, rows in chosen]))


def _with_other_mark(read: list[Spelling], mark: str) -> list[Spelling]:
    """Once '3.75' stands among decimal commas, '1.234' has a decimal point too, unless some cell has both marks."""
    other = OTHER_MARK[mark]
    misfits = [(written, rows) for written, rows in read if not written.allows(mark)]
    if not misfits or any(mark in written.digits and other in written.digits for written, _ in read):
        return misfits
    return [(written, rows) for written, rows in read if other in written.digits and written.allows(other)]


def _account_for_other_mark(raw: RawColumn, others: list[Spelling], mark: str, lines: Array, notes: Notes) -> None:
    if others:
        rows = _rows_of(others)
        notes.about(
            raw.name,
            f"The decimal marks in {{}} differ: most cells have '{mark}', but '{OTHER_MARK[mark]}' was read as the "
            f"mark in {rows_named(lines[rows])} ('{shortened(raw.cells[rows[0]], 30)}'). "
            "Set the decimal mark to count those as missing.",
            warn=True,
        )


def _account_for_signs(raw: RawColumn, read: list[Spelling], lines: Array, notes: Notes) -> None:
    name, currencies = raw.name, sorted({written.currency for written, _ in read} - {""})
    if len(currencies) > 1:
        notes.about(name, f"The currencies in {{}} differ ({quoted(currencies)}) and were not converted.", warn=True)
    elif currencies:
        notes.about(name, f"The currency sign '{currencies[0]}' was dropped in {{}}.")
    if any(written.in_brackets for written, _ in read):
        notes.about(name, "Numbers in brackets were read as negative in {}.")
    if flagged := [(written, rows) for written, rows in read if written.flag]:
        flags, where = sorted({written.flag for written, _ in flagged}), rows_named(lines[_rows_of(flagged)])
        could_be_power = any(flag.isdigit() for flag in flags)
        notes.about(
            name, f"In {{}}, numbers marked {quoted(flags)} were kept without the mark ({where}).", warn=could_be_power
        )


def _account_for_suffixes(raw: RawColumn, read: list[Spelling], values: Array, notes: Notes) -> bool:
    """Note what suffixes did, and blank numbers in a unit of their own. True for a per-cent column."""
    name, total = raw.name, raw.count(NUMBER)
    counts: Counter[str] = Counter()
    for suffix in dict.fromkeys(written.suffix for written, _ in read if written.suffix):
        rows = _rows_of([(written, rows) for written, rows in read if written.suffix == suffix])
        count = counts[suffix] = len(rows)
        if suffix in ("%", "‰"):
            notes.about(
                name, f"Figures with '{suffix}' were read as fractions in {{}}: 1{suffix} is {10.0 ** POWERS[suffix]}."
            )
            if count < np.count_nonzero(values[~np.isnan(values)]):
                notes.about(name, f"Only some figures in {{}} have '{suffix}'; the others were not divided.", warn=True)
        elif suffix in POWERS:
            spaced = any(cell.endswith(f" {suffix}") for cell in raw.cells[rows])
            doubt = ", though it could be a unit" if count == total and spaced else ""
            factor = f"{10 ** POWERS[suffix]:,}"
            notes.about(name, f"The suffix '{suffix}' was read as times {factor} in {{}}{doubt}.", warn=bool(doubt))
        elif count > total / 2:
            notes.about(name, f"The unit '{suffix}' was dropped in {{}}.")
        else:
            values[rows] = np.nan
    return counts["%"] > total / 2


def _unit(raw: RawColumn, read: list[Spelling]) -> str:
    """The one unit or currency that the cells carry, or else the header's."""
    units = {written.currency or written.suffix for written, _ in read} - {"", *POWERS}
    carried = sum(len(rows) for written, rows in read if units & {written.currency, written.suffix})
    return units.pop() if len(units) == 1 and carried > raw.count(NUMBER) / 2 else raw.unit


def _censored(raw: RawColumn, read: list[Spelling], lines: Array, notes: Notes) -> Array | None:
    marks = np.zeros(len(raw.cells), dtype=np.int8)
    for written, rows in read:
        marks[rows] = written.bound
    for mark, meaning in ((AT_MOST, "at most"), (AT_LEAST, "at least")):
        if len(rows := np.flatnonzero(marks == mark)):
            notes.about(
                raw.name,
                f"In {{}}, a cell such as '{shortened(raw.cells[rows[0]], 30)}' was read as '{meaning} this much' "
                f"({rows_named(lines[rows])}).",
            )
    return marks if marks.any() else None


def _account_for_gaps(raw: RawColumn, values: Array, lines: Array, notes: Notes) -> None:
    for word in sorted(set(raw.cells[raw.kinds == MISSING])):
        notes.about(raw.name, f"In {{}}, {quoted([word])} was read as a missing value.")
    strays = np.flatnonzero((raw.kinds >= NUMBER) & np.isnan(values))
    if len(strays):
        shown = [f"'{shortened(as_text(raw.cells[row]), 30)}' in row {lines[row]}" for row in strays[:_STRAYS_SHOWN]]
        more = f" and {len(strays) - _STRAYS_SHOWN:,} more" if len(strays) > _STRAYS_SHOWN else ""
        notes.about(
            raw.name,
            f"In {{}}, {counted(len(strays), 'cell')} could not be read as a number and counted as missing: "
            f"{', '.join(shown)}{more}.",
            warn=True,
        )


def _proof(mark: str, other: str) -> re.Pattern[str]:
    """Digits that make sense only with this decimal mark: 1.5, 0.123, 1234.567, 1,234.567, 1,234,567."""
    return re.compile(
        rf"[{mark}](?:\d\d?(?![\d.,])|\d{{4}}|\d+[eE])|(?<![\d.,])0?[{mark}]\d|(?:\d|[{other}' ])\d{{3}}[{mark}]\d"
        rf"|[{other}]\d{{2,3}}[{other}]\d{{3}}"
    )


_PROOFS = {".": _proof(".", ","), ",": _proof(",", ".")}
_OPEN = re.compile(r"\d+([.,])\d{3}")  # 1,234 or 1.234
_UNMARKED = re.compile(r"^[^\d.,\n]*\d+[^\d.,\n]*$", re.MULTILINE)
OTHER_MARK = {".": ",", ",": "."}


def decimal_marks(columns: Mapping[str, Mapping[str, int]], separator: str | None, notes: Notes) -> dict[str, str]:
    """The mark of each column whose numbers, given as text, have a point or a comma in them.

    A column is given as one cell of each spelling, with the count of cells that are spelt so.
    """
    texts = {name: plain_signs("\n".join(cells)) for name, cells in columns.items()}
    proven = {name: mark for name in columns if (mark := _proven_mark(columns[name]))}
    elsewhere = set(proven.values())
    open_cases = {name: match for name, text in texts.items() if name not in proven and (match := _OPEN.search(text))}
    marks = dict(proven)
    seen = {match[1] for match in open_cases.values()}
    example = None
    for name, match in open_cases.items():
        if len(elsewhere) == 1:
            marks[name] = next(iter(elsewhere))
            continue
        # Nothing settles it. A point is a decimal point; so is a comma where semicolons make room for one.
        marks[name] = "," if separator == ";" and seen == {","} else "."
        example = example if example and example[1] == match[1] else match
        usual = match[1] == "." and separator in (",", "space", None) and "," not in elsewhere
        if not (usual and separator == ","):
            _name_both_readings(
                name, example, marks[name], notes, warn=not usual or bool(_UNMARKED.search(texts[name]))
            )
    for name, mark in marks.items():
        if mark == ",":
            notes.about(name, "The comma was read as the decimal mark in {}.")
        elif "," in texts[name]:
            notes.about(name, "The comma was read as a thousands mark in {}.")
    return marks


def _proven_mark(cells: Mapping[str, int]) -> str | None:
    """Where some cells prove one mark and some the other, the commoner."""
    votes = {
        mark: sum(count for cell, count in cells.items() if proof.search(plain_signs(cell)))
        for mark, proof in _PROOFS.items()
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _name_both_readings(name: str, example: re.Match[str], mark: str, notes: Notes, *, warn: bool) -> None:
    small, large = example[0].replace(",", "."), example[0].replace(example[1], "")
    taken, other = (small, large) if example[1] == mark else (large, small)
    notes.about(
        name,
        f"In {{}}, a number such as '{example[0]}' was read as {taken}, but could mean {other}. "
        f"If it does, set the decimal mark to '{OTHER_MARK[mark]}'.",
        warn=warn,
    )

"""From columns of cells to columns of numbers, dates or text."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import quoted, shortened
from parascen_core.intake.cells.kinds import DATE, MISSING, NUMBER, WORD, as_text, kinds_of
from parascen_core.intake.cells.numerals import POWERS, Numeral, numeral
from parascen_core.intake.columns.decimal_marks import decimal_marks
from parascen_core.intake.columns.draft import Column
from parascen_core.intake.notes import Notes, counted
from parascen_core.intake.options import ReadOptions

_PLAIN = {mark: re.compile(rf"-?\d+(?:[{mark}]\d+)?").fullmatch for mark in ".,"}
_INFINITE = re.compile(r"[-+−]?(inf|infinity|∞)", re.IGNORECASE).fullmatch
_WITH_UNIT = re.compile(r"[-+]?[\d.,]{1,30}( [^\W\d][\w/]{0,20})").fullmatch
_STRAYS_SHOWN = 3


@dataclass(frozen=True)
class RawColumn:
    name: str
    cells: Array
    kinds: Array
    named: bool = True

    def count(self, kind: int) -> int:
        return int(np.count_nonzero(self.kinds == kind))


def read_columns(
    raws: list[RawColumn], lines: Array, options: ReadOptions, notes: Notes
) -> tuple[list[Column], str | None]:
    """The columns, and the decimal mark if they share one."""
    raws = [_without_shared_unit(raw, notes) for raw in raws]
    wanted = {*options.quantities, *options.pivot[2:]}
    numeric = {raw.name: raw for raw in raws if _reads_as_numbers(raw, raw.name in wanted, notes)}
    if options.decimal:
        marks = dict.fromkeys(numeric, options.decimal)
    else:
        written = {
            name: [cell for cell in raw.cells[raw.kinds == NUMBER] if isinstance(cell, str)]
            for name, raw in numeric.items()
        }
        # A lone column has no separator to go by.
        marks = decimal_marks(written, options.separator if len(raws) > 1 else None, notes)
    columns = [
        _number_column(raw, marks.get(raw.name, "."), lines, notes)
        if raw.name in numeric
        else Column(raw.name, None, raw.cells, raw.named, is_dates=raw.count(DATE) > raw.count(WORD))
        for raw in raws
    ]
    used = set(marks.values())
    return columns, None if len(used) > 1 else next(iter(used), options.decimal or ".")


def _without_shared_unit(raw: RawColumn, notes: Notes) -> RawColumn:
    """'12 pallets', '7 pallets': a word that follows every number is their unit, even an unknown one."""
    rows = np.flatnonzero(raw.kinds == WORD)
    first = _WITH_UNIT(raw.cells[rows[0]]) if len(rows) > max(raw.count(NUMBER), 1) else None
    if not first or not all(cell.endswith(first[1]) for cell in raw.cells[rows]):
        return raw
    cells = raw.cells.copy()
    cells[rows] = [cell.removesuffix(first[1]) for cell in cells[rows]]
    kinds = raw.kinds.copy()
    kinds[rows] = kinds_of(cells[rows])
    if np.any(kinds[rows] != NUMBER):
        return raw
    unit = first[1].strip()
    notes.about(raw.name, f"The word '{unit}' after each number was dropped in {{}}, and changes none of them.")
    return RawColumn(raw.name, cells, kinds, raw.named)


def _reads_as_numbers(raw: RawColumn, wanted: bool, notes: Notes) -> bool:
    numbers, others = raw.count(NUMBER), raw.count(WORD) + raw.count(DATE)
    if numbers and (wanted or numbers >= others):
        return True
    # However often 'closed' or '<0.1' recurs, it does not make text of varied numbers.
    if numbers and len(set(raw.cells[raw.kinds == NUMBER])) > 2 * len(set(raw.cells[raw.kinds > NUMBER])):
        return True
    if numbers > others / 4:
        notes.about(raw.name, "Read as text, having more words than numbers: {}. List it as a quantity to use those.")
    return False


def _number_column(raw: RawColumn, mark: str, lines: Array, notes: Notes) -> Column:
    values = np.full(len(raw.cells), np.nan)
    dressed: dict[int, Numeral] = {}
    is_plain, rows = _PLAIN[mark], np.flatnonzero(raw.kinds == NUMBER)
    for row, cell in zip(rows.tolist(), raw.cells[rows], strict=True):
        if not isinstance(cell, str):
            values[row] = cell
        elif is_plain(cell):
            values[row] = float(cell.replace(",", "."))
        elif (written := numeral(cell)) and (value := written.value(mark)) is not None:
            values[row] = value
            if written.suffix or written.currency or "(" in cell:
                dressed[row] = written
    for row in np.flatnonzero(raw.kinds == WORD).tolist():
        if _INFINITE(raw.cells[row]):  # refused later, if the column is a quantity
            values[row] = np.inf if raw.cells[row][0] not in "-−" else -np.inf
    is_per_cent = _account_for_signs(raw, dressed, values, notes) if dressed else False
    _account_for_gaps(raw, values, lines, notes)
    return Column(raw.name, values, raw.cells, raw.named, is_per_cent=is_per_cent)


def _account_for_signs(raw: RawColumn, dressed: dict[int, Numeral], values: Array, notes: Notes) -> bool:
    """Note what signs and suffixes did, and blank numbers in a unit of their own. True for a per-cent column."""
    name, total = raw.name, raw.count(NUMBER)
    suffixes = Counter(written.suffix for written in dressed.values() if written.suffix)
    currencies = sorted({written.currency for written in dressed.values()} - {""})
    if len(currencies) > 1:
        notes.about(name, f"The currencies in {{}} differ ({quoted(currencies)}) and were not converted.", warn=True)
    elif currencies:
        notes.about(name, f"The currency sign '{currencies[0]}' was dropped in {{}}.")
    if any("(" in raw.cells[row] for row in dressed):
        notes.about(name, "Numbers in brackets were read as negative in {}.")
    for suffix, count in suffixes.items():
        if suffix in ("%", "‰"):
            notes.about(
                name, f"Figures with '{suffix}' were read as fractions in {{}}: 1{suffix} is {10.0 ** POWERS[suffix]}."
            )
            if count < np.count_nonzero(values[~np.isnan(values)]):
                notes.about(name, f"Only some figures in {{}} have '{suffix}'; the others were not divided.", warn=True)
        elif suffix in POWERS:
            spaced = any(raw.cells[row].endswith(f" {suffix}") for row in dressed)
            doubt = ", though it could be a unit" if count == total and spaced else ""
            factor = f"{10 ** POWERS[suffix]:,}"
            notes.about(name, f"The suffix '{suffix}' was read as times {factor} in {{}}{doubt}.", warn=bool(doubt))
        elif count > total / 2:
            notes.about(name, f"The unit '{suffix}' was dropped in {{}}.")
        else:
            values[[row for row, written in dressed.items() if written.suffix == suffix]] = np.nan
    return suffixes["%"] > total / 2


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

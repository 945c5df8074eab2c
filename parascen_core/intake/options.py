"""Overrides for each guess of the reader. Free of NumPy and pandas, so that `--help` stays quick."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NoReturn

from parascen_core.errors import SettingError
from parascen_core.phrases import quoted, shortened

SEPARATOR_WORDS = ("tab", "space")
DECIMAL_MARKS = (".", ",")
CONVERSIONS = ("returns", "fractions")
DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
COUNT_LINES = "count"  # in place of the value column of long data, where each line is one unit
HOURS_MINUTES, MINUTES_SECONDS = "h:mm", "m:ss"
CHOICES = {
    "decimal": DECIMAL_MARKS,
    "convert": CONVERSIONS,
    "date_order": (DAY_FIRST, MONTH_FIRST),
    "frequency": ("year", "half-year", "quarter", "month", "week", "day"),
    "add_up": ("hour", "day", "week", "month", "quarter", "year"),
    "combine": ("sum", "mean", "max", "min"),
    "durations": (HOURS_MINUTES, MINUTES_SECONDS),
    "blanks": ("gap", "zero"),
    "absent": ("skip", "zero"),
}
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(?::([0-5]\d))?").fullmatch


def _option(default: Any, sentence: str) -> Any:
    return field(default=default, metadata={"help": sentence})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a table. Whatever is None or empty is guessed."""

    sheet: str | None = _option(None, "The name of the workbook's sheet to read.")
    encoding: str | None = _option(None, "The encoding of a text file, such as utf-8 or cp1252.")
    separator: str | None = _option(None, "What stands between cells: one character, 'tab' or 'space'.")
    decimal: str | None = _option(None, "The decimal mark, '.' or ','.")
    skip_rows: int | None = _option(None, "How many lines above the header to skip.")
    header_rows: int | None = _option(None, "How many rows hold the column names; 0 if none do.")
    data_rows: int | None = _option(None, "How many rows below the header belong to the table.")
    missing: tuple[str, ...] = _option((), "Further words or numbers that stand for a missing value.")
    not_missing: tuple[str, ...] = _option((), "Numbers such as -999 to keep, though they look like codes for a gap.")
    quantities: tuple[str, ...] = _option((), "Columns to treat as quantities, though they look like labels.")
    labels: tuple[str, ...] = _option((), "Columns to treat as labels, though they look like quantities.")
    keep_order: bool = _option(False, "Keep the rows in the file's order, even where the dates fall.")
    transpose: bool = _option(False, "Swap rows and columns, for a sheet with the periods across the top.")
    pivot: tuple[str, ...] = _option(
        (), f"The period, item and value (or '{COUNT_LINES}') columns of long data, to give each item a column."
    )
    convert: str | None = _option(None, "'returns' turns prices into returns; 'fractions' divides per cent by 100.")
    date_order: str | None = _option(None, "How to read a date such as 01/02/2025: 'day-first' or 'month-first'.")
    frequency: str | None = _option(None, "Which rows to keep where the dates mix years, quarters and months.")
    add_up: str | None = _option(None, "Add the rows up by 'hour', 'day', 'week', 'month', 'quarter' or 'year'.")
    day_starts: str | None = _option(None, "The time at which a day begins when rows are added up, such as 04:00.")
    combine: str | None = _option(None, "How rows are merged when added up or pivoted: 'sum', 'mean', 'max' or 'min'.")
    by: tuple[str, ...] = _option((), "The columns that name an item, in long data or with the periods across.")
    only: tuple[str, ...] = _option((), "Keep only the lines with NAME=VALUE, before anything is added up.")
    durations: str | None = _option(None, "What 1:30 means: 'h:mm', read in hours, or 'm:ss', read in seconds.")
    blanks: str | None = _option(None, "What an empty cell or a dash means: a 'gap', or 'zero'.")
    absent: str | None = _option(None, "What a period with no row means: nothing ('skip'), or 'zero'.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if isinstance(option.default, tuple):
                object.__setattr__(self, option.name, _as_texts(option.name, value))
            elif isinstance(option.default, bool):
                if not isinstance(value, bool):
                    _refuse(option.name, value, "true or false")
            elif value is not None and option.name.endswith("_rows"):
                least = int(option.name == "data_rows")
                if not isinstance(value, int) or isinstance(value, bool) or value < least:
                    _refuse(option.name, value, f"a whole number, {least} or more")
            elif value is not None and not isinstance(value, str):
                _refuse(option.name, value, "text")
            elif value == "":
                object.__setattr__(self, option.name, None)
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                _refuse(name, getattr(self, name), " or ".join(map(repr, choices)))
        self._check_text_format()
        self._check_columns()

    def _check_text_format(self) -> None:
        spelt_out = {"\t": "tab", "\\t": "tab", " ": "space"}
        object.__setattr__(self, "separator", spelt_out.get(self.separator or "", self.separator))
        if self.separator and self.separator not in SEPARATOR_WORDS and not _can_separate(self.separator):
            _refuse("separator", self.separator, "one character such as ';', or 'tab' or 'space'")
        if self.encoding and not _is_text_encoding(self.encoding):
            _refuse("encoding", self.encoding, "the name of an encoding, such as 'utf-8', 'utf-16' or 'cp1252'")

    @property
    def keys(self) -> tuple[str, ...]:
        """The columns whose cells name things, and so are text however they look."""
        return (*self.by, *self.pivot[1:2])

    @property
    def gathers(self) -> bool:
        """Whether several lines may become one row."""
        return bool(self.pivot or self.add_up or self.by)

    @property
    def sums(self) -> bool:
        return self.combine in (None, "sum")

    @property
    def day_offset(self) -> int:
        """The seconds after midnight at which a day begins."""
        found = _TIME_OF_DAY(self.day_starts or "0")
        if found is None:
            _refuse("day_starts", self.day_starts, "a time of day, such as '04:00'")
        return 3600 * int(found[1]) + 60 * int(found[2] or 0)

    def given(self) -> dict[str, Any]:
        """The options that are not left to be guessed."""
        return {name: value for name, value in vars(self).items() if value != getattr(ReadOptions, name)}

    def keeping(self, where: Mapping[str, object]) -> "ReadOptions":
        """Rows that are to match must do so before they are gathered, or other shops' lines would be among them."""
        added = (f"{name}={value}" for name, value in where.items() if self.gathers)
        return replace(self, only=tuple(dict.fromkeys([*self.only, *added])))

    def _check_columns(self) -> None:
        if self.by and self.pivot:
            raise SettingError("--by and --pivot both say which column names the items. Leave one of them out.")
        if self.combine and not self.gathers:
            raise SettingError("--combine says how rows are merged, so it needs --add-up, --pivot or --by.")
        if self.day_offset and self.add_up in (None, "hour"):
            raise SettingError("--day-starts says which day a line is added to, so it needs --add-up day, or longer.")
        if unpaired := [entry for entry in self.only if "=" not in entry]:
            _refuse("only", unpaired[0], "NAME=VALUE")
        if self.pivot and not len(self.pivot) == len(set(self.pivot)) == 3:
            _refuse("pivot", list(self.pivot), "three different column names: the period, the item and the value")
        if self.add_up and self.convert == "returns" and self.sums:
            raise SettingError("Prices cannot be added up. Leave out the adding up, or the conversion to returns.")
        if both := [name for name in self.quantities if name in self.labels]:
            raise SettingError(f"{quoted(both)} cannot be both a quantity and a label. Take it out of one list.")


def _as_texts(name: str, value: object) -> tuple[str, ...]:
    if value is None:
        return ()
    if not isinstance(value, list | tuple) or not all(isinstance(item, str) for item in value):
        _refuse(name, value, "a list of texts")
    return tuple(value)


def _can_separate(character: str) -> bool:
    return len(character) == 1 and character not in '"\r\n\0'


def _is_text_encoding(name: str) -> bool:
    try:
        "".encode(name)  # unlike a bare look-up, this turns away codecs such as 'zlib'
        return codecs.lookup(name).name not in ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7")
    except (LookupError, ValueError):
        return False


def _refuse(name: str, value: object, wanted: str) -> NoReturn:
    raise SettingError(f"The option '{name}' cannot be {shortened(repr(value))}. It must be {wanted}.")

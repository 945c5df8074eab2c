"""Which columns of a table are items to plan for, which are drivers, and which rows are still to come."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from statistics import mode
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import Frequency, frequency_of
from parascen_core.errors import DataError, SettingError, did_you_mean
from parascen_core.intake.table import Table
from parascen_core.phrases import quoted, shortened
from parascen_core.settings import MANY_ITEMS, PATTERNS, Request
from parascen_core.uncertainty.design import Known, is_flag, is_text, pattern_obstacle

_FAILED_WORDS = ("failed", "failure", "fail", "dead", "died", "broken")
_RUNNING_WORDS = ("running", "suspended", "suspension", "censored", "survived", "alive", "working", "ok")
_STATUSES = {
    **dict.fromkeys(("1", "yes", "y", "true", *_FAILED_WORDS), 1.0),
    **dict.fromkeys(("0", "no", "n", "false", *_RUNNING_WORDS), 0.0),
    **dict.fromkeys(("", "nan"), np.nan),
}
_SAYS_SO = re.compile("fail|dead|died|broke", re.IGNORECASE)
_STATUS_NAME = re.compile(
    r"((is|has|unit)[ _]?)?(fail(ed|ure)?|dead|died|broken?|status|state|event)([ _]?(flag|status|event))?\??",
    re.IGNORECASE,
)

_INVALID_WORDS = {"invalid", "not valid", "bad", "error", "faulty", "rejected", "void", "suspect", "ungültig"}
_SAYS_VALID = re.compile(r"(is[ _]?)?(?P<not>in)?valid(ity)?([ _]?flag)?\??", re.IGNORECASE)
MOST_MARKS = 10
_TRUTHS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}

# A name made of these words alone is a driver's: "max temperature", but not "rain jackets".
_SURE_WORDS = frozenset(
    """temperature temp tmax tmin tavg temperatur température temperatura rain rainfall precipitation precip prcp regen
    niederschlag pluie lluvia humidity clouds cloud cloudiness sunshine weather hdd cdd holiday holidays schoolholiday
    feiertag ferien férié festivo weekend workday workingday promo promotion promotions onpromotion discount markdown
    closed""".split()  # noqa: SIM905
)
# These are often what is planned for, so they count only beside a sure driver.
_DOUBTFUL_WORDS = frozenset(
    """wind windspeed sun snow snowfall pressure visibility dew dewpoint radiation price prices event events open
    advertising""".split()  # noqa: SIM905
)
_QUALIFIERS = frozenset(
    """is has on of max min mean avg average high low daily forecast expected outside outdoor air public school bank
    day days hours speed cover point depth rate flag c f deg degrees celsius fahrenheit mm cm in pct percent kmh mph ms
    next unit""".split()  # noqa: SIM905
)
_FLAG_PREFIXES = ("is", "has")
FEW_GAPS = 0.05
LARGE_ITEM = 10  # beside a few items of this size, a column of 0 and 1 is a flag; among slow movers it is one of them


def dates_of(table: Table) -> Array | None:
    return None if table.dates is None else table.dates.to_numpy().astype("datetime64[s]")


def time_order(table: Table) -> Array:
    """The rows' positions, oldest first, with undated rows before all others."""
    dates = dates_of(table)
    return np.arange(len(table.numbers)) if dates is None else np.argsort(dates.astype(np.int64), kind="stable")


def drivers_in(table: Table) -> tuple[str, ...]:
    """The quantities that look like drivers rather than items. What a till sold is an item, whatever its name."""
    if table.keys.keys() >= set(table.quantities):
        return ()
    values = table.values_of(table.quantities)[time_order(table)]
    found = likely_drivers(dict(zip(table.quantities, values.T, strict=True)))
    return tuple(name for name in found if name not in table.keys)


def items_in(table: Table, request: Request) -> tuple[str, ...]:
    """The quantities to plan for unless others are named. Drivers are guessed only when a period is planned for."""
    others = {
        *request.drivers,
        *request.where,
        request.failed or status_column(table),
        *(drivers_in(table) if request.is_for_period else ()),
    }
    return tuple(name for name in table.quantities if name not in others)


def still_to_come(table: Table, columns: Collection[str], drivers: Collection[str]) -> Array:
    """A mask of the last rows that hold no quantity but drivers: they tell of the future, and are not gaps."""
    order, found = time_order(table), np.zeros(len(table.numbers), dtype=bool)
    has_value = np.logical_or.reduce(~np.isnan(table.values_of(columns)), axis=1)
    if not has_value.any() or has_value[order[-1]] or (table.dates is None and not drivers):
        return found
    ahead = {*drivers, *drivers_in(table)}
    items = [name for name in table.quantities if name not in ahead]
    has_value = has_value | ~np.isnan(table.values_of(items)).all(axis=1)
    found[order[np.flatnonzero(has_value[order])[-1] + 1 :]] = True
    return found


def frequency_in(table: Table, columns: Collection[str]) -> Frequency | None:
    """Of the dated rows that have happened; None if they have fewer than two dates. `after(last, 1)` is the next."""
    dates = dates_of(table)
    if dates is None:
        return None
    dates = dates[~still_to_come(table, columns, ()) & ~np.isnat(dates)]
    return frequency_of(dates) if len(dates) and dates.min() < dates.max() else None


def periods_given(table: Table, columns: Collection[str], driver: str) -> int:
    """For how many coming periods in a row the table's last rows give the driver's value."""
    order = time_order(table)
    to_come = order[still_to_come(table, columns, [driver])[order]]
    given = ~blank(column_of(table, driver, "to use as a driver")[to_come])
    dates = dates_of(table)
    covered = to_come[np.logical_and.accumulate(given)]
    return len(covered if dates is None else np.unique(dates[covered]))


def statuses(table: Table, name: str) -> Array:
    """1 where a unit failed, 0 where it is still running, and NaN for a gap."""
    values = column_of(table, name, "to say which units failed")
    places, distinct = pd.factorize(values, use_na_sentinel=False)
    texts = (each.strip().casefold() if is_text(values) else f"{each:g}" for each in distinct)
    try:
        return np.array([_STATUSES[text] for text in texts])[places]
    except KeyError as odd:
        raise DataError(
            f"Column {quoted([name])} must say whether each unit failed, and holds {quoted(odd.args)}. Write yes or 1 "
            "for a unit that failed, and no or 0 for one that is still running."
        ) from None


def yes_no_columns(table: Table, names: Iterable[str] | None = None) -> list[str]:
    """Those that could say which units failed."""
    found = []
    for name in dict.fromkeys([*table.numbers, *table.labels]) if names is None else names:
        with suppress(DataError):
            found += [name] if {0, 1} <= set(statuses(table, name).tolist()) else []
    return found


def status_column(table: Table) -> str | None:
    """A column that seems to say which units failed, by its name and its two kinds of values."""
    named = [name for name in dict.fromkeys([*table.numbers, *table.labels]) if _STATUS_NAME.fullmatch(name.strip())]
    for name in yes_no_columns(table, named):
        words = set(map(str.casefold, table.labels[name])) if name in table.labels else set()
        # A "status" or an "event" of 0 and 1 may be anything.
        if set(table.quantities) - {name} and (_SAYS_SO.search(name) or words & set(_FAILED_WORDS)):
            return name
    return None


def invalid_marks(table: Table) -> Iterator[tuple[str, Array, Array]]:
    """Each column that says which readings are not to be trusted: its name, its texts, and a mask of those rows."""
    named = [name for name in table.quantities if _SAYS_VALID.fullmatch(name)]
    for name in (name for name in (*table.labels, *named) if name not in table.date_columns):
        values = column_of(table, name, "")
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        if 1 < len(distinct) <= MOST_MARKS:
            texts = np.array([each if is_text(values) else f"{each:g}" for each in distinct], dtype=object)
            says = _SAYS_VALID.fullmatch(name)
            bad = _INVALID_WORDS | (
                set() if not says else {"1", "yes", "true"} if says["not"] else {"0", "no", "false"}
            )
            invalid = np.array([text.casefold() in bad for text in texts])[codes]
            if 0 < invalid.mean() < 0.5:
                yield name, texts[codes], invalid


def column_of(table: Table, name: str, purpose: str) -> Array:
    """Text for a label, even one written in digits, and otherwise floats."""
    if name in table.labels:
        return table.labels[name].to_numpy(dtype=object)
    if name in table.numbers:
        return table.numbers[name].to_numpy(dtype=float)
    known = dict.fromkeys([*table.numbers, *table.labels])
    raise DataError(f"The table has no column {quoted([name])} {purpose}. {did_you_mean(name, known)}")


def blank(values: Array) -> Array:
    return values == "" if is_text(values) else np.isnan(values)


def in_form_of(values: Array, name: str, typed: float | str) -> float | str:
    """The column's own spelling of a text, if it has one; or the number."""
    number = _number(typed)
    if not is_text(values):
        if number is None:
            raise SettingError(f"Column {quoted([name])} holds numbers, and '{shortened(str(typed))}' is not one.")
        return number
    text, seen = typed.strip() if isinstance(typed, str) else f"{typed:.15g}", dict.fromkeys(values.tolist())
    if text in seen:
        return text
    alike = (
        each for each in seen if each.casefold() == text.casefold() or (number is not None and _number(each) == number)
    )
    return next(alike, text)


def matching_rows(table: Table, name: str, typed: str) -> Array:
    values = column_of(table, name, "to choose rows by")
    found = values == in_form_of(values, name, typed)
    if not found.any():
        seen = [each if is_text(values) else f"{each:.15g}" for each in dict.fromkeys(values[~blank(values)].tolist())]
        raise DataError(f"No row has '{shortened(typed)}' in column {quoted([name])}. {did_you_mean(typed, seen)}")
    return found


def _number(typed: float | str) -> float | None:
    text = str(typed).strip().casefold().replace("−", "-")
    if text.count(",") == 1 and "." not in text and len(text.partition(",")[2]) != 3:  # 1,234 could be a thousand
        text = text.replace(",", ".")
    try:
        number = _TRUTHS[text] if text in _TRUTHS else float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def likely_drivers(columns: Mapping[str, Array]) -> tuple[str, ...]:
    """From each column's name and values, in time order with NaN for a gap. At least one column stays an item."""
    present = {name: values[~np.isnan(values)] for name, values in columns.items()}
    words = {name: _words(name) for name in columns}
    flags = {name for name, values in present.items() if len(values) and is_flag(values)}
    sizes = [np.abs(values).max(initial=0) for name, values in present.items() if name not in flags]
    among_large = 0 < len(sizes) < MANY_ITEMS and np.median(sizes) >= LARGE_ITEM
    found = {name for name in flags if (among_large and present[name].any()) or _names_a_flag(words[name])}
    found |= {name for name in columns if _made_of(words[name], _SURE_WORDS)}
    if found:
        found |= {name for name in columns if _made_of(words[name], _DOUBTFUL_WORDS)}
    every = set(map(tuple, words.values()))
    found |= {name for name in columns if _describes_another(words[name], every)}
    ahead = _filled_ahead(columns)
    if 2 * len(ahead) <= len(columns) or ahead & found:
        found |= ahead
    if len(found) == len(columns):
        found &= flags if len(flags) < len(columns) else set()
    return tuple(name for name in columns if name in found)


def _words(name: str) -> list[str]:
    without_units = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", name[:200])
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_units).lower())


def _made_of(words: list[str], vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words) and all(word in vocabulary or word in _QUALIFIERS for word in words)


def _names_a_flag(words: list[str]) -> bool:
    known = _SURE_WORDS | _DOUBTFUL_WORDS
    return bool(words) and (words[0] in _FLAG_PREFIXES or "".join(words) in known or not known.isdisjoint(words))


def _describes_another(words: list[str], every: set[tuple[str, ...]]) -> bool:
    """As "steak price" does "steak"."""
    rest = [word for word in words if word not in ("price", "promo", "promotion", "discount")]
    return 0 < len(rest) < len(words) and tuple(rest) in every


def _filled_ahead(columns: Mapping[str, Array]) -> set[str]:
    """The columns that go on in the last rows, after all the others have stopped together."""
    ends = {name: int(np.flatnonzero(~np.isnan(values)).max(initial=-1)) for name, values in columns.items()}
    stops = set(ends.values())
    if len(stops) != 2 or min(stops) < max(stops) / 2:
        return set()
    ahead = {name for name, end in ends.items() if end == max(stops)}
    # A column with many gaps may end in one by chance.
    well_filled = all(np.isnan(columns[name][: min(stops)]).mean() <= FEW_GAPS for name in columns.keys() - ahead)
    return ahead if well_filled else set()


class DriverColumn(NamedTuple):
    """What a form needs to know of a driver."""

    values: Array
    choices: list[Any] | None  # for a text or a flag

    @classmethod
    def of(cls, table: Table, name: str) -> "DriverColumn":
        column = column_of(table, name, "to use as a driver")
        seen = column[~blank(column)]
        return cls(seen, sorted(set(seen.tolist())) if is_text(seen) or is_flag(seen) else None)

    @property
    def usual(self) -> float | str | None:
        """The commonest text or flag, or the last number."""
        return None if not len(self.values) else mode(self.values.tolist()) if self.choices else float(self.values[-1])


def possible_patterns(table: Table, frequency: Frequency | None) -> list[str]:
    known = Known(len(table.numbers), dates_of(table))
    return [name for name in PATTERNS if not pattern_obstacle(name, known, frequency)]

"""Which columns of numbers look like drivers, known in advance, rather than items to plan for."""

import re
from collections.abc import Mapping

import numpy as np

from parascen_core.arrays import Array
from parascen_core.periods.known import is_flag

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
LARGE_ITEM = 10  # beside items that reach this, a column of 0 and 1 is a flag; among slow movers it is one of them


def likely_drivers(columns: Mapping[str, Array]) -> tuple[str, ...]:
    """From each column's name and values, in time order with NaN for a gap. At least one column stays an item."""
    present = {name: values[~np.isnan(values)] for name, values in columns.items()}
    words = {name: _words(name) for name in columns}
    flags = {name for name, values in present.items() if len(values) and is_flag(values)}
    sizes = [np.abs(values).max(initial=0) for name, values in present.items() if name not in flags]
    among_large = bool(sizes) and np.median(sizes) >= LARGE_ITEM
    found = {name for name in flags if (among_large and present[name].any()) or _names_a_flag(words[name])}
    found |= {name for name in columns if _made_of(words[name], _SURE_WORDS)}
    if found:
        found |= {name for name in columns if _made_of(words[name], _DOUBTFUL_WORDS)}
    found |= {name for name in columns if _describes_another(words[name], list(words.values()))}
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


def _describes_another(words: list[str], every: list[list[str]]) -> bool:
    """As "steak price" does "steak"."""
    rest = [word for word in words if word not in ("price", "promo", "promotion", "discount")]
    return 0 < len(rest) < len(words) and rest in every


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

"""Which observations to plan from, and for which period. Free of NumPy, so that `--help` stays quick."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from parascen_core import limits
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.settings import whole_number

NEXT = "next"
NO_PATTERN = "none"
PATTERNS = ("weekday", "hour", "season", "trend", "recent")
MOST_AHEAD = 366


@dataclass(frozen=True, kw_only=True)
class Request:
    """By default every complete row is used as it stands, and no pattern is looked for."""

    period: str | None = None  # NEXT, or a date
    ahead: int | None = None  # how many periods from there get a plan each
    patterns: tuple[str, ...] | None = None  # chosen from the rows unless given; empty for none
    drivers: Mapping[str, float | str | None] = field(default_factory=dict)  # each with its value in the period
    recent: int | None = None  # use only this many last rows
    where: Mapping[str, str] = field(default_factory=dict)  # use only the rows that match
    capped: tuple[str, ...] = ()  # columns whose largest value means "at least this much"
    failed: str | None = None  # a yes/no column; in its "no" rows, every value means "at least this much"
    leave_out: tuple[int, ...] = ()  # rows, by their number in the file

    def __post_init__(self) -> None:
        tidied = {
            "period": None if self.period is None else _period(str(self.period)),
            "ahead": None if self.ahead is None else whole_number("ahead", self.ahead, 1, MOST_AHEAD),
            "patterns": None if self.patterns is None else _patterns(_listed("patterns", self.patterns)),
            "drivers": {name: _plain(value) for name, value in _by_name("drivers", self.drivers).items()},
            "recent": None if self.recent is None else whole_number("recent", self.recent, 2, limits.ROWS),
            "where": {name: str(value) for name, value in _by_name("where", self.where).items()},
            "capped": tuple(map(str, _listed("capped", self.capped))),
            "failed": None if self.failed is None else str(self.failed),
            "leave_out": tuple(
                whole_number("A row to leave out", row, 0, 2**63 - 1) for row in _listed("leave_out", self.leave_out)
            ),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)

    @property
    def is_for_period(self) -> bool:
        """`ahead` or a pattern alone means the next period. Drivers alone say nothing of time."""
        return self.period is not None or self.ahead is not None or bool(self.patterns)

    def given(self) -> dict[str, Any]:
        """The fields that differ from the default, as keywords of `solve`."""
        default = vars(Request())
        return {name: value for name, value in vars(self).items() if value != default[name]}


def _period(text: str) -> str:
    return NEXT if text.strip().casefold() == NEXT else text


def _listed(name: str, items: Any) -> tuple[Any, ...]:
    if items is None or isinstance(items, str | int):
        return () if items is None else (items,)
    if not isinstance(items, Iterable):
        raise SettingError(f"{name} is {items!r}, but must be a list.")
    return tuple(items)


def _by_name(name: str, entries: Any) -> dict[str, Any]:
    if isinstance(entries, Mapping):
        return {str(key): value for key, value in entries.items()}
    if name == "where" and entries is not None:
        raise SettingError(f"where is {entries!r}, but must map a column's name to the value to keep.")
    return dict.fromkeys(map(str, _listed(name, entries)))


def _plain(value: Any) -> float | str | None:
    """As JSON can hold it."""
    if value is None or isinstance(value, str):
        return value
    try:
        return float(value)
    except (TypeError, ValueError):
        return str(value)


def _patterns(names: tuple[Any, ...]) -> tuple[str, ...]:
    for name in names:
        if name not in (*PATTERNS, NO_PATTERN):
            known = did_you_mean(str(name), (*PATTERNS, NO_PATTERN))
            raise SettingError(f"There is no pattern called '{name}'. {known}")
    if NO_PATTERN in names and len(set(names)) > 1:
        raise SettingError(f"The pattern '{NO_PATTERN}' cannot stand beside others. Leave one side out.")
    return tuple(name for name in PATTERNS if name in names)

"""How to plan, from which rows and for which period. Free of NumPy, so that `--help` stays quick."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, get_args

from parascen_core import limits
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.phrases import shortened

AUTO_FAMILY = "auto"
# For type checkers. The registries in `families` and `methods` list the same names, and a test holds that.
FamilyName = Literal[
    "auto",
    "gaussian",
    "gaussian-known-covariance",
    "gaussian-independent",
    "lognormal",
    "exponential",
    "gamma",
    "weibull",
    "gumbel",
    "poisson",
    "negative-binomial",
    "student-t",
    "gev",
    "shifted-lognormal",
]
MethodName = Literal[
    "certified",
    "holdout",
    "holdout-free",
    "extended-so",
    "extended-fast",
    "robust",
    "classic",
    "plug-in",
    "tuned",
    "average",
]
BallName = Literal["divergence", "ellipsoid"]
DivergenceName = Literal["chi2", "kl", "burg", "hellinger"]
BoundName = Literal["divergence", "cauchy-schwarz", "neyman-pearson"]
GeneratorName = Literal["point", "sphere", "gaussian", "solid-ball", "best"]
BALLS, DIVERGENCES, BOUNDS, GENERATORS = map(get_args, (BallName, DivergenceName, BoundName, GeneratorName))
SMALLEST_LEVEL = 1e-12

# One value for all the planned periods, one for each, or None for those that the table gives.
DriverValue = float | str | tuple[float | str, ...] | list[float] | list[str] | None

NEXT = "next"
NO_PATTERN = "none"
PATTERNS = ("weekday", "hour", "season", "trend", "recent", "monthday", "volatility")
MOST_AHEAD = 366
MANY_ITEMS = 20  # from here on, separate items are a range: they may be pooled, and are answered item by item


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Fail at most `epsilon` of the time, with confidence 1 − `alpha` − `beta`.

    `spread` is the radius R of a `sphere` or `solid-ball` generator, or the variance v of a `gaussian` one.
    `blend` is the generator's weight t against the point mass at the estimate.
    """

    family: str = "gaussian"
    method: str = "certified"
    epsilon: float = 0.05
    alpha: float = 0.05
    beta: float = 0.01
    seed: int = 0
    ball: str = "divergence"
    divergence: str = "chi2"
    bound: str = "divergence"
    generator: str = "point"
    spread: float | None = None
    blend: float = 1.0
    time_limit: float = limits.SOLVE_SECONDS

    def __post_init__(self) -> None:
        share = "a share above 0 and {}; write 5% as 0.05"
        self._number("epsilon", SMALLEST_LEVEL, 0.5, share.format("at most 0.5"))
        for name in ("alpha", "beta"):
            self._number(name, SMALLEST_LEVEL, math.nextafter(0.5, 0), share.format("below 0.5"))
        self._number("blend", 0, 1, "a weight from 0 to 1")
        self._number("time_limit", 1e-9, 86_400, "a number of seconds above 0 and at most a day")
        if self.spread is not None:
            self._number("spread", 1e-9, 100, "above 0 and at most 100")
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0, 2**63 - 1))
        for name, known in (("ball", BALLS), ("divergence", DIVERGENCES), ("bound", BOUNDS), ("generator", GENERATORS)):
            value = getattr(self, name)
            if value not in known:
                raise SettingError(f"There is no {name} called '{value}'. {did_you_mean(str(value), known)}")
        for name in ("family", "method"):
            if not isinstance(getattr(self, name), str):
                raise SettingError(f"Give the {name} by its name, not as {getattr(self, name)!r}.")

    def _number(self, name: str, low: float, high: float, wanted: str) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
            raise SettingError(f"{name} is {value!r}, but must be {wanted}.")
        object.__setattr__(self, name, float(value))


# The options that only the published procedures use.
DEFAULT_BALL = {
    name: getattr(Settings, name) for name in ("ball", "divergence", "bound", "generator", "spread", "blend")
}


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SettingError(
            f"{name} is {shortened(repr(value), 30)}, but must be a whole number from {low:,} to {high:,}."
        )
    return int(value)


@dataclass(frozen=True, kw_only=True)
class Request:
    """By default every complete row is used as it stands, and no pattern is looked for."""

    period: str | None = None  # NEXT, or a date
    ahead: int | None = None  # how many periods from there get a plan each
    over: int | None = None  # how many periods from there are planned for together
    running: bool = False  # a column then means the furthest point of its running total, and not its total
    holidays: str | None = None  # a country's code
    patterns: tuple[str, ...] | None = None  # chosen from the rows unless given; empty for none
    drivers: Mapping[str, DriverValue] = field(default_factory=dict)
    recent: int | None = None  # use only this many last rows
    where: Mapping[str, str] = field(default_factory=dict)  # use only the rows that match
    capped: tuple[str, ...] = ()  # columns whose largest value means "at least this much"
    failed: str | None = None  # a yes/no column; in its "no" rows, every value means "at least this much"
    leave_out: tuple[int, ...] = ()  # rows, by their number in the file

    def __post_init__(self) -> None:
        tidied = {
            "period": None if self.period is None else _period(str(self.period)),
            "ahead": None if self.ahead is None else whole_number("ahead", self.ahead, 1, MOST_AHEAD),
            "over": None if self.over is None else whole_number("over", self.over, 1, MOST_AHEAD),
            "holidays": None if self.holidays is None else str(self.holidays).strip().upper(),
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
        if self.running not in (True, False):
            raise SettingError(f"running is {shortened(repr(self.running), 30)}, but must be True or False.")
        if self.over and self.ahead:
            raise SettingError(
                "--over makes one plan for the periods together, and --ahead a plan for each. Leave one of them out."
            )
        if self.running and not self.over:
            raise SettingError("--running follows a total through a span of periods. Say how many, as in --over 30.")

    @property
    def is_for_period(self) -> bool:
        """`ahead`, `over`, holidays or a pattern alone means the next period. Drivers alone say nothing of time."""
        return self.period is not None or bool(self.ahead or self.over or self.holidays or self.patterns)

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


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Iterable) and getattr(value, "ndim", None) != 0:
        return tuple("" if each is None or isinstance(each, list | tuple) else _plain(each) for each in value)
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

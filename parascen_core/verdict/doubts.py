"""What can speak against a promise. `Ground` lists them in order of weight, the worst first."""

from dataclasses import dataclass
from typing import get_args

from parascen_core.checks.findings import Finding
from parascen_core.models.templates.faults import InputFault
from parascen_core.periods.evidence import Bunch
from parascen_core.verdict.remedy import Remedy
from parascen_core.verdict.timing import IgnoredPattern


@dataclass(frozen=True)
class CensoringIgnored:
    """Cells that are only bounds were filled in or taken as they stand, with no margin for what they leave unknown."""

    columns: tuple[str, ...]
    cells: int
    at_risk: bool  # they lie on the side where the plan fails


@dataclass(frozen=True)
class TailUnseen:
    """Bounds hide the tail, and the rest of the rows let it reach almost anywhere."""

    columns: tuple[str, ...]
    furthest: float  # of the values recorded


@dataclass(frozen=True)
class StatusIgnored:
    """A column seems to say that some units are still running, and they were taken as failures."""

    column: str
    running: int


@dataclass(frozen=True)
class ChecksUnfinished:
    """The time limit ended the checks of the data."""


@dataclass(frozen=True)
class WildValue:
    column: str
    line: int
    value: float
    median: float


@dataclass(frozen=True)
class PiledUp:
    columns: tuple[str, ...]
    value: float  # where the first of them piles up
    times: int
    upper: bool


@dataclass(frozen=True)
class NoShapeTrusted:
    columns: tuple[str, ...]
    mostly_zeros: bool  # otherwise, no shape fits
    rows_needed: int | None  # for a limit that needs no shape


@dataclass(frozen=True)
class TooManyFailures:
    promise: int
    failures: int
    rows: int
    rate: float  # by Kaplan and Meier's count, where rows drop out
    others: int  # how many other promises fail too often as well


@dataclass(frozen=True)
class TakenAsCertain:
    columns: tuple[str, ...]


@dataclass(frozen=True)
class FewRowsPerColumn:
    columns: int
    rows_needed: int


@dataclass(frozen=True)
class TunedOnOwnAverages:
    """The decision follows averages of the rows that also set its margin, which a bootstrap from the fit underrates."""


Ground = (
    InputFault
    | CensoringIgnored
    | TailUnseen
    | StatusIgnored
    | WildValue
    | PiledUp
    | TooManyFailures
    | IgnoredPattern
    | Bunch
    | FewRowsPerColumn
    | NoShapeTrusted
    | Finding
    | TunedOnOwnAverages
    | TakenAsCertain
    | ChecksUnfinished
)


@dataclass(frozen=True)
class Doubt:
    ground: Ground
    remedies: tuple[Remedy, ...] = ()  # the likeliest first
    refutes: bool = False

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.refutes, get_args(Ground).index(type(self.ground))

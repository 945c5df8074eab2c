"""What can speak against a promise. `Ground` lists them in order of weight, the worst first."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np

from parascen_core.arrays import Array
from parascen_core.diagnostics.findings import Finding
from parascen_core.diagnostics.remedies import Remedy
from parascen_core.diagnostics.timing import Bunch, IgnoredPattern
from parascen_core.methods.base import Plan
from parascen_core.methods.failures import Exposure, Seen, sides_at_risk
from parascen_core.models.convex import point
from parascen_core.models.program import Program, RowsAt
from parascen_core.questions.base import InputFault
from parascen_core.uncertainty.design import RECENT
from parascen_core.uncertainty.envelope import Forecast
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Assumption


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
    width: int
    rows_needed: int


@dataclass(frozen=True)
class TunedOnOwnAverages:
    """The decision follows averages of the rows that also set its margin, which a bootstrap from the fit underrates."""


@dataclass(frozen=True)
class FarBeyondRows:
    """The plan allows for far more than any row has shown."""

    columns: tuple[str, ...]
    level: float
    furthest: float


@dataclass(frozen=True)
class DriverOutside:
    driver: str
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class TooFarAhead:
    """The level moves, and the rows are too short to show how far it can go by then."""

    columns: tuple[str, ...]


@dataclass(frozen=True)
class UnseenPeriod:
    pattern: str
    group: str


@dataclass(frozen=True)
class FewSpans:
    spans: int  # end to end in the rows
    needed: int


@dataclass(frozen=True)
class Stopped:
    columns: tuple[str, ...]
    periods: int  # since the first of them last sold


@dataclass(frozen=True)
class LowLastRow:
    """As a period that is not over would be."""

    columns: tuple[str, ...]
    line: int
    value: float  # of the first of them
    expected: float


@dataclass(frozen=True)
class ReadInDoubt:
    text: str  # the reader's
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class InvalidReadings:
    """A column marks some of the rows that were used as not to be trusted."""

    column: str
    mark: str
    rows: int


@dataclass(frozen=True)
class MostlyCutOff:
    """Bounds hide much of what periods like this one do."""

    columns: tuple[str, ...]
    bound: float


@dataclass(frozen=True)
class LevelMoved:
    """By a launch or a step, which this plan does not follow."""

    columns: tuple[str, ...]
    periods: int  # since then, in the first of them
    ratio: float  # infinite for a launch


@dataclass(frozen=True)
class UnevenSpread:
    columns: tuple[str, ...]
    pattern: str  # along which the first of them varies: a cycle, "volatility", or "" for its own level
    group: str = ""  # the period's own, if that is the one that stands out
    ratio: float = 1.0  # of that group's spread to the others'


@dataclass(frozen=True)
class RunsTogether:
    """Totals vary more than independent periods would make them."""

    columns: tuple[str, ...]


Ground = (
    InputFault
    | CensoringIgnored
    | TailUnseen
    | StatusIgnored
    | InvalidReadings
    | DriverOutside
    | UnseenPeriod
    | Stopped
    | LowLastRow
    | ReadInDoubt
    | LevelMoved
    | WildValue
    | PiledUp
    | MostlyCutOff
    | TooFarAhead
    | FewSpans
    | FarBeyondRows
    | TooManyFailures
    | IgnoredPattern
    | UnevenSpread
    | RunsTogether
    | Bunch
    | FewRowsPerColumn
    | NoShapeTrusted
    | Finding
    | TunedOnOwnAverages
    | TakenAsCertain
    | ChecksUnfinished
)


@dataclass(frozen=True)
class Objection:
    ground: Ground
    remedies: tuple[Remedy, ...] = ()  # the likeliest first
    refutes: bool = False
    promise: int | None = None  # the one that it is about; otherwise, those that use its columns
    later: Plan | None = None  # if it is about the plan for one of the periods further ahead

    @property
    def columns(self) -> tuple[str, ...]:
        """Empty where it is about the whole table."""
        return (self.ground.column,) if isinstance(self.ground, WildValue) else getattr(self.ground, "columns", ())

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.refutes, get_args(Ground).index(type(self.ground))


@dataclass(frozen=True, eq=False)
class Record:
    """`high` and `low` mask the chance columns in which a high or a low value can break the plan."""

    exposures: list[Exposure]  # by promise
    counted: list[Exposure]  # the same, without spans that overlap others
    high: Array
    low: Array
    unvouched_columns: Array  # masks the columns that can break a promise which its few failures do not bear out

    @property
    def at_risk(self) -> Array:
        return self.high | self.low


def meets_shapes(plan: Plan) -> bool:
    """Whether the plan met every plausible shape, so that its fits' family is only a name."""
    return Assumption.PLAUSIBLE_SHAPES in plan.fits.assumptions


def is_forecast(plan: Plan) -> bool:
    """Whether its limits came from the tails of forecasts' errors, and from no shape."""
    return bool(plan.fits.distinct) and all(isinstance(fit, Forecast) for fit in plan.fits.distinct)


def follows_level(fits: Fits) -> bool:
    """Whether its rows are the errors of a forecast that was free to follow the latest rows."""
    named = fits.selected.named_patterns
    return (named is None or RECENT in named) and any(move.prediction for move in fits.moves.values())


def record_of(plan: Plan) -> Record:
    assert plan.decision is not None
    program, fits = plan.program, plan.fits
    high, low = sides_at_risk(program, RowsAt(program, point(plan.decision), fits.typical), fits.typical)
    exposures = Exposure.of(program, plan.decision, fits.recorded, fits.censored, fits.typical).by_promise(program)
    for promise, exposure in enumerate(exposures):
        exposure.seen[~fits.rows_of(promise)] = Seen.MISSING
    parts = program.by_promise()
    counted = [Exposure(np.where(fits.apart, each.seen, Seen.MISSING), each.excess) for each in exposures]
    vouched = {promise: _vouched(plan, promise, part, counted[promise]) for promise, part in parts.items()}
    unvouched_rows = np.array([not vouched[row.promise] for row in program.chance_rows], dtype=bool)
    return Record(
        exposures, counted, *(np.logical_or.reduce(mask) for mask in (high, low, (high | low)[unvouched_rows]))
    )


def _vouched(plan: Plan, promise: int, part: Program, exposure: Exposure) -> bool:
    """BinomialCDF(failures; n, ε) ≤ α, which for a tail is the limit with no family.

    A mix of d variables can be bent round d − 1 more observations, which are counted against it.
    """
    limits = [plan.limits.get(row) for row in part.chance_rows]
    dodged = 0 if all(limit and not limit.chosen_weights for limit in limits) else plan.program.size - 1
    return (
        exposure.kaplan_meier(Seen.FAILED).p_too_few(plan.guarantee_for(promise).epsilon, dodged) <= plan.settings.alpha
    )


def columns_by_rows(fits: Fits, columns: Array) -> Iterator[tuple[Array, Array]]:
    """The masked columns, in groups that were used on the same rows: each group's places, and a mask of its rows."""
    groups: dict[bytes, list[int]] = {}
    present = ~np.isnan(fits.recorded)
    for index in np.flatnonzero(columns).tolist():
        groups.setdefault(present[:, index].tobytes(), []).append(index)
    for places in groups.values():
        yield np.array(places), present[:, places[0]]

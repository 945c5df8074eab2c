"""What a method gives back: numbers only."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.tail_limit import TailLimit
from parascen_core.methods.facts import Fact
from parascen_core.models.program import ChanceRow, Convex, Program
from parascen_core.settings import Settings
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Guarantee, Kind, Status, weakest


class Obstacle(Enum):
    """Why no candidate could be certified."""

    FAILED_ON_SCENARIOS = auto()
    FAILED_ON_HELD_OUT = auto()
    FIRST_STAGE_UNBOUNDED = auto()
    NEVER_SAFE = auto()


@dataclass(frozen=True, eq=False)
class Plan:
    program: Program  # on the fit's columns
    fit: Fit
    settings: Settings
    outcome: Outcome
    guarantees: Mapping[int, Guarantee] = field(default_factory=dict)  # what a decision would carry, by promise
    working: tuple[Fact, ...] = ()
    delta: float | None = None  # the least, if the promises differ
    scenarios: int | None = None
    sampler: Sampler | None = None  # the law that the scenarios came from
    stand_ins: Mapping[ChanceRow, Convex] = field(default_factory=dict)  # certain constraints in place of chance rows
    limits: Mapping[ChanceRow, TailLimit] = field(default_factory=dict)  # behind the stand-ins of single tails
    boxed: frozenset[ChanceRow] = frozenset()  # sums that are held by `limits` on their single terms
    joint_law: bool = True  # whether a promise rests on how the family relates the columns
    gaussian_slack: Array | None = None  # observations by chance rows, where the promise needs these to be Gaussian
    obstacle: Obstacle | None = None

    @property
    def status(self) -> Status:
        return self.outcome.status

    @property
    def decision(self) -> Array | None:
        return self.outcome.decision

    @property
    def objective(self) -> float | None:
        return None if self.decision is None else self.program.objective_value(self.decision)

    def guarantee_for(self, promise: int) -> Guarantee:
        """Nothing is promised without a decision, nor where nothing at all varied."""
        given = self.guarantees.get(promise, Guarantee(Kind.NONE, self.program.promises[promise].risk, None))
        if self.decision is None or given.kind is Kind.NONE or given.confidence is None:
            return Guarantee(Kind.NONE, given.epsilon, None)
        return Guarantee(given.kind, given.epsilon, round(given.confidence, 14))

    @property
    def guarantee(self) -> Guarantee:
        each = [self.guarantee_for(promise) for promise in range(len(self.program.promises))]
        return weakest(each) if each else Guarantee(Kind.NONE, self.settings.epsilon, None)


def promised_as_asked(program: Program, kind: Kind, confidence: float | None) -> dict[int, Guarantee]:
    """Each promise that has chance rows, at its own risk."""
    promises = dict.fromkeys(row.promise for row in program.chance_rows)
    return {promise: Guarantee(kind, program.promises[promise].risk, confidence) for promise in promises}

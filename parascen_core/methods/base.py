"""What a method is, what it gives back, and how strong its promise may be called."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.models.convex import Convex
from parascen_core.models.program import ChanceRow, Program
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.phrases import shortened
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Guarantee, Kind, Status, weakest
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Assumption, Fitted, Limit
from parascen_core.uncertainty.fitting import FitNeeds


class Obstacle(Enum):
    """Why no candidate could be certified."""

    FAILED_ON_SCENARIOS = auto()
    FAILED_ON_HELD_OUT = auto()
    FIRST_STAGE_UNBOUNDED = auto()
    NEVER_SAFE = auto()


@dataclass(frozen=True, eq=False)
class Solution:
    """What a method finds: numbers only. Mappings of integers go by promise."""

    outcome: Outcome
    working: tuple[Fact, ...] = ()
    assumptions: Mapping[int, tuple[Assumption, ...]] = field(default_factory=dict)  # beyond the fit's own
    risks: Mapping[int, float] = field(default_factory=dict)  # where the rows support only more than was asked
    delta: float | None = None  # the least, if the promises differ
    scenarios: int | None = None
    sampler: Sampler | None = None  # the law that the scenarios came from, if it is of all the chance columns
    stand_ins: Mapping[ChanceRow, Convex] = field(default_factory=dict)  # certain constraints in place of chance rows
    limits: Mapping[ChanceRow, Limit] = field(default_factory=dict)  # behind the stand-ins of single tails
    heeds_censoring: frozenset[int] = frozenset()  # the promises that allow for what bounds leave unknown
    joint_law: bool = True  # whether a promise rests on how the family relates the columns
    gaussian_slack: Array | None = None  # observations by chance rows, where the promise needs these to be Gaussian
    obstacle: Obstacle | None = None

    @property
    def status(self) -> Status:
        return self.outcome.status

    @property
    def decision(self) -> Array | None:
        return self.outcome.decision


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Solution):
    """A solution, with all that it was made from."""

    program: Program  # on the model's own columns
    fits: Fits
    method: "Method"
    settings: Settings

    @property
    def objective(self) -> float | None:
        return None if self.decision is None else self.program.objective_value(self.decision)

    @cached_property
    def guarantees(self) -> dict[int, Guarantee]:
        """What a decision would carry, by promise. A promise is exact only if it assumes nothing that is unproved."""
        method = self.method
        if method.kind is Kind.NONE or self.status is Status.OUT_OF_TIME or not (self._varied or self.fits.closed):
            return {}
        guarantees, confidence = {}, round(1 - sum(getattr(self.settings, name) for name in method.spends), 14)
        for index, promise in enumerate(self.program.promises):
            risk = self.risks.get(index, promise.risk)
            kind = method.kind if method.on_average or self.is_proved(index) else Kind.APPROXIMATE
            guarantees[index] = Guarantee(Kind.NONE if risk >= 1 else kind, risk, confidence if method.spends else None)
        return guarantees

    def is_proved(self, promise: int) -> bool:
        """What never varied is only taken to stay so."""
        return promise in self._varied and not (
            self.assumptions.get(promise) or self.fits.by_promise[promise].assumptions
        )

    @cached_property
    def _varied(self) -> set[int]:
        return {row.promise for row in self.program.chance_rows}

    def guarantee_for(self, promise: int) -> Guarantee:
        """Nothing is promised without a decision, nor where nothing at all varied."""
        given = self.guarantees.get(promise, Guarantee(Kind.NONE, self.program.promises[promise].risk, None))
        return Guarantee(Kind.NONE, given.epsilon, None) if self.decision is None or given.kind is Kind.NONE else given

    @property
    def guarantee(self) -> Guarantee:
        each = [self.guarantee_for(promise) for promise in range(len(self.program.promises))]
        return weakest(each) if each else Guarantee(Kind.NONE, self.settings.epsilon, None)


class Dimensions(NamedTuple):
    rows: int
    columns: int
    variables: int


class ScenarioNeed(NamedTuple):
    scenarios: int | None  # None if no number is enough
    delta: float | None = None
    d_data: float | None = None


Run = Callable[[Program, Fits, Settings, Monitor], Solution]


@dataclass(frozen=True, kw_only=True)
class Method(FitNeeds):
    name: str
    title: str
    summary: str  # one sentence on the trade that it makes
    run: Run  # the program has chance rows
    kind: Kind  # of its guarantee at best, under a named family with nothing else assumed
    spends: tuple[str, ...] = ("alpha", "beta")  # its confidence is 1 less these settings
    scenario_need: Callable[[Dimensions, Settings], ScenarioNeed] | None = None  # where sizes alone decide it
    uses_ball: bool = False
    integers: bool = False
    curved_rows: bool = True
    heeds_risk: bool = True  # if not, the plan is the same at any ε
    own_fault: Callable[[Program], str | None] | None = None  # any other reason not to take a program
    steady_rows_per_column: int = 0  # with fewer, its promise is in doubt

    def model_fault(self, program: Program) -> str | None:
        if program.integer.any() and not self.integers:
            return (
                f"The method '{self.name}' rests on convexity, so it cannot take whole-number variables such as "
                f"'{shortened(program.names[program.integer.argmax()])}'. Use the method 'certified'."
            )
        if not (self.curved_rows or program.linear_rows):
            row = next(row for row in program.chance_rows if not row.is_linear)
            return (
                f"The method '{self.name}' takes only linear chance rows, and '{shortened(row.text)}' has "
                f"{row.nonlinearity}. Use the method 'certified'."
            )
        return self.own_fault(program) if self.own_fault else None

    def plan(self, program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Plan:
        """Runs the method. Running out of time is a status."""
        try:
            monitor.poll()
            program = fits.adapted(program)
            solution = (self.run if program.chance_rows else _without_uncertainty)(program, fits, settings, monitor)
        except OutOfTime:
            solution = Solution(Outcome(Status.OUT_OF_TIME))
        return Plan(**vars(solution), program=program, fits=fits, method=self, settings=settings)


def with_one_fit(run: Callable[[Program, Fitted, Settings, Monitor], Solution]) -> Run:
    """For work that treats all its promises together. It gets one fit, and the program on that fit's columns."""

    def on_that_fit(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
        adapted, fit = fits.of(program)
        solution = run(adapted, fit, settings, monitor)
        of_all_columns = fit.adjusted.sample.columns == program.columns
        return replace(
            solution, sampler=_Restored(solution.sampler, fit) if solution.sampler and of_all_columns else None
        )

    return on_that_fit


class _Restored(NamedTuple):
    sampler: Sampler
    fit: Fitted

    def draw(self, rng: Generator, count: int) -> Array:
        return self.fit.restored(self.sampler.draw(rng, count))


def _without_uncertainty(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
    quantity = Quantity.ROWS_ALL_ALIKE if program.promises else Quantity.ROWS_AVERAGED
    return Solution(solve_certain(program, monitor), (Fact(quantity, fits.rows),))

"""What a method is, and what it accepts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from parascen_core.errors import shortened
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.needs import FitNeeds
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.plan import Plan
from parascen_core.models.program import Program
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Guarantee, Kind, Status, weakest
from parascen_core.watch import OutOfTime, Watch


class Dimensions(NamedTuple):
    rows: int
    columns: int
    variables: int


class ScenarioNeed(NamedTuple):
    scenarios: int | None  # None if no number is enough
    delta: float | None = None
    d_data: float | None = None


@dataclass(frozen=True, kw_only=True)
class Method(FitNeeds):
    name: str
    title: str
    summary: str  # one sentence on the trade that it makes
    run: Callable[[Program, Fit, Settings, Watch], Plan]  # the program has chance rows, on the fit's columns
    scenario_need: Callable[[Dimensions, Settings], ScenarioNeed] | None = None  # where sizes alone decide it
    uses_ball: bool = False
    integers: bool = False
    curved_rows: bool = True
    heeds_risk: bool = True  # if not, the plan is the same at any ε
    guarantees: bool = True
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
        return None

    def plan(self, program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
        """Runs the method. Running out of time is a status, and no promise is stronger than the fit allows."""
        program = fit.adapted(program)
        try:
            plan = (self.run if program.chance_rows else _without_uncertainty)(program, fit, settings, watch)
        except OutOfTime:
            return Plan(program, fit, settings, Outcome(Status.OUT_OF_TIME))
        return replace(plan, guarantees=_no_stronger_than_the_fit(plan)) if plan.guarantees else plan


def _no_stronger_than_the_fit(plan: Plan) -> dict[int, Guarantee]:
    """A promise whose columns never varied rests on their staying so, which is an approximation too."""
    confidence = weakest(list(plan.guarantees.values())).confidence
    guarantees = {}
    for index, promise in enumerate(plan.program.promises):
        given = plan.guarantees.get(index, Guarantee(Kind.APPROXIMATE, promise.risk, confidence))
        overstated = given.kind is Kind.EXACT and plan.fit.approximate
        guarantees[index] = replace(given, kind=Kind.APPROXIMATE) if overstated else given
    return guarantees


def _without_uncertainty(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    quantity = Quantity.ROWS_ALL_ALIKE if program.promises else Quantity.ROWS_AVERAGED
    return Plan(program, fit, settings, solve_certain(program, watch), working=(Fact(quantity, fit.rows),))

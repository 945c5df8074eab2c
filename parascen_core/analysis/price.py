"""What the guarantee costs, against the plan that believes the fit."""

from typing import NamedTuple

from parascen_core.arrays import Array
from parascen_core.errors import ParaScenError
from parascen_core.methods.base import Method, Plan
from parascen_core.methods.plug_in import PLUG_IN
from parascen_core.models.program import Program
from parascen_core.status import Kind
from parascen_core.watch import OutOfTime, Progress, Watch

PLUG_IN_SECONDS = 15  # it is only a comparison, and must not hold up the result
SAME_OBJECTIVE = 1e-7  # the solvers' relative accuracy


class Price(NamedTuple):
    believed_objective: float
    amount: float  # how much worse the guaranteed objective is
    share: float | None  # the same, as a share of the believed objective
    believed_decision: Array


def price_of_guarantee(plan: Plan, progress: Progress | None = None) -> Price | None:
    """None where no guarantee rests on a fitted family, or the other plan was not found in time."""
    method = plan.method
    if not (method.uses_family and method.kind is not Kind.NONE and plan.program.chance_rows) or plan.objective is None:
        return None
    seconds = min(plan.settings.time_limit, PLUG_IN_SECONDS)
    decision = decision_again(plan, PLUG_IN, plan.program, Watch(seconds, progress))
    if decision is None:
        return None
    believed = plan.program.objective_value(decision)
    amount = plan.program.sign * (plan.objective - believed)
    amount = amount if abs(amount) > SAME_OBJECTIVE * abs(believed) else 0.0
    return Price(believed, amount, amount / abs(believed) if believed else None, decision)


def decision_again(plan: Plan, method: Method, program: Program, watch: Watch) -> Array | None:
    """On the plan's own fit and random draws."""
    try:
        return method.run(program, plan.fits, plan.settings, watch).decision
    except (ParaScenError, OutOfTime):
        return None

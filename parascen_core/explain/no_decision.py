"""Why there is no decision, and what would help."""

from parascen_core.errors import quoted
from parascen_core.methods.base import Obstacle, Plan
from parascen_core.phrases import percent
from parascen_core.verdict.diagnosis import Cause, Diagnosis

_OBSTACLES = {
    Obstacle.FAILED_ON_SCENARIOS: (
        "Even the safest candidate failed its test. Allow more risk, add rows, or loosen the constraints."
    ),
    Obstacle.FAILED_ON_HELD_OUT: (
        "Even the safest candidate failed on the held-out rows. Add rows, allow more risk, or loosen the constraints."
    ),
    Obstacle.NEVER_SAFE: "No margin kept the promise on enough of the simulated tables. Add rows, or allow more risk.",
    Obstacle.FIRST_STAGE_UNBOUNDED: (
        "The first stage's scenarios leave the model unbounded. Bound the variables, or use 'extended-so'."
    ),
}


def why_no_decision(plan: Plan, diagnosis: Diagnosis | None) -> str:
    if plan.obstacle:
        return f"{plan.status.explanation} {_OBSTACLES[plan.obstacle]}"
    return f"{plan.status.explanation} {_cause(plan, diagnosis)}" if diagnosis else plan.status.explanation


def _cause(plan: Plan, diagnosis: Diagnosis) -> str:
    match diagnosis.cause:
        case Cause.NOTHING_HOLDS_BACK:
            return f"Nothing holds back {quoted(diagnosis.runaway)}. Set a min or a max, or add a constraint."
        case Cause.CONSTRAINTS_CLASH:
            return "The certain constraints and bounds clash with one another, whatever the data. Loosen one of them."
        case Cause.MEAN_CASE_IMPOSSIBLE:
            return "Even the mean case, with every column at its average, is impossible. Loosen a bound or a limit."
        case Cause.GUARANTEE_TOO_DEAR:
            remedy = _easier_risk(plan, diagnosis.workable_risk)
            return f"The average case can be met; it is only the guarantee that is too dear. {remedy}"


def _easier_risk(plan: Plan, risk: float | None) -> str:
    if risk is None:
        return "No allowed risk ε up to 50% would do with this method: loosen a bound or a limit, or add rows."
    stricter = [promise for promise in plan.program.promises if promise.risk < risk]
    where = ""
    if any(promise.own_risk for promise in stricter):  # ε alone would not move these
        where = f" for {quoted(promise.name for promise in stricter)}, set in the model,"
    return f"An allowed risk ε of about {percent(risk)}{where} would do; so might a looser bound, or more rows."

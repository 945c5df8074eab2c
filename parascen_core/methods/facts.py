"""The figures of a method's working. `report.working` gives each its title and its sentence."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from parascen_core.uncertainty.fitted import Fitted


class Quantity(Enum):
    ROWS_FITTED = auto()
    ROWS_ALL_ALIKE = auto()
    ROWS_AVERAGED = auto()
    ROWS_AS_SCENARIOS = auto()
    ROWS_NEEDED = auto()
    DECIDING_ROWS = auto()
    RISK_INTERVAL = auto()
    STRICTEST_RISK = auto()

    ONE_TAIL = auto()
    SEPARATE_TAILS = auto()
    TAIL_RISK = auto()
    AVERAGE_RISK = auto()
    SUMMED_TAILS = auto()
    BOX = auto()
    HALF_SPACES = auto()
    SEPARATE_HALF_SPACES = auto()
    HALF_SPACE_FACTOR = auto()
    ANY_EVENT = auto()
    CALIBRATED_LEVEL = auto()
    CANDIDATES = auto()
    FRESH_SCENARIOS = auto()
    BELIEVED_RISK = auto()

    SIMULATED_TABLES = auto()
    TUNED_MARGIN = auto()

    PLANNING_ROWS = auto()
    HELD_OUT_ROWS = auto()
    HELD_OUT_FACTOR = auto()
    FAILURES_ALLOWED = auto()
    PLANS_PASSED = auto()

    BALL_RADIUS = auto()
    BOUNDED_LEVEL = auto()
    ALL_SCENARIOS = auto()
    FIRST_STAGE = auto()
    BOTH_STAGES = auto()

    ELLIPSOID_RADIUS = auto()
    ROW_RISK = auto()
    ROBUST_FACTOR = auto()


@dataclass(frozen=True)
class Fact:
    quantity: Quantity
    value: float = 0.0
    context: Mapping[str, float] = field(default_factory=dict)  # other numbers that its sentence needs


def fitted(*fits: Fitted) -> Fact:
    columns = len({name for fit in fits for name in fit.columns})
    parameters = sum(fit.joint_family.parameter_count(len(fit.columns)) for fit in fits)
    return Fact(Quantity.ROWS_FITTED, max(fit.rows for fit in fits), {"columns": columns, "parameters": parameters})

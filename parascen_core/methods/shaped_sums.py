"""Linear rows whose columns need not be Gaussian: the shape is met on the weighted sum that the plan depends on.

A half-space margin, g + wᵀ·mean + κ‖S^½ w‖ ≤ 0, pays for choosing w from the rows, but takes wᵀξ as Gaussian. Once w
is known, wᵀξ is one column. So κ is raised until that column's own limit holds too. The guarantee is approximate.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.precision import Precision
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.tail_limit import TailLimit, sum_limit
from parascen_core.methods.cover import Cover
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.plan import Obstacle, Plan
from parascen_core.models.program import ChanceRow, Convex, point
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Status
from parascen_core.watch import Watch

StandIns = Mapping[ChanceRow, Convex]

MOST_ROUNDS = 12
LEAST_SHARE = 1e-4  # of α; the limits are not accurate further out
OVERSHOOT = 0.002  # κ goes this much further than asked, doubling each round, as a wider margin moves the weights
MOST_WIDENING = 3.0  # in one round: a sum that is nearly constant can ask for any factor
NEGLIGIBLE = 1e-7  # a column that adds this share of the sum's spread is a solver's zero


def doubt_for_sum(precision: Precision, risk: float, alpha: float, kappa: float) -> float:
    """The α of the sum's own limit, which is lowered since the plan favours columns whose tails happened to look light.

    κ pays for every w, and equals a Gaussian's one-tail factor at some α′ far below α. On skewed columns α itself
    misses in up to 19% of tables, and α′ costs a tenth of the objective on Gaussian ones. √(α·α′) does neither.
    """
    root = np.sqrt(precision.leverage)
    for_every_sum = np.nan_to_num(special.nctdtr(precision.freedom, special.ndtri(risk) / root, -kappa / root))
    return float(np.clip(np.sqrt(alpha * for_every_sum), LEAST_SHARE * alpha, alpha))


def with_sums_met(
    plan_with: Callable[[StandIns], Plan],
    stand_ins: StandIns,
    shares: Mapping[ChanceRow, tuple[float, float]],
    fit: Fit,
    watch: Watch,
) -> Plan:
    """`shares` gives ε and α for each row whose stand-in is a half-space margin that is to be checked."""
    stand_ins = dict(stand_ins)
    for round_number in range(MOST_ROUNDS):
        plan = replace(plan_with(stand_ins), stand_ins=dict(stand_ins))
        if plan.decision is None:
            return plan
        z = point(plan.decision)
        limits = {row: limit for row in shares if (limit := _own_limit(row, z, fit, *shares[row], watch))}
        at_limit = {row: row.linear[0] @ z + limit.value for row, limit in limits.items()}
        broken = [row for row in limits if at_limit[row] > max(stand_ins[row].value(z), 0)]
        if not broken:
            return replace(plan, limits={**plan.limits, **limits})
        for row in broken:
            margin = stand_ins[row]
            needed = at_limit[row] - margin.linear @ z
            widening = needed / np.linalg.norm(margin.factor @ z) * (1 + OVERSHOOT * 2**round_number)
            stand_ins[row] = replace(margin, factor=margin.factor * min(widening, MOST_WIDENING))
    return replace(plan, outcome=Outcome(Status.NOT_CERTIFIED), obstacle=Obstacle.FAILED_ON_SCENARIOS)


def working_as_met(cover: Cover, plan: Plan) -> Iterator[Fact]:
    """The cover's working, with κ as far as it was raised."""
    sizes = [
        (np.linalg.norm(plan.stand_ins[row].factor), np.linalg.norm(cover.stand_ins[row].factor))
        for row in cover.shaped_sums
    ]
    widening = max((float(final / first) for final, first in sizes if first), default=1.0)
    for fact in cover.working:
        yield replace(fact, value=fact.value * widening) if fact.quantity is Quantity.HALF_SPACE_FACTOR else fact


def _own_limit(row: ChanceRow, z: Array, fit: Fit, risk: float, alpha: float, watch: Watch) -> TailLimit | None:
    """None if the row does not depend on the data at this plan."""
    weights = row.linear[1:] @ z
    spreads = np.abs(weights) * fit.typical.spread[row.columns]
    terms = np.abs(row.linear[0]) @ np.abs(z)
    if spreads.sum() <= NEGLIGIBLE * terms:
        return None
    used = spreads > NEGLIGIBLE * spreads.sum()
    unit = np.abs(weights[used]).max()  # so that a column alone keeps its own steps and zeros
    limit = sum_limit(fit, row.columns[used], weights[used] / unit, risk, alpha, watch)
    rest = fit.typical.centre[row.columns[~used]] @ weights[~used]
    return replace(limit, value=float(unit * limit.value + rest), chosen_weights=True)

"""Which constraints hold a plan back."""

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from parascen_core.analysis.price import objective_again
from parascen_core.arrays import Array
from parascen_core.methods import METHODS
from parascen_core.methods.plan import Plan
from parascen_core.models.program import Program, point
from parascen_core.models.slack import RowsAt
from parascen_core.watch import Progress, Watch

TIGHT = 1e-6  # a slack under this share of a row's terms is within the solvers' accuracy


class RestraintKind(StrEnum):
    CHANCE = "Chance row"
    CERTAIN = "Certain constraint"
    BOUND = "Bound"


class Restraint(NamedTuple):
    text: str  # as the model writes it
    kind: RestraintKind
    binds: bool
    room: float  # for a chance row, in an average period


def restraints(plan: Plan, progress: Progress | None = None) -> list[Restraint]:
    assert plan.decision is not None
    program, z = plan.program, point(plan.decision)
    chance_rows = RowsAt(program, z, plan.fit.typical)
    average = -chance_rows.values(plan.fit.values).mean(axis=1)
    found = [
        Restraint(row.text, RestraintKind.CHANCE, _binds(plan, index, z, spread, progress), float(average[index]))
        for index, (row, spread) in enumerate(zip(program.chance_rows, chance_rows.spreads, strict=True))
    ]
    for certain in program.certain:
        left = -certain.function.value(z)
        binds = certain.equality or left <= TIGHT * certain.function.magnitude(z)
        found.append(Restraint(certain.text, RestraintKind.CERTAIN, binds, 0.0 if binds else left))
    for name, value, low, high in zip(program.names, plan.decision, program.lower, program.upper, strict=True):
        for side, bound in ((">=", low), ("<=", high)):
            if np.isfinite(bound):
                left = float(abs(value - bound))
                binds = bool(left <= TIGHT * abs(bound))
                found.append(Restraint(f"{name} {side} {bound:g}", RestraintKind.BOUND, binds, left))
    return found


def _binds(plan: Plan, index: int, z: Array, spread: float, progress: Progress | None) -> bool:
    program, reached = plan.program, plan.objective
    stand_in = plan.stand_ins.get(program.chance_rows[index])
    if stand_in is not None and not program.integer.any():
        return stand_in.value(z) >= -TIGHT * stand_in.magnitude(z)
    # With no closed form to look at, give the row a little more room and solve again on the same draws.
    method, watch = METHODS[plan.settings.method], Watch(plan.settings.time_limit, progress)
    loosened = objective_again(plan, method, _loosened(program, index, spread / 2), watch)
    assert reached is not None
    return loosened is None or program.sign * (reached - loosened) > TIGHT * abs(reached)


def _loosened(program: Program, index: int, amount: float) -> Program:
    rows = list(program.chance_rows)
    rows[index] = replace(rows[index], forms=rows[index].forms.copy())
    rows[index].forms[0, 0, 0] -= amount
    return replace(program, chance_rows=tuple(rows))

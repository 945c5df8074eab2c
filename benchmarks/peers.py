"""The whole scenario program, as a user of each peer would write it: one matrix constraint, built and solved."""

from collections.abc import Callable
from functools import partial

import cvxpy as cp
import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program


def by_cvxpy(program: Program, scenarios: Array, solver: str) -> float:
    """For the published studies: a linear objective over x ≥ 0."""
    x = cp.Variable(program.size, nonneg=True)
    constraints: list[cp.Constraint] = []
    for row in program.chance_rows:
        linear, *squares = row.forms_at(scenarios)
        room = -(linear[:, 1:] @ x + linear[:, 0])
        if squares:  # one cone for each scenario, which CVXPY compiles far faster than a sum of squares
            terms = [2 * (form[:, 1:] @ x + form[:, 0]) for form in squares]
            constraints.append(cp.SOC(room + 1, cp.vstack([*terms, room - 1]), axis=0))
        else:
            constraints.append(room >= 0)
    return float(cp.Problem(cp.Minimize(program.objective.linear[1:] @ x), constraints).solve(solver))


def by_rsome(program: Program, scenarios: Array) -> float:
    from rsome import ro

    model = ro.Model()
    x = model.dvar(program.size)
    model.min(program.objective.linear[1:] @ x)
    model.st(x >= 0)
    for row in program.chance_rows:
        linear = row.forms_at(scenarios)[0]
        model.st(np.ascontiguousarray(linear[:, 1:]) @ x <= -linear[:, 0])
    model.solve(display=False)
    return float(model.get())


PEERS: dict[str, Callable[[Program, Array], float]] = {
    "CVXPY, HiGHS": partial(by_cvxpy, solver=cp.HIGHS),
    "CVXPY, Clarabel": partial(by_cvxpy, solver=cp.CLARABEL),
    "RSOME": by_rsome,
}
CONE_PEERS = ("CVXPY, Clarabel",)  # HiGHS, which is also RSOME's own solver, takes no cones

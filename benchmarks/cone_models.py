"""Random models of CVXPY's atoms that reach the solver as chains of second-order cones, with helper variables."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
from numpy.random import Generator

import parascen_core as ps
from parascen_core.arrays import Array
from parascen_core.models.compiler import compile_model
from parascen_core.models.program import Program

SCENARIOS = 25
# Each is convex in a positive vector. The front end refuses exp and log, which need another cone.
ATOMS: dict[str, Callable[[Any, Generator], Any]] = {
    "inv_prod": lambda x, _: cp.inv_prod(x),
    "inv_pos": lambda x, _: cp.sum(cp.inv_pos(x)),
    "geo_mean": lambda x, rng: -cp.geo_mean(x, rng.integers(1, 4, x.size).tolist()),
    "harmonic_mean": lambda x, _: -cp.harmonic_mean(x),
    "sqrt": lambda x, _: -cp.sum(cp.sqrt(x)),
    "convex power": lambda x, rng: cp.sum(cp.power(x, float(rng.choice([-3, -2, -0.5, 1.5, 3, 4])))),
    "concave power": lambda x, rng: -cp.sum(cp.power(x, float(rng.choice([0.25, 0.3, 0.75])))),
    "convex pnorm": lambda x, rng: cp.pnorm(x, rng.choice([1.5, 3, 5]).item()),
    "concave pnorm": lambda x, rng: -cp.pnorm(x, rng.choice([-2, 0.5]).item()),
    "quad_over_lin": lambda x, _: cp.quad_over_lin(x[1:] - 1, x[0]),
    "huber": lambda x, _: cp.sum(cp.huber(x - 2)),
}


class ConeCase(NamedTuple):
    program: Program
    values: Array
    reference: cp.Problem  # the same model with every scenario written out, which none of our code has touched


def cone_case(rng: Generator) -> ConeCase:
    """One atom in the objective, and often one in a constraint. Some are infeasible, and some unbounded."""
    size, atoms = int(rng.integers(2, 5)), list(ATOMS.values())
    x, low = cp.Variable(size, name="x"), float(rng.choice([0.1, 0.2, 0.5, 1, 3]))
    capped = rng.random() < 0.7
    costs = rng.uniform(0.3, 2, size) * (1 if rng.random() < 0.8 else -1)
    objective = cp.Minimize(atoms[rng.integers(len(atoms))](x, rng) + costs @ x)
    certain = [x >= low, *([x <= 10 * low] if capped else [])]
    if rng.random() < 0.5:
        limited = atoms[rng.integers(len(atoms))](x, rng)
        x.value = low * rng.uniform(1, 10, size)
        certain.append(limited <= float(limited.value + rng.uniform(-0.5, 0.5) * abs(limited.value)))
    values, weights = low * rng.uniform(1, 4, (SCENARIOS, 1)), rng.uniform(0.2, 1, size)
    model = ps.Model.from_cvxpy(objective, [*certain, ps.chance(ps.uncertain("a") <= weights @ x)])
    reference = cp.Problem(objective, [*certain, values[:, 0] <= weights @ x])
    return ConeCase(compile_model(model, values), values, reference)

"""Several promises on one path, and programs with thousands of variables."""

import numpy as np
import pytest
from scipy import optimize, sparse, stats

import parascen_core as ps
from parascen_core.families.gaussian import NormalLaw
from parascen_core.models.compiler import compile_model
from parascen_core.models.convex import affine
from parascen_core.models.program import Certain, Program, Typical
from parascen_core.monitor import Monitor
from parascen_core.solvers import scaling
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.path import discarding_path, leading_passes
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream

TWO = """
format = 2
minimize = "x + y"
promise = [{ name = "A", rows = ["a <= x"] }, { name = "B", rows = ["b <= y"] }]
[variables]
x = {}
y = {}
"""


def test_each_promise_spends_its_own_level():
    program, levels = compile_model(ps.Model.from_toml(TWO), np.empty(0)), {0: 0.2, 1: 0.01}
    law, typical = NormalLaw(np.zeros(2), np.eye(2)), Typical(np.zeros(2), np.ones(2))
    path = discarding_path(program, Drawn(law, 2, 30_000, 0, Stream.SCENARIOS), levels, typical, Monitor())
    fresh, allowed = Drawn(law, 2, 400_000, 0, Stream.TEST), {0: 80_000, 1: 4_000}
    passed = leading_passes(program, typical, path, fresh, allowed, Monitor())
    assert 0 < passed < len(path)
    assert stats.norm.sf(path[passed - 1].decision) == pytest.approx([0.2, 0.01], rel=0.15)


def transport(sources, sinks):
    """Whole costs, so that there are ties to break."""
    rng, size = np.random.default_rng(0), sources * sinks
    shipped, received = (
        sparse.kron(sparse.eye(sources), np.ones((1, sinks))),
        sparse.hstack([sparse.eye(sinks)] * sources),
    )
    matrix = sparse.vstack([shipped, -received]).toarray()
    limits = np.append(np.full(sources, 150.0 * sinks / sources), -rng.uniform(50, 150, sinks))
    rows = tuple(Certain(affine(row)) for row in np.column_stack([-limits, matrix]))
    costs, names = rng.integers(1, 9, size).astype(float), tuple(map(str, range(size)))
    bounds = np.zeros(size), np.full(size, np.inf), np.zeros(size, dtype=bool)
    return Program(names, *bounds, None, 1.0, affine(np.append(0, costs)), rows, (), (), ()), matrix, limits


def test_five_thousand_variables():
    program, matrix, limits = transport(50, 100)
    best = optimize.linprog(program.objective.linear[1:], sparse.csr_matrix(matrix), limits).fun
    assert program.objective_value(solve_certain(program, Monitor()).decision) == pytest.approx(best, rel=1e-9)


def test_conjugate_gradients_find_the_same_units_as_the_dense_solve(monkeypatch):
    program, nothing = transport(5, 8)[0], Typical(np.empty(0), np.empty(0))
    dense = scaling.scale_for(program, nothing).units
    monkeypatch.setattr(scaling, "DENSE_VARIABLES", 0)
    assert np.array_equal(scaling.scale_for(program, nothing).units, dense) and dense.min() > 16

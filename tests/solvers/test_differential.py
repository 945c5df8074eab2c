"""The quick form of benchmarks/differential.py."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from benchmarks import awkward_models
from benchmarks.cone_models import cone_case
from benchmarks.differential import by_row_generation, cone_ending, cone_endings, ending, endings, optimum
from parascen_core.solvers import certain, row_generation
from parascen_core.solvers.scaling import scale_for
from tests.support import model

pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:cvxpy", "ignore:.*being approximated")


@pytest.mark.parametrize("title", awkward_models.KINDS)
def test_awkward_models_end_right(title):
    seeds = [*range(8), 11, 12, 45]  # the last few need a closer look
    assert endings(awkward_models.KINDS[title], seeds) == {"right": 2 * len(seeds)}


def test_the_judge_sees_one_unit_in_the_last_place_and_a_dearer_plan():
    case = awkward_models.ties(np.random.default_rng(3))
    outcome, best = by_row_generation(case), optimum(case.program, case.values)
    x = outcome.decision
    assert ending(case, outcome, best) == "right"
    assert ending(case, outcome._replace(decision=x * (1 - 1e-14)), best) == "breaks a row"
    assert ending(case, outcome._replace(decision=np.minimum(x * 1.001, case.program.upper)), best) == "not the best"


def test_cone_atoms_end_right():
    seeds = [*range(12), 35, 67, 139, 271]  # in the last few, the origin of the helpers is all rounding error
    assert cone_endings(seeds) == {"right": 2 * len(seeds)}


def test_the_judge_of_cone_atoms_sees_a_broken_row_and_a_dearer_plan():
    case = cone_case(np.random.default_rng(35))
    case.reference.solve(cp.CLARABEL)
    outcome = by_row_generation(case)
    assert cone_ending(case, outcome._replace(decision=outcome.decision * 0.5)) == "breaks a row"
    assert cone_ending(case, outcome._replace(decision=outcome.decision * 1.05)) == "not the best"


def inverse_cubes():
    x = cp.Variable(3, name="x")
    cost = cp.sum(cp.power(x, -3)) + ps.mean(ps.uncertain("a") * cp.sum(x))
    return ps.Model.from_cvxpy(cp.Minimize(cost), [x >= 1, x <= 10]), 4 * 3**0.25


def inverse_product():
    x = cp.Variable(3, name="x")
    cost = cp.inv_prod(x) + ps.mean(ps.uncertain("a") * cp.sum(x))
    return ps.Model.from_cvxpy(cp.Minimize(cost), [x >= 0.2, x <= 2]), 4


@pytest.mark.parametrize("stated", [inverse_cubes, inverse_product])
def test_the_first_scale_of_helpers_is_not_set_by_rounding_error(monkeypatch, stated):
    scales = []
    monkeypatch.setattr(certain, "scale_for", lambda *given: scales.append(scale_for(*given)) or scales[-1])
    written, best = stated()
    assert ps.solve(pd.DataFrame({"a": [0.5, 1, 1.5]}), written).objective == pytest.approx(best, rel=1e-6)
    assert scales[0].units.min() > 0.01


@pytest.mark.parametrize("method", ["plug-in", "classic"])
@pytest.mark.parametrize(
    ("objective", "units", "best"),
    [("min y", [1, 2.0**-60, 1], 1), ("max x", [2.0**-60, 1, 1], 3)],
    ids=["seems infeasible", "seems unbounded"],
)
def test_a_status_that_comes_of_a_bad_scale_is_not_reported(monkeypatch, method, objective, units, best):
    """A coefficient that is scaled to next to nothing drops out of its row."""
    for module in (certain, row_generation):
        monkeypatch.setattr(module, "scale_for", lambda *given: scale_for(*given)._replace(units=np.array(units)))
    written = model(objective, "a <= z", ["x <= y", "y <= 3"], x="min = 1", y="min = 0", z="")
    result = ps.solve(pd.DataFrame({"a": np.random.default_rng(0).normal(size=80)}), written, method=method)
    assert result.status == "optimal" and result.objective == pytest.approx(best)


@pytest.mark.parametrize(
    ("objective", "rows", "status"),
    [
        ("min x", ["x >= 2e-12", "x <= 1e-12"], "infeasible"),
        ("max 1e-12*x - y", ["x >= 1e12*y"], "unbounded"),
    ],
)
def test_a_true_status_stands_though_the_users_units_hide_it(objective, rows, status):
    written = model(objective, "a <= y", rows, x="min = 0", y="min = 0")
    assert ps.solve(pd.DataFrame({"a": np.random.default_rng(0).normal(size=80)}), written).status == status

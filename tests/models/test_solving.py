"""Models with functions and averages, solved: against CVXPY on the full program, and under every method."""

import itertools

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.methods import METHODS
from parascen_core.methods.held_out import split
from parascen_core.report.history import room_in
from parascen_core.report.region import region_of
from parascen_core.studies.sensitivity import worth_of_loosening
from tests.models.random_models import RandomModel
from tests.support import model, normal_frame, solution

# CVXPY multiplies 0 by an infinite bound as it prepares the full programs.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:cvxpy")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("curved", [False, True])
def test_both_ways_of_writing_give_the_optimum_of_the_full_program(curved, seed):
    case = RandomModel(seed, curved=curved, rows=400 if seed % 2 else 60)
    typed, programmed = (ps.solve(case.frame, each, method="classic") for each in (case.from_text(), case.from_cvxpy()))
    assert typed.objective == pytest.approx(case.full_program().solve(cp.CLARABEL), abs=1e-5)
    assert typed.decision.to_dict() == pytest.approx(
        programmed.decision.to_dict(), abs=case.unit * (1e-3 if curved else 1e-7)
    )


@pytest.mark.parametrize("seed", range(3))
def test_whole_numbers_reach_the_optimum_of_the_full_program(seed):
    case = RandomModel(seed, curved=False, whole=True, rows=100)
    expected = case.full_program().solve(cp.HIGHS, mip_rel_gap=0)
    assert ps.solve(case.frame, case.from_cvxpy()).objective == pytest.approx(expected, abs=1e-5)


def test_whole_numbers_with_a_norm_match_a_search_of_them_all():
    frame = normal_frame(300, a=(2.4, 2), b=(-1.3, 1))
    result = ps.solve(
        frame, model("min mean(norm(x - a, y - b)) + 0.3*abs(x)", [], x="integer = true", y="integer = true")
    )
    costs = {
        (x, y): np.hypot(x - frame.a, y - frame.b).mean() + 0.3 * abs(x)
        for x, y in itertools.product(range(-5, 6), repeat=2)
    }
    assert tuple(result.decision) == min(costs, key=costs.get)


def test_a_cvar_portfolio_over_thousands_of_rows_matches_the_linear_program():
    rng = np.random.default_rng(0)
    returns = 0.01 + 0.02 * rng.standard_t(4, (2000, 1)) + rng.uniform(0.01, 0.05, 15) * rng.normal(size=(2000, 15))
    frame, weights, threshold = pd.DataFrame(returns).add_prefix("r"), cp.Variable(15), cp.Variable()
    budget = [cp.sum(weights) == 1]  # with short sales, so the first cuts leave it unbounded
    full = cp.Problem(cp.Minimize(threshold + cp.sum(cp.pos(-returns @ weights - threshold)) / 100), budget)
    expected, best = full.solve(cp.HIGHS), weights.value
    result = ps.solve(
        frame, ps.Model.from_cvxpy(cp.Minimize(ps.cvar(-ps.uncertain(frame.columns) @ weights, 0.05)), budget)
    )
    assert result.objective == pytest.approx(expected, rel=1e-8)
    assert result.decision.to_numpy() == pytest.approx(best, abs=1e-5)
    assert result.guarantee.kind == "none"


@pytest.mark.parametrize(("centre", "spread"), [(1e9, 1), (-5e4, 3), (1e-7, 1e-8), (0, 1e8)])
@pytest.mark.parametrize(
    ("objective", "best"),
    [
        ("mean(2*max(x - a, 0) + 5*max(a - x, 0))", lambda a: np.quantile(a, 5 / 7, method="inverted_cdf")),
        ("mean(max(x - a, 0)^2 + max(a - x, 0)^2)", np.mean),
        ("cvar(abs(x - a), 0.0001)", lambda a: (a.max() + a.min()) / 2),
    ],
)
def test_the_units_and_the_offset_of_the_data_do_not_matter(objective, best, centre, spread):
    frame = normal_frame(701, a=(centre, spread))
    decision = ps.solve(frame, model(f"min {objective}", [], x="")).decision
    assert decision.x == pytest.approx(best(frame.a), rel=0, abs=1e-3 * spread)


def test_of_equally_good_orders_the_one_nearest_to_zero_is_given():
    frame = pd.DataFrame({"a": np.arange(1.0, 1001)})
    assert ps.solve(frame, model("min mean(abs(x - a))", [], x="")).decision.x == pytest.approx(500)


@pytest.mark.parametrize(
    ("objective", "constraints", "status"),
    [
        ("min mean(max(a - x, 0)) - 0.1*x", [], "unbounded"),
        ("min mean(max(a - x, 0)^2) - x", [], "unbounded"),
        ("min max(x, 2*x) + a", [], "unbounded"),
        ("min mean(max(x - a, 0)^2) - x", [], "optimal"),
        ("max x", ["cvar(x - a, 0.1) <= 1e6"], "optimal"),
        ("min x", ["mean(abs(a - x)) <= 0.1"], "infeasible"),
    ],
)
def test_a_model_with_no_optimum_says_so(objective, constraints, status):
    result = ps.solve(normal_frame(500, a=(5, 1)), model(objective, [], constraints, x=""))
    assert result.status == status
    assert ("'x'" in result.message) == (status == "unbounded")


def test_each_scenario_has_helpers_of_its_own():
    """Shared by all the scenarios, they would ask for each shortfall's worst at once."""
    frame = pd.DataFrame({"a": [10.0, 0] * 50, "b": [0.0, 10] * 50})
    stock = cp.Variable(2, nonneg=True)
    promise = ps.chance(cp.sum(cp.pos(ps.uncertain(["a", "b"]) - stock)) <= 4)
    ps.solve(frame, ps.Model.from_cvxpy(cp.Minimize(cp.sum(stock)), [promise]), method="classic")
    assert stock.value == pytest.approx([6, 6])


SAFE = {"x": "min = 0, max = 40, safe = 0", "y": "min = 0, max = 40, safe = 0"}
KINDS = {
    "one maximum": ("max x + y", "max(a*x, b*y) <= 10", []),
    "a sum of maxima": ("max x + y", "max(a*x - 5, 0) + max(b*y - 5, 0) <= 5", []),
    "a norm": ("max x + y", "norm(a*x, b*y) <= 10", []),
    "an objective with kinks": ("min abs(x - 30) + norm(y - 30, 1)", "a*x + b*y <= 10", ["max(x, 2*y) <= 5"]),
    "averages": ("max mean(min(x, 2*c) + min(y, 3*c))", "a*x + b*y <= 10", ["cvar(c*x, 0.1) <= 6"]),
}


def risk_of(kind, x, y):
    a, b = np.random.default_rng(1).normal([[2], [1]], [[0.3], [0.2]], (2, 200_000))
    sides = {
        "one maximum": np.maximum(a * x, b * y),
        "a sum of maxima": np.maximum(a * x - 5, 0) + np.maximum(b * y - 5, 0) + 5,
        "a norm": np.hypot(a * x, b * y),
    }
    return np.mean(sides.get(kind, a * x + b * y) > 10)


# `tuned` solves its program a thousand times, which with functions outside the chance rows is too slow for a test.
SLOW = {("tuned", "an objective with kinks"), ("tuned", "averages")}


@pytest.mark.parametrize(("method", "kind"), [each for each in itertools.product(METHODS, KINDS) if each not in SLOW])
def test_every_method_keeps_the_promise_or_names_what_it_cannot_take(method, kind):
    frame = normal_frame(300, a=(2, 0.3), b=(1, 0.2), c=(1.5, 0.5))
    options = {"method": method, "epsilon": 0.1, "family": "gaussian"}
    if method == "robust":
        options |= {"family": "gaussian-known-covariance", "covariance": np.diag([0.09, 0.04])}
    stated = model(*KINDS[kind], **SAFE)
    if kind in ("a sum of maxima", "a norm") and not METHODS[method].curved_rows:
        with pytest.raises(ps.ModelError, match="has a norm" if kind == "a norm" else "has max, min or abs"):
            ps.solve(frame, stated, **options)
        return
    if method == "average" and kind != "one maximum":
        with pytest.raises(ps.ModelError, match="the plan itself chooses that quantity"):
            ps.solve(frame, stated, **options)
        return
    result = ps.solve(frame, stated, **options)
    assert 0 < risk_of(kind, *result.decision) + 1e-5 < (0.1 if METHODS[method].kind != "none" else 0.15)
    assert result.decision.sum() > 3


@pytest.mark.parametrize("kind", KINDS)
def test_the_pictures_of_a_plan_show_the_model_as_it_is_written(kind):
    frame = normal_frame(300, a=(2, 0.3), b=(1, 0.2), c=(1.5, 0.5))
    plan = solution(frame, model(*KINDS[kind], **SAFE), method="classic").trace.plan
    region = region_of(plan)
    corners = np.column_stack([np.ones(len(region.outline)), region.outline])
    rows = [row.at(scenario) for row in plan.program.chance_rows for scenario in plan.fits.values]
    for corner in corners:  # each corner is feasible, and on a wall, a bound or the frame
        worst = max(each.value(corner) for each in (*rows, *(row.function for row in plan.program.certain)))
        assert worst < 0.01
        assert worst > -0.01 or 0 in corner or np.isclose(corner[1:, None], region.window).any()
    assert room_in(plan, 0).failed_rows == 0
    assert max(each.gain for each in worth_of_loosening(plan)) > 0


def test_the_held_out_methods_average_over_the_first_half_alone():
    frame = normal_frame(200, a=(0, 1), c=(10, 3))
    stated = model("min y + x", "a <= y", ["cvar(c - x, 0.001) <= 0"], x="", y="")
    halves = split(len(frame), seed=0)
    frame.loc[halves.second[0], "c"] = 99
    assert ps.solve(frame, stated, method="holdout", seed=0).decision.x == pytest.approx(frame.c[halves.first].max())


def test_a_large_transport_problem_ships_each_limit_from_its_cheapest_source():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(100, 10, (60, 100))).add_prefix("town ")
    costs, ship = rng.uniform(1, 9, (50, 100)), cp.Variable((50, 100), nonneg=True, name="ship")
    served = ps.chance(cp.sum(ship, axis=0) >= ps.uncertain(frame.columns), each=True)
    stated = ps.Model.from_cvxpy(cp.Minimize(cp.sum(cp.multiply(costs, ship))), [served, cp.sum(ship, axis=1) <= 2000])
    result = ps.solve(frame, stated, family="gaussian", method="plug-in")
    limits = frame.mean() + stats.norm.isf(0.05) * frame.std(ddof=0)
    assert result.objective == pytest.approx(costs.min(axis=0) @ limits)
    assert ship.value.sum(axis=0) == pytest.approx(limits.to_numpy())

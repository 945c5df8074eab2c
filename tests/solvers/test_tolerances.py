"""Small models on which a solver's own tolerances give a wrong answer."""

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.solvers.backends import outer_approximation
from parascen_core.solvers.backends.base import Reply
from parascen_core.status import Status
from parascen_core.uncertainty.dependence import relations_in
from tests.support import model, normal_frame

SWITCH, POSITIVE = "min = 0, max = 1, integer = true", "min = 0"
FRAME = normal_frame(100, a=(0.5, 0.1))


@pytest.fixture(scope="module")
def limit():
    return ps.solve(FRAME, model("min x", "a <= x", x="")).objective


@pytest.mark.parametrize("big", ["1e4", "1e10", "1e12"])
def test_a_switch_that_is_off_waives_nothing(big, limit):
    result = ps.solve(FRAME, model("min x + 1000*y", f"a <= x + {big}*y", x=POSITIVE, y=SWITCH))
    assert result.decision.tolist() == pytest.approx([limit, 0])


@pytest.mark.parametrize("seed", range(4))
def test_a_limit_that_joins_a_huge_constant_is_rounded_up(seed):
    frame = normal_frame(100, seed, a=(0.5, 0.1))
    needed = ps.solve(frame, model("min x", "a <= x", x="")).objective
    x, y = ps.solve(frame, model("min x - 1000*y", "a <= x + 1e12*(1 - y)", x=POSITIVE, y=SWITCH)).decision
    assert y == 1 and needed <= x < needed + 3e-4


@pytest.mark.parametrize(("fee", "opened"), [(0.25, 1), (5, 0)])
def test_nothing_flows_through_a_closed_switch(fee, opened, limit):
    fees = model(f"min x + 3*w + {fee}*y", "a <= x + w", ["x <= 1e9*y"], x=POSITIVE, w=POSITIVE, y=SWITCH)
    assert ps.solve(FRAME, fees).decision.tolist() == pytest.approx([limit * opened, limit * (1 - opened), opened])


def test_twenty_switches_are_not_enumerated(limit):
    sites = range(20)
    costs = " + ".join(f"{1 + site / 10}*x{site} + {3 - site / 8}*y{site}" for site in sites)
    variables = {f"x{site}": POSITIVE for site in sites} | {f"y{site}": SWITCH for site in sites}
    rows = [f"x{site} <= 1e12*y{site}" for site in sites]
    result = ps.solve(
        FRAME, model(f"min {costs}", "a <= " + " + ".join(f"x{site}" for site in sites), rows, **variables)
    )
    assert result.objective == pytest.approx(min((1 + site / 10) * limit + 3 - site / 8 for site in sites))


@pytest.mark.parametrize("method", ["certified", "classic", "holdout"])
@pytest.mark.parametrize("penalty", ["1e9*s", "1e12*s", "1e12*s + 1e9*s^2"])
def test_an_idle_penalty_does_not_hide_the_cheaper_supplier(method, penalty):
    suppliers = model(f"min {penalty} + 0.10*x + 0.15*y", "a <= x + y + s", y=POSITIVE, s=POSITIVE, x=POSITIVE)
    y, s, x = ps.solve(normal_frame(100, a=(100, 10)), suppliers, method=method).decision
    assert x > 110 and y < 1e-5 and s < 1e-15


def test_a_penalty_is_paid_when_nothing_else_will_do():
    frame = normal_frame(100, a=(100, 10))
    short = model("min 1e9*s + x", "a <= x + s", s=POSITIVE, x="min = 0, max = 115")
    assert ps.solve(frame, short, method="classic").decision.tolist() == pytest.approx([frame.a.max() - 115, 115])


def test_a_curved_cost_does_not_leave_the_plan_under_a_count():
    counts = pd.DataFrame({"a": np.random.default_rng(0).poisson(0.5, 100)})
    x = ps.solve(counts, model("min x + 0.01*x^2", "a <= x", x=POSITIVE), family="poisson").decision.x
    assert 2 <= x < 2 + 1e-8


def times(start_spread):
    rng = np.random.default_rng(0)
    start = rng.normal(1.7e9, start_spread, 100)
    return pd.DataFrame({"start": start, "end": start + rng.normal(300, 20, 100), "b": rng.normal(5, 1, 100)})


@pytest.mark.parametrize("spread", [9e6, 9e8])
def test_a_duration_is_not_lost_between_its_start_and_end(spread):
    slots = model("min slot + z", ["end - start <= slot", "b <= z"], slot="", z="")
    plain, wide = (ps.solve(times(each), slots, method="classic") for each in (1, spread))
    assert wide.guarantee.epsilon == plain.guarantee.epsilon
    assert ps.solve(times(spread), slots).decision.slot == pytest.approx(345, abs=5)


def test_a_relation_must_hold_in_every_row_to_rounding_error():
    parts = np.random.default_rng(0).normal([1e6, 3, 0], [50, 1, 1e-3], (40, 3)).round(6)
    total = np.array([float(f"{each:.15g}") for each in parts[:, :2].sum(axis=1)])
    found = relations_in(np.column_stack([parts, total]))
    assert len(found) == 1 and sorted(np.abs(*found.values())) == [0, 0, 1, 1]
    total[7] += 1e-6
    assert not relations_in(np.column_stack([parts, total]))


@pytest.mark.parametrize("centre", [1e6, 1e9])
def test_the_deciding_rows_do_not_depend_on_the_centre(centre):
    columns = range(10)
    squares = " + ".join(f"x{each}^2" for each in columns)
    boxed = model(f"min {squares}", [f"a{each} <= x{each}" for each in columns], **{f"x{each}": "" for each in columns})
    frame = normal_frame(60, **{f"a{each}": (100, 1) for each in columns})
    near, far = (ps.solve(frame + shift, boxed, method="classic") for shift in (0, centre))
    assert far.guarantee.epsilon == near.guarantee.epsilon > 0.3


def test_one_infeasible_from_an_integer_run_is_not_believed(monkeypatch):
    honest = outer_approximation._run

    def wrong_after_presolve(program, monitor, start, options):
        return honest(program, monitor, start, options) if "presolve" in options else Reply(Status.INFEASIBLE)

    monkeypatch.setattr(outer_approximation, "_run", wrong_after_presolve)
    assert ps.solve(FRAME, model("min x", "10*a <= x", x="integer = true")).objective == 7
    assert ps.solve(FRAME, model("min x", "a <= x", ["2*x == 3"], x="integer = true")).status == "infeasible"


def test_a_huge_bound_is_a_bound():
    assert ps.solve(FRAME, model("max y", "a <= y", y="min = 0, max = 1e20, integer = true")).objective == 1e20


def test_a_curved_row_under_a_linear_objective_has_its_ties_broken():
    result = ps.solve(FRAME, model("min r", "(a - x)^2 <= r", x=POSITIVE, r=POSITIVE), method="classic")
    assert result.objective == pytest.approx(np.ptp(FRAME.a) ** 2 / 4)

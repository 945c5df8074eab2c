"""The check itself, and that every method's decision goes through it."""

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.models.compiler import compile_model
from parascen_core.models.program import Typical
from parascen_core.solvers import final_check
from parascen_core.solvers.scaled_solver import ScaledSolver
from tests.support import model, normal_frame

SWITCH, WHOLE, POSITIVE = "min = 0, max = 1, integer = true", "integer = true", "min = 0"
METHODS = ["certified", "holdout", "holdout-free", "plug-in", "classic", "extended-so", "extended-fast"]


def program_of(chance, constraints=(), **variables):
    return compile_model(model("min x", chance, constraints, **variables), np.empty(0))


@pytest.mark.parametrize(
    ("row", "y", "holds", "breaks"),
    [
        ("x <= 1e12*y", SWITCH, (0, 0), (1e-9, 0)),
        ("x <= 1 + 1e12*(1 - y)", SWITCH, (1, 1), (1 + 1e-9, 1)),
        ("x - y >= 1", "", (1e9 + 1, 1e9), (1e9 + 0.999, 1e9)),
        ("1e-9*x + 1e-9*y == 3e-10", "", (0.1, 0.2), (0.1, 0.2 - 1e-10)),
        ("(x - 1e9)^2 <= y", "", (1e9 + 2, 4), (1e9 + 2, 3.99)),
        ("0.57*y >= 57 + x", WHOLE, (0, 100), (1e-9, 100)),
        ("x <= y", WHOLE, (0, 3), (0, 3 + 1e-12)),
        ("x <= y", "max = 2", (0, 2), (0, np.nextafter(2, 3))),
        ("x <= y", "", (0, 2), (np.nan, 2)),
    ],
)
def test_a_row_may_be_off_by_rounding_alone(row, y, holds, breaks):
    program = program_of("a <= x", [row], x="", y=y)
    assert final_check.passes(program, np.array(holds, dtype=float))
    assert not final_check.passes(program, np.array(breaks, dtype=float))


def test_a_count_that_ties_has_no_allowance():
    program, counts = program_of("a <= 3*x", x=""), np.array([[0.0], [1], [1], [2]])
    third = 1 / 3  # a little under a third, though three times it rounds to 1

    def failing(x):
        check = final_check.ChanceCheck(program, np.array([x]), Typical.of(counts), np.array([True]))
        return check.broken(counts)[1].tolist()

    assert failing(third) == [1, 2, 3] and failing(np.nextafter(third, 1)) == [3]
    (row,) = program.chance_rows
    at_one = program.with_rows_as({row: row.at(np.ones(1))})
    assert not final_check.passes(at_one, np.array([third]))
    assert final_check.passes(at_one, np.array([np.nextafter(third, 1)]))


def test_a_big_switch_earns_a_chance_row_no_allowance():
    program, values = program_of("a <= x + 1e12*(1 - y)", x="", y=SWITCH), np.array([[0.5], [0.7001], [0.9]])
    check = final_check.ChanceCheck(program, np.array([0.7, 1]), Typical.of(values), np.array([False]))
    assert check.broken(values)[1].tolist() == [1, 2]


def erring_by(monkeypatch, factor):
    honest = ScaledSolver._decision_at
    monkeypatch.setattr(ScaledSolver, "_decision_at", lambda self, scaled: honest(self, scaled) * factor)


@pytest.mark.parametrize(
    ("method", "chance"),
    [(method, "a*x + b*y <= 100") for method in METHODS]
    + [(method, "(a*x)^2 + b*y <= 1000") for method in ("certified", "classic", "extended-fast")],
)
def test_a_solver_that_breaks_a_constraint_is_not_believed(monkeypatch, method, chance):
    frame = normal_frame(400, a=(6, 1), b=(2.5, 0.4))
    capped = model("max 14*x + 6*y", chance, ["x + y <= 2"], x="min = 0, max = 1", y=POSITIVE)
    erring_by(monkeypatch, 1.001)
    assert ps.solve(frame, capped, method=method, epsilon=0.2).status == "inaccurate"


def test_a_solver_that_breaks_a_scenario_is_not_believed(monkeypatch):
    erring_by(monkeypatch, 0.999)
    result = ps.solve(normal_frame(100, a=(6, 1)), model("min x", "a <= x", x=""), method="classic")
    assert (result.status, result.decision) == ("inaccurate", None)


@pytest.mark.parametrize("method", ["certified", "plug-in", "classic", "extended-so", "extended-fast"])
def test_a_plan_a_hair_under_a_count_is_moved_onto_it(monkeypatch, method):
    counts = pd.DataFrame({"a": np.random.default_rng(0).poisson(0.5, 100)})
    erring_by(monkeypatch, 1 + 1e-11)
    reciprocal = model("max x", "a*x <= 12", x="min = 0, max = 100")
    x = ps.solve(counts, reciprocal, method=method, family="poisson").decision.x
    covered = round(12 / x)
    assert covered * x <= 12 and covered * x == pytest.approx(12, rel=1e-9)

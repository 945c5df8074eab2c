"""Row generation against CVXPY on the whole program."""

import warnings
from collections import Counter
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from parascen_core.families.gaussian import NormalLaw
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import Certain, ChanceRow, Program, Typical
from parascen_core.monitor import Monitor
from parascen_core.solvers import row_generation, scenarios
from parascen_core.solvers.backends import conic
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn, Given
from parascen_core.streams import Stream

pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:cvxpy")


def random_program(rng, *, squares=0, curved=False, integer=False):
    size, columns = rng.integers(1, 6), rng.integers(1, 4)
    rows = []
    for _ in range(rng.integers(1, 4)):
        forms = rng.normal(size=(1 + squares, columns + 1, size + 1)) * (rng.random((1, 1, size + 1)) < 0.8)
        forms[:, 1:] *= 0.2
        forms[1:] *= 0.4
        forms[0, 0, 0] = rng.normal(-3, 3)
        rows.append(ChanceRow(np.arange(columns), forms, ""))
    certain = [
        Certain(affine(rng.normal(size=size + 1)), not integer and rng.random() < 0.3) for _ in range(rng.integers(3))
    ]
    bounded = rng.random((2, size)) < (1 if integer else 0.5)
    program = Program(
        names=tuple(map(str, range(size))),
        lower=np.where(bounded[0], rng.uniform(-6, 0, size), -np.inf),
        upper=np.where(bounded[1], rng.uniform(1, 6, size), np.inf),
        integer=integer & (np.arange(size) < 2),
        safe=None,
        sign=1.0,
        objective=Convex(
            rng.normal(size=size + 1), rng.normal(size=(int(curved) * rng.integers(1, size + 1), size + 1))
        ),
        promises=(),
        certain=tuple(certain),
        chance_rows=tuple(rows),
        columns=tuple(map(str, range(columns))),
    )
    return program, rng.normal(size=(150, columns))


def by_cvxpy(program, values, fixed=None):
    x = cp.Variable(program.size)
    z = cp.hstack([np.ones(1), x])
    constraints = [x[i] >= low for i, low in enumerate(program.lower) if np.isfinite(low)]
    constraints += [x[i] <= high for i, high in enumerate(program.upper) if np.isfinite(high)]
    constraints += [each.linear @ z == 0 if equal else each.linear @ z <= 0 for each, equal, *_ in program.certain]
    constraints += [] if fixed is None else [x[: len(fixed)] == fixed]
    lifted = np.column_stack([np.ones(len(values)), values])
    for row in program.chance_rows:
        constraints.append(lifted @ row.forms[0] @ z + sum(cp.square(lifted @ form @ z) for form in row.forms[1:]) <= 0)
    curve = cp.sum_squares(program.objective.factor @ z) if len(program.objective.factor) else 0
    problem = cp.Problem(cp.Minimize(program.objective.linear @ z + curve), constraints)
    problem.solve(cp.CLARABEL)
    if problem.status.startswith("unbounded") and cp.Problem(cp.Minimize(0), constraints).solve(cp.CLARABEL) > 0:
        return "infeasible", np.inf
    return problem.status.removesuffix("_inaccurate"), problem.value


def ours(program, values):
    return RowGeneration(program, Given(values), Typical.of(values), Monitor()).solve()


@pytest.fixture(autouse=True)
def tiny_pools(monkeypatch):
    """Small enough that these programs need several blocks and passes."""
    monkeypatch.setattr(row_generation, "FIRST_POOL", 3)
    monkeypatch.setattr(row_generation, "NEAR", 4)
    monkeypatch.setattr(row_generation, "NEAR_PER_VARIABLE", 1)
    monkeypatch.setattr(scenarios, "BLOCK_CELLS", 16)


@pytest.mark.parametrize(("shape", "count"), [({}, 150), ({"curved": True}, 60), ({"squares": 2}, 60)], ids=str)
def test_status_objective_and_feasibility(shape, count):
    seen = Counter()
    for seed in [*range(count), 203, 362, 421, 470, 2236]:  # the last few strain the scaling, or stall HiGHS
        program, values = random_program(np.random.default_rng(seed), **shape)
        outcome, (status, value) = ours(program, values), by_cvxpy(program, values)
        seen[status] += 1
        assert outcome.status == status, seed
        if status == "optimal":
            z = point(outcome.decision)
            assert program.objective.value(z) == pytest.approx(value, rel=1e-5, abs=1e-5), seed
            assert (
                max(row.at(each).value(z) for row in program.chance_rows for each in values) < 1e-6 * np.abs(z).max()
            ), seed
    assert seen["optimal"] and seen["infeasible"] and (seen["unbounded"] or shape)


def test_units_that_a_first_solve_overshot_are_taken_back(monkeypatch):
    monkeypatch.undo()  # it shows only with pools of the usual size
    program, values = random_program(np.random.default_rng(766), squares=1, curved=True)
    x = ours(program, values).decision
    assert program.objective.value(point(x)) == pytest.approx(by_cvxpy(program, values)[1], rel=1e-5)


@pytest.mark.parametrize("shape", [{}, {"curved": True}, {"squares": 1}], ids=str)
@pytest.mark.slow
def test_integers_against_enumeration(shape):
    for seed in range(5):
        program, values = random_program(np.random.default_rng(seed), integer=True, **shape)
        program.lower[:2], program.upper[:2], values = -2.5, 2.2, values[:30]
        grid = np.ndindex(*[5] * int(program.integer.sum()))
        best = min(by_cvxpy(program, values, np.array(fixed) - 2)[1] for fixed in grid)
        x = ours(program, values).decision
        assert (np.inf if x is None else program.objective.value(point(x))) == pytest.approx(best, abs=1e-5), seed


@pytest.mark.parametrize("shape", [{}, {"squares": 1}], ids=str)
def test_the_answer_follows_any_change_of_units(shape):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        program, values = random_program(rng, **shape)
        units, per_row = point(10.0 ** rng.integers(-9, 10, program.size)), 10.0 ** rng.integers(-9, 10)
        powers = np.array([per_row] + [per_row**0.5] * shape.get("squares", 0))[:, None, None]
        scaled = replace(
            program,
            lower=program.lower / units[1:],
            upper=program.upper / units[1:],
            objective=affine(program.objective.linear * units / per_row),
            certain=tuple(Certain(affine(each.linear * units * per_row), equal) for each, equal, *_ in program.certain),
            chance_rows=tuple(replace(row, forms=row.forms * units * powers) for row in program.chance_rows),
        )
        plain, rescaled = ours(program, values), ours(scaled, values)
        assert plain.status == rescaled.status, seed
        if plain.decision is not None:
            reached = program.objective.value(point(rescaled.decision * units[1:]))
            assert reached == pytest.approx(program.objective.value(point(plain.decision)), rel=1e-6, abs=1e-6), seed


def test_a_stalled_clarabel_is_run_again_with_other_settings(monkeypatch):
    program, values = random_program(np.random.default_rng(1), curved=True)
    expected = by_cvxpy(program, values)[1]
    monkeypatch.setattr(conic, "TOLERANCE", 0.0)  # out of reach
    monkeypatch.setattr(conic, "STALLED_TOLERANCE", 0.0)
    # The filters are the whole process's, and solves run in several threads.
    monkeypatch.setattr(warnings, "catch_warnings", None)
    reached = program.objective.value(point(ours(program, values).decision))
    monkeypatch.undo()
    assert reached == pytest.approx(expected, abs=1e-5)


def test_blocks_that_are_not_kept_are_drawn_the_same_again(monkeypatch):
    monkeypatch.setattr(scenarios, "KEPT_CELLS", 3000)
    drawn = Drawn(NormalLaw(np.zeros(2), np.eye(2)), 2, 5000, 7, Stream.SCENARIOS)
    first, second = (np.concatenate(list(drawn.blocks())) for _ in range(2))
    assert len(drawn._kept) == 1 and len(np.unique(first, axis=0)) == 5000
    assert np.array_equal(first, second)

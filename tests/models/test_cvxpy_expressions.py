"""A CVXPY expression means the same once it is a model: CVXPY's own value is the reference."""

import pickle
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from parascen_core import chance, cvar, mean, uncertain
from parascen_core.errors import LimitError, ModelError
from parascen_core.models.compiler import compile_model
from parascen_core.models.convex import point
from parascen_core.models.model import Model
from tests.support import ROOT

RNG = np.random.default_rng(0)
A, B, C = RNG.normal(size=(2, 3)), RNG.normal(size=(3, 4)), RNG.normal(size=3)
X, M, T = cp.Variable(3, name="x"), cp.Variable((2, 3), name="m"), cp.Variable(name="t")
P, Q, S = uncertain(["a", "b", "c"]), uncertain([["d", "e", "f"], ["g", "h", "a"]]), uncertain("s t")
KNOWN = cp.Parameter(3, value=C)

CONVEX = {
    "matrix products": lambda: A @ X + M @ C + (M @ B)[:, 1] + (A @ M.T)[0] + sparse.csr_array(A) @ X,
    "data times variables": lambda: Q @ X + M @ P + S * T + cp.sum(cp.multiply(Q, M), axis=1) + (Q @ M.T)[:, 0],
    "data times sums": lambda: (P + 1) @ (2 * X - C) + (A @ P) * (T - 1),
    "parameters": lambda: cp.multiply(KNOWN, X) / 3 + cp.exp(KNOWN) - X / C,
    "indices": lambda: cp.hstack([M[1, ::-1], M[[0, 1], [2, 0]], X[np.array([True, False, True])], M[:, -1]]),
    "shapes": lambda: cp.reshape(M, (3, 2), order="F") + 2 * cp.reshape(M, (3, 2), order="C") + 3 * M.T + T,
    "stacks": lambda: cp.vstack([M, cp.vstack([X, P])]) + cp.bmat([[M], [A]]) + cp.concatenate([M, Q]),
    "diagonals": lambda: cp.diag(X) @ C + cp.diag(B[:, :2] @ M) + cp.trace(M[:, :2]) + cp.sum(cp.upper_tri(M[:, 1:])),
    "sums": lambda: cp.cumsum(M, axis=1) + cp.cumsum(M, axis=0) + cp.sum(M, axis=0, keepdims=True) + cp.mean(X),
    "differences": lambda: cp.hstack([cp.diff(X - P), cp.convolve(C, X), cp.vec(cp.kron(A, M), order="F")]),
    "broadcasts": lambda: M + cp.reshape(X, (1, 3), order="C") + cp.outer(A[:, 0], X),
    "kinks": lambda: cp.pos(P - X) + 2 * cp.neg(X) + cp.abs(X - S) - cp.minimum(X, P, T) + cp.scalene(X, 2, 5),
    "extremes": lambda: cp.max(M - Q, axis=1) - cp.min(M, axis=1) + cp.max(M) + cp.ptp(X),
    "norms": lambda: cp.norm(M - Q, 2, axis=0) + cp.norm(M, 1, axis=0) + cp.norm(X, "inf") + cp.norm(M, "fro"),
    "squares": lambda: cp.square(X - P) + cp.sum_squares(M - 1) + cp.quad_over_lin(X, 4) + cp.power(X, 1),
    "quadratic forms": lambda: cp.quad_form(X - C, B @ B.T) + cp.quad_form(X, A.T @ A) - cp.quad_form(X, -np.eye(3)),
    "nested": lambda: cp.norm(cp.pos(P - X)) + cp.square(cp.maximum(cp.abs(T), cp.norm(X), S)) + cp.tv(X) + cp.std(X),
}


@pytest.mark.parametrize("name", CONVEX)
def test_a_chance_row_has_the_value_that_cvxpy_gives(name):
    expression = CONVEX[name]() + S
    model = Model.from_cvxpy(cp.Minimize(cp.sum(X) + cp.sum(M) + T), [chance(expression <= 1, each=True)])
    program = compile_model(Model.from_toml(model.to_toml()), np.empty(0))
    rng = np.random.default_rng(1)
    for _ in range(3):
        x, data = rng.normal(size=10), dict(zip([*"abcdefgh", "s t"], rng.normal(size=9), strict=True))
        model.hand_back(x)
        for parameter in (P, Q, S):
            parameter.value = np.vectorize(data.get)(parameter.columns)
        scenario = np.array([data[column] for column in program.columns])
        values = [
            max(row.at(scenario).value(point(x)) for row in own.chance_rows) for own in program.by_promise().values()
        ]
        assert values == pytest.approx(np.ravel(expression.value) - 1, abs=1e-9)


CONES = {
    "SOC": lambda: cp.SOC(T + S, X - P),
    "SOC by rows": lambda: cp.SOC(X[:2] + S, M, axis=1),
    "quad_over_lin": lambda: 2 * cp.quad_over_lin(X - P, T) <= 3 + S,
    "inv_pos": lambda: cp.inv_pos(X) + S <= 2 * T,
    "sqrt": lambda: 3 * cp.sqrt(T) >= S + X[0] + cp.abs(X[1] - 1),
    "geo_mean": lambda: cp.geo_mean(X[:2]) >= S - 0.5,
}


@pytest.mark.parametrize("name", CONES)
def test_a_cone_holds_where_cvxpy_says_it_does(name):
    constraint, rng, verdicts = CONES[name](), np.random.default_rng(2), set()
    model = Model.from_cvxpy(cp.Minimize(cp.sum(X) + cp.sum(M) + T), [chance(constraint)])
    program = compile_model(model, np.empty(0))
    for _ in range(60):
        x, data = rng.uniform(0.1, 2, 10), dict(zip([*"abc", "s t"], rng.uniform(0, 2, 4), strict=True))
        model.hand_back(x)
        P.value, S.value = [data[column] for column in "abc"], data["s t"]
        scenario = np.array([data[column] for column in program.columns])
        holds = all(row.at(scenario).value(point(x)) <= 0 for row in program.chance_rows)
        assert holds == constraint.value()
        verdicts.add(holds)
    assert verdicts == {True, False}


def test_attributes_and_plain_limits_become_bounds():
    variables = [
        cp.Variable(nonneg=True, name="p"),
        cp.Variable(nonpos=True, name="q"),
        cp.Variable(2, boolean=True, name="r"),
        cp.Variable(integer=True, name="s"),
        cp.Variable(2, bounds=[np.array([1, -np.inf]), 4], name="u"),
    ]
    limits = [variables[3] >= -2, variables[3] <= 7.5, variables[4] <= [3, np.inf]]
    model = Model.from_cvxpy(cp.Minimize(sum(map(cp.sum, variables))), limits)
    program = compile_model(model, np.empty(0))
    assert program.names == ("p", "q", "r[0]", "r[1]", "s", "u[0]", "u[1]")
    assert program.lower.tolist() == [0, -np.inf, 0, 0, -2, 1, -np.inf]
    assert program.upper.tolist() == [np.inf, 0, 1, 1, 7.5, 3, 4]
    assert program.integer.tolist() == [False, False, True, True, True, False, False]
    assert not program.certain

    model.hand_back(np.array([-1e-9, 1e-9, 1, 0, 3, 2, 2]))
    assert [each.value for each in variables[:2]] == [0, 0]
    model.hand_back(None)
    assert all(each.value is None for each in variables)


def test_symmetric_and_diagonal_matrices_have_only_their_free_entries():
    symmetric, diagonal = cp.Variable((2, 2), symmetric=True, name="s"), cp.Variable((2, 2), diag=True, name="d")
    model = Model.from_cvxpy(cp.Minimize(cp.sum(symmetric + diagonal)))
    program = compile_model(model, np.empty(0))
    assert program.names == ("s[0,0]", "s[0,1]", "s[1,1]", "d[0,0]", "d[1,1]")
    assert program.objective.linear.tolist() == [0, 1, 2, 1, 1, 1]
    model.hand_back(np.arange(1.0, 6))
    assert symmetric.value.tolist() == [[1, 2], [2, 3]] and diagonal.value.toarray().tolist() == [[4, 0], [0, 5]]


def test_columns_keep_the_order_they_are_written_in():
    """The order decides which random numbers a column gets, so it must be that of the same model as text."""
    assert Model.from_cvxpy(cp.Minimize(T), [chance(cp.sum(cp.pos(P - X)) <= T)]).columns == ("a", "b", "c")


def test_a_variable_may_have_the_name_of_a_column():
    steak = cp.Variable(name="Steak")
    model = Model.from_cvxpy(cp.Minimize(steak), [chance(uncertain("Steak") <= steak)])
    assert model.to_toml().startswith("format = 1")
    assert model.columns == compile_model(model, np.empty(0)).names == ("Steak",)


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (lambda: chance(cp.exp(S) * T <= 1), "'exp'"),
        (lambda: chance(S * S * T <= 1), "DPP"),
        (lambda: chance(T / S <= 1), "'div'"),
        (lambda: chance(S * cp.abs(T) <= 1), "non-convex"),
        (lambda: chance(cp.abs(T - S) >= 1), "non-convex"),
        (lambda: chance(T == S), "cannot use =="),
        (lambda: chance(T <= 1), "nothing uncertain"),
        (lambda: chance(mean(S) + S <= T), "cannot hold an average"),
        (lambda: chance(S <= T, risk=5), "0.05 for 5%"),
        (lambda: chance(True), "takes a CVXPY inequality"),
        (lambda: cvar(S * T, 5) <= 1, "largest 5%"),
        (lambda: cvar(S * T, 0.05) >= 1, "non-convex"),
        (lambda: cp.sqrt(T) <= 1, "only in a convex inequality"),
        (lambda: cp.sum(cp.inv_pos(X)) >= 1, "Make such a variable"),
        (lambda: cp.geo_mean(X) <= 1, "'geo_mean'"),
        (lambda: S <= T, "Wrap it in ps.chance"),
        (lambda: cp.log_sum_exp(X) <= 1, "'log_sum_exp'"),
        (lambda: cp.Variable((2, 2), symmetric=True) >> 0, "semidefinite"),
        (lambda: cp.Variable((2, 2), PSD=True) <= 1, "semidefinite"),
        (lambda: cp.constraints.ExpCone(T, T, T), "exponential cone"),
        (lambda: cp.real(cp.Variable(complex=True)) <= 1, "complex"),
        (lambda: cp.Parameter(name="price") * T <= 1, "'price' has no value"),
        (lambda: cp.Variable(name="t") <= T, "More than one variable is called 't'"),
        (lambda: [T <= 1], "one flat list"),
        (lambda: uncertain([["a"], ["b", "c"]]) <= T, "names of columns"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(constraint, words):
    with pytest.raises(ModelError, match=words):
        Model.from_cvxpy(cp.Minimize(T), [constraint()])


def test_too_many_variables_are_refused_before_any_work():
    with pytest.raises(LimitError, match="1,000,000 variables"):
        Model.from_cvxpy(cp.Minimize(cp.sum(cp.Variable((1000, 1000)))))


def test_a_chance_constraint_cannot_enter_a_problem():
    with pytest.raises(ValueError, match="invalid constraint"):
        cp.Problem(cp.Minimize(T), [chance(S <= T)])


def test_a_pickled_model_needs_no_cvxpy():
    model = Model.from_cvxpy(cp.Minimize(mean(cp.abs(S - T))), [chance(S <= T)])
    script = "import pickle, sys; pickle.loads(sys.stdin.buffer.read()); print('cvxpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(model), cwd=ROOT) == b"False\n"

"""Attributes, labels, sizes and refusals of the CVXPY front end."""

import datetime

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from cvxpy.transforms import indicator
from cvxpy.transforms.partial_optimize import partial_optimize
from scipy import sparse

import parascen_core as ps
from tests.support import normal_frame

FRAME = normal_frame(40, a=(5, 1))
COST = np.array([[1.0, 2, 3], [4, 5, 6], [7, 8, 9]])
BELOW = np.where(np.tri(3, k=-1), 2.5, 0.25)
PATTERN = ([0, 1, 2], [1, 1, 0])
ATTRIBUTES = {
    "symmetric, bounded below the diagonal": {"symmetric": True, "bounds": [BELOW, 9]},
    "symmetric, capped below the diagonal": {"symmetric": True, "bounds": [0, 3 - BELOW]},
    "diagonal": {"diag": True, "bounds": [0, 1.2]},
    "sparse": {"sparsity": PATTERN, "bounds": [0, 1.2]},
    "sparse bounds": {"sparsity": PATTERN, "bounds": [sparse.coo_array(([2, 0.5, 3], PATTERN), shape=(3, 3)), 9]},
    "partly integer": {"integer": [(0, 1), (1, 1)]},
    "partly integer, by axis": {"integer": [(0, 1, 2), (2, 0, 0)]},
    "partly boolean": {"boolean": [(0, 2), (1, 2)]},
    "integer nowhere": {"integer": []},
    "both, with bounds": {"boolean": [(0,), (0,)], "integer": [(1,), (2,)], "bounds": [0, 7.5]},
}


def as_array(value):
    return value.toarray() if sparse.issparse(value) else value


@pytest.mark.filterwarnings("ignore:.*sparse CVXPY expression")
@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes_give_the_value_that_cvxpy_gives(name):
    try:
        x, t = cp.Variable((3, 3), name="x", **ATTRIBUTES[name]), cp.Variable(name="t")
    except ValueError as refusal:
        assert "more than one special attribute" in str(refusal)
        pytest.skip("this CVXPY takes one attribute at a time")
    twin, bounds = cp.Variable((3, 3), **ATTRIBUTES[name]), []
    if "symmetric" in ATTRIBUTES[name]:  # CVXPY solves these only with the bounds as constraints
        twin = cp.Variable((3, 3), symmetric=True)
        bounds = [x.bounds[0] <= twin, twin <= x.bounds[1]]
    objective, same = (cp.Minimize(cp.sum(cp.multiply(COST, cp.abs(each - 1.4))) + t) for each in (x, twin))
    best = cp.Problem(same, [FRAME.a.max() <= t, *bounds]).solve(cp.SCIPY)
    expected = as_array(twin.value)
    result = ps.solve(FRAME, ps.Model.from_cvxpy(objective, [ps.chance(ps.uncertain("a") <= t)]), method="plug-in")
    assert result.objective - t.value == pytest.approx(best - FRAME.a.max())
    assert as_array(x.value) == pytest.approx(expected, abs=1e-6)
    for entry, value in result.decision.drop("t").items():
        assert as_array(x.value)[int(entry[2]), int(entry[4])] == pytest.approx(value, abs=1e-9)


X, Y, LONG = cp.Variable(3, name="x"), cp.Variable(3, name="y"), cp.Variable(3000, name="z")


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        (lambda: partial_optimize(cp.Problem(cp.Minimize(cp.sum(Y)), [Y >= X]), opt_vars=[Y]), "'partial_optimize'"),
        (lambda: 2 * indicator([X >= 0]) + cp.sum(X), "'indicator'"),
        (lambda: cp.sum(cp.norm1(X[0], axis=ps.uncertain("a"))), "'norm1'"),
        (lambda: cp.sum(cp.Variable(2, integer=[(5,)])), "not places in its shape"),
    ],
)
def test_what_cvxpy_builds_but_cannot_be_taken_is_refused_by_name(cost, words):
    with pytest.raises(ps.ModelError, match=words):
        ps.Model.from_cvxpy(cp.Minimize(cost()))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (lambda: cp.cumsum(LONG) <= 1, "terms at the atom 'cumsum'"),
        (lambda: cp.convolve(np.ones(3000), LONG) <= 1, "terms at the atom 'convolve'"),
        (lambda: cp.maximum(cp.sum(LONG), LONG) <= 1, "terms at the atom 'maximum'"),
        (lambda: cp.sum(LONG) <= LONG, "terms at 'Sum"),
        (lambda: cp.huber(LONG) <= 1, "helpers.*'huber'"),
    ],
)
def test_what_multiplies_out_too_far_is_refused_by_name(row, words):
    with pytest.raises(ps.LimitError, match=words):
        ps.Model.from_cvxpy(cp.Minimize(LONG[0]), [row()])


def test_a_running_total_as_a_variable_is_taken_where_cumsum_is_not():
    x, s = cp.Variable(1500, name="x"), cp.Variable(1500, name="s")
    with pytest.raises(ps.LimitError, match=r"cp.diff\(s\) == x\[1:\]"):
        ps.Model.from_cvxpy(cp.Minimize(x[0]), [cp.cumsum(x) <= 1])
    assert len(ps.Model.from_cvxpy(cp.Minimize(x[0]), [s[0] == x[0], cp.diff(s) == x[1:], s <= 1]).constraints) == 1500


@pytest.mark.parametrize(
    "labels",
    [
        ["north ", " south\nside"],
        [2024, 2025],
        [1.0, 2.5],
        pd.date_range("2025-01-01", periods=2),
        pd.date_range("2025-01-01 08:00", periods=2, freq="h", tz="Europe/Madrid"),
        [datetime.date(2025, 1, 1), datetime.time(8)],
        pd.period_range("2025-01-01", periods=2, freq="W"),
        pd.MultiIndex.from_tuples([("shop", 1), ("shop", 2)]),
    ],
    ids=str,
)
def test_a_frames_labels_name_its_columns(labels):
    plain, x = normal_frame(40, a=(5, 1), b=(50, 3)), cp.Variable(2, name="x")

    def decision(frame, names):
        stated = ps.Model.from_cvxpy(cp.Minimize(cp.sum(x)), [ps.chance(ps.uncertain(names) <= x, each=True)])
        return ps.solve(frame, ps.Model.from_toml(stated.to_toml()), method="plug-in").decision.tolist()

    frame = plain.set_axis(labels, axis=1)
    forms = [frame.columns] if frame.columns.nlevels > 1 else [frame.columns, frame.columns.to_numpy()]
    assert [decision(frame, names) for names in forms] == [decision(plain, ["a", "b"])] * len(forms)


def test_labels_that_differ_only_by_spaces_are_not_taken_for_one_column():
    with pytest.raises(ps.ModelError, match="differ only by spaces"):
        ps.uncertain(["a", "a "])

import json
import re

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.intake.reader import table_from_frame
from parascen_core.questions.base import QUESTIONS
from parascen_core.questions.suggestion import starting_question
from parascen_core.report.answer import Answer
from parascen_core.report.history import room_in
from parascen_core.report.reasons import tip_for
from parascen_core.report.region import region_of
from parascen_core.studies.sensitivity import worth_of_loosening
from parascen_core.uncertainty.selection import covariance_of, read_covariance
from tests.support import from_template, model, normal_frame, solution

LEVEL = model("min x", "a <= x", x="")
FRAME = normal_frame(40, a=(6, 1), b=(2.5, 0.4))
ORDERS = model("max 14*x + 8*y", ["a*x + b*y <= 100", "a*x <= 900"], ["y <= 12", "x <= 50"], x="min = 0", y="min = 0")


def test_the_public_names_and_json_keys_are_those_released():
    assert set(ps.__all__) >= {
        "solve",
        "read_table",
        "Model",
        "Result",
        "ParaScenError",
        "DataError",
        "ModelError",
        "SettingError",
        "LimitError",
    }
    assert all(hasattr(ps, name) for name in ps.__all__)
    printed = json.loads(json.dumps(ps.solve(FRAME, ORDERS, method="extended-so").to_dict(), allow_nan=False))
    assert set(printed) >= {
        "status",
        "decision",
        "objective",
        "method",
        "family",
        "rows",
        "delta",
        "scenarios",
        "guarantee",
        "warnings",
        "message",
        "notes",
        "working",
        "seed",
        "version",
    }


def test_the_seed_alone_decides_the_draws_and_the_frame_is_left_alone():
    before = FRAME.copy()
    first, again, other = (ps.solve(FRAME, ORDERS, method="extended-so", seed=seed).objective for seed in (1, 1, 2))
    assert first == again != other and FRAME.equals(before)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"epsilon": 5}, "write 5% as 0.05"),
        ({"alpha": float("nan")}, "alpha is nan"),
        ({"beta": "0.01"}, "beta is '0.01'"),
        ({"seed": -1}, "whole number"),
        ({"family": "gausian"}, "Did you mean 'gaussian'"),
        ({"method": "fast"}, "no method called"),
        ({"family": "gaussian-known-covariance"}, "needs the covariance"),
        ({"method": "extended-so", "bound": "neyman-pearson"}, "only for the family"),
        ({"method": "extended-so", "divergence": "hellinger", "epsilon": 0.01}, "No number of scenarios"),
    ],
)
def test_bad_settings_name_the_cause(options, words):
    with pytest.raises(ps.ParaScenError, match=words):
        ps.solve(FRAME, LEVEL, **options)


def test_options_that_go_unused_are_reported():
    warnings = " ".join(ps.solve(FRAME, LEVEL, generator="sphere", covariance=np.eye(2)).warnings)
    assert "ignores the setting of generator" in warnings and "covariance was not used" in warnings


@pytest.mark.parametrize(
    "file",
    [b"a,b\n4,1\n1,9\n", b",b,a\nb,9,1\na,1,4\n", b",a,b\nb,1,9\na,4,1\n", b"4,1\n1,9\n", b",a,b\n0,4,1\n1,1,9\n"],
)
def test_a_covariance_is_matched_by_name_or_else_by_order(file):
    assert covariance_of(read_covariance(file), ["b", "a"], ["a", "b"]).tolist() == [[9, 1], [1, 4]]


@pytest.mark.parametrize("file", [b"a\n4\n", b"4", b",a\na,4\n"])
def test_a_covariance_of_one_column(file):
    assert covariance_of(read_covariance(file), ["a"], ["a"]).tolist() == [[4]]


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[1, 0.5], [0, 1]], "not symmetric"),
        ([[1, 2], [2, 1]], "semidefinite"),
        ([[1, 2]], "square"),
        (pd.DataFrame(np.eye(2), columns=["a", "c"]), "no column for 'b'"),
        ("text", "square table"),
    ],
)
def test_a_bad_covariance_is_refused(matrix, words):
    with pytest.raises(ps.DataError, match=words):
        ps.solve(FRAME, ORDERS, family="gaussian-known-covariance", covariance=matrix)


@pytest.mark.parametrize("template", QUESTIONS)
@pytest.mark.parametrize(
    "columns",
    [{"a": (100, 5)}, {"a": (3e-4, 1e-4), "b": (5e-4, 2e-4)}, {"a": (2e6, 1e6), "b": (30, 9), "c": (7, 3)}],
    ids=str,
)
def test_every_question_starts_from_values_with_a_sensible_answer(template, columns):
    frame = normal_frame(30, **columns)
    table = table_from_frame(frame)
    result = ps.solve(frame, starting_question(table, template))
    assert result.status == "optimal" and result.decision.max() > 0


def test_the_templates_mean_what_they_say():
    prices, mean = {"a": 3.0, "b": 1.0}, FRAME.mean()
    at_least = ps.solve(FRAME, from_template(FRAME, "blend", cost=prices, limit=3.0), method="classic").decision
    at_most = ps.solve(
        FRAME, from_template(FRAME, "blend", cost={"a": 1.0, "b": 3.0}, limit=5.0, at_most=True), method="classic"
    ).decision
    assert (at_least.sum(), (FRAME @ at_least).min(), (FRAME @ at_most).max()) == pytest.approx((1, 3, 5))
    made = ps.solve(
        FRAME, from_template(FRAME, "production", profit=prices, limit=90.0, max={"a": 4.0}), method="classic"
    )
    assert (made.decision.a, (FRAME @ made.decision).max(), made.objective) == pytest.approx(
        (4, 90, 12 + made.decision.b)
    )
    returns = (FRAME - mean) / 10 + 0.01
    split = ps.solve(returns, from_template(returns, "portfolio", limit=0.02), method="classic")
    assert ((returns @ split.decision).min(), split.objective) == pytest.approx((-0.02, 0.01 * split.decision.sum()))


def test_a_risk_is_never_rounded_down_in_the_promise():
    for rows in range(5, 40):
        result = ps.solve(FRAME[:rows], LEVEL, method="classic")
        assert 0 <= float(re.search(r"at most ([\d.]+)%", result.message)[1]) / 100 - result.guarantee.epsilon < 0.0011


@pytest.mark.parametrize("method", ["certified", "extended-so", "classic", "holdout"])
def test_what_binds_and_the_region(method):
    solved = solution(FRAME, ORDERS, method=method, epsilon=0.2)
    binding = {limit.text for limit in worth_of_loosening(solved.trace.plan) if limit.gain}
    assert binding == {"a*x + b*y <= 100", "y <= 12"}
    region = region_of(solved.trace.plan)
    assert region.outline[:, 1].max() == pytest.approx(12)
    assert (region.outline @ [14, 8]).max() == pytest.approx(solved.objective, rel=0.03)


def test_the_room_and_the_cost_of_the_guarantee():
    solved = solution(FRAME, LEVEL)
    x, room, believed = solved.objective, room_in(solved.trace.plan, 0), Answer(solved).price()
    assert room.observed == pytest.approx(np.sort(x - FRAME.a)) and room.failed_rows == (FRAME.a > x).sum()
    assert believed.believed_objective == np.ceil(100 * (FRAME.a.mean() + 1.644854 * FRAME.a.std(ddof=0))) / 100
    assert believed.share == pytest.approx(solved.plan.iloc[0, 0] / believed.believed_objective - 1)


def test_suggestions():
    def suggested(frame, template):
        solved = solution(frame, from_template(frame, template))
        trace = solved.trace
        found = tip_for(trace.problem.model, trace.plan.fits.sample, trace.plan.settings, trace.evidence)
        return found and found.changes["method"]

    wide = normal_frame(40, **dict.fromkeys("abcdefghij", (5, 1)))
    humps = normal_frame(300, a=(20, 1)) + 9 * (np.random.default_rng(1).random((300, 1)) < 0.5)
    assert suggested(wide, "production") == "holdout" and suggested(humps, "capacity") == "holdout-free"
    assert not any([suggested(wide, "capacity"), suggested(FRAME, "production"), suggested(humps[:100], "capacity")])

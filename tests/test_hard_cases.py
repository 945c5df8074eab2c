"""Small inputs that break tools of this kind. Those about pages and exports are in tests/ui."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.families import FAMILIES
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table
from parascen_core.questions.posing import offers_for
from parascen_core.questions.suggestion import starting_question
from parascen_core.solvers.scenarios import Drawn
from tests.support import AWKWARD_NAMES, from_template, model, normal_frame

MAIN_METHODS = pytest.mark.parametrize("method", ["certified", "extended-so", "classic", "holdout", "plug-in"])
LEVEL = model("min x", "a <= x", x="")


def said(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


@MAIN_METHODS
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_change_the_decision(method, unit):
    frame = normal_frame(40, a=(3, 0.5), b=(2, 0.4))
    for question, power in ((lambda _: ps.Capacity(), 1), (lambda size: ps.Production(limit=50 * size), 0)):
        plain, scaled = (ps.solve(frame * size, question(size), method=method).decision for size in (1, unit))
        assert (scaled / unit**power).tolist() == pytest.approx(plain.tolist(), rel=1e-6)


def test_tiny_coefficients_are_not_lost():
    result = ps.solve(
        pd.DataFrame({"a": [1e-9, 2e-9, 3e-9]}), model("min x", "a*x >= 1e-8", x="min = 0"), method="classic"
    )
    assert result.objective == pytest.approx(10)


@MAIN_METHODS
def test_millions_beside_hundredths(method):
    frame = normal_frame(40, a=(3, 0.5), b=(2, 0.4))
    both = model("max 3*x + 2*y", "a*x + b*y <= 50", x="min = 0", y="min = 0")
    rescaled = model("max 3e6*x + 0.02*y", "a*x + b*y <= 50", x="min = 0", y="min = 0")
    expected = ps.solve(frame, both, method=method).objective
    assert ps.solve(frame * [1e6, 0.01], rescaled, method=method).objective == pytest.approx(expected, rel=1e-6)


def test_a_far_off_limit_or_a_large_offset_costs_no_accuracy():
    frame = normal_frame(40, a=(0, 1), b=(0, 1))
    levels = model("min x + y", ["a <= x", "b <= y"], ["x + y <= 1e15"], x="max = 1e18", y="")
    for offset in (0, 1e9):
        decision = ps.solve(frame + offset, levels, method="classic").decision
        assert (decision - offset).tolist() == pytest.approx(frame.max().tolist(), abs=1e-6)


@pytest.mark.parametrize(("family", "method"), [("gaussian", "certified"), ("lognormal", "extended-so")])
def test_a_constant_column_is_certain(family, method):
    frame = normal_frame(30, a=(10, 1), cash=(0, 0))
    result = ps.solve(frame, from_template(frame, "capacity"), family=family, method=method)
    assert result.decision.cash == 0 and said(result, "certain", "'cash'")
    if method == "certified":
        assert result.decision.a == ps.solve(frame, LEVEL, family=family).objective


def test_copies_and_totals_are_solved_in_the_smaller_space():
    frame = normal_frame(30, a=(10, 1), b=(20, 3))
    frame = frame.assign(copy=frame.a, total=frame.a + frame.b)
    variables = {"x": "min = 0", "y": "min = 0"}
    for method in ("certified", "extended-so"):
        wide = ps.solve(
            frame, model("max x + 3*y", "(a + copy)*x/2 + (total + b - b)*y <= 99", **variables), method=method
        )
        narrow = ps.solve(frame, model("max x + 3*y", "a*x + (a + b)*y <= 99", **variables), method=method)
        assert wide.objective == pytest.approx(narrow.objective, rel=1e-6)
        assert said(wide, "'copy'", "'a'") and said(wide, "'total'", "'a'", "'b'")
    skewed = ps.solve(frame, from_template(frame, "capacity"), family="gumbel")
    assert skewed.decision["copy"] == pytest.approx(skewed.decision.a) and skewed.scenarios is None
    assert not said(ps.solve(frame, from_template(frame, "capacity"), method="holdout"), "follows exactly")


@pytest.mark.parametrize("method", ["certified", "extended-so"])
def test_no_more_rows_than_columns(method):
    frame = normal_frame(3, a=(1, 1), b=(1, 1), c=(1, 1))
    either_sign = model("max x + y + z", "a*x + b*y + c*z <= 9", x="min = -1", y="min = 0", z="min = 0")  # so no box
    with pytest.raises(ps.DataError, match=r"at least 4 rows.*gaussian-independent"):
        ps.solve(frame, either_sign, method=method)


def test_only_gaps_in_used_columns_cost_rows():
    frame = normal_frame(20, a=(5, 1), b=(5, 1), unused=(5, 1))
    frame.loc[:2, "a"] = frame.loc[10:, "unused"] = np.nan
    result = ps.solve(frame, LEVEL)
    assert result.rows == 17 and said(result, "Dropped 3 of 20", "'a'")
    assert result.objective == ps.solve(frame[3:], LEVEL).objective
    frame.loc[3:, "b"] = np.nan
    with pytest.raises(ps.DataError, match="Gaps in 'b' and 'a' leave 0"):
        ps.solve(frame, model("min x", "a + b <= x", x=""))


@pytest.mark.parametrize(
    ("family", "bad"), [("lognormal", 0), ("gamma", -1), ("weibull", 0), ("poisson", 2.5), ("exponential", -1)]
)
def test_a_value_outside_the_family_is_refused(family, bad):
    with pytest.raises(ps.DataError, match=rf"column 'a' has {bad} in row 3.*would do: .*'gumbel'") as caught:
        ps.solve(pd.DataFrame({"a": [4, 1, bad, 3, 5]}), LEVEL, family=family)
    assert f"'{family}'" not in str(caught.value).split("would do")[1]


def test_weibull_keeps_its_location_at_zero():
    values = np.array([2.0, 18, 20, 21, 22, 23])
    shape, _, scale = stats.weibull_min.fit(values, floc=0)
    assert FAMILIES["weibull"].estimate(values) == pytest.approx((shape, scale), rel=1e-4)


def test_prices_and_per_cent_are_noticed_and_converted_in_date_order():
    prices = b"day,p\n2024-01-04,106\n2024-01-03,103\n2024-01-02,101\n2024-01-01,100\n"
    for file, conversion, expected in (
        (prices, "returns", [0.01, 2 / 101, 3 / 103]),
        (b"p\n1.2\n-3.4\n2.5\n", "fractions", [0.012, -0.034, 0.025]),
    ):
        table = read_table(file)
        offer = offers_for(table, starting_question(table, "portfolio"))[0]
        assert offer.options == {"convert": conversion} and not offers_for(table, starting_question(table, "capacity"))
        assert read_table(file, ReadOptions(**offer.options)).frame.p.tolist() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["certified", "extended-so"])
def test_infeasible_says_why(method):
    frame = normal_frame(60, a=(100, 5))
    for capped, words in (
        (model("min x", "a <= x", ["x >= 20"], x="max = 10"), "clash"),
        (model("min x", "a <= x", x="max = 10"), "mean case"),
        (model("min x", "a <= x", x="max = 108.5"), "too dear"),
    ):
        result = ps.solve(frame, capped, method=method)
        assert (result.status, result.decision, result.objective) == (
            "infeasible",
            None,
            None,
        ) and words in result.message
    enough = float(re.search(r"about ([\d.]+)%", result.message)[1]) / 100
    assert ps.solve(frame, capped, method=method, epsilon=enough).status == "optimal"


@MAIN_METHODS
def test_unbounded_names_the_variable(method):
    result = ps.solve(normal_frame(30, a=(1, 1)), model("max x - y", "a <= y", x="", y="", idle=""), method=method)
    assert result.status == "unbounded" and "back 'x'." in result.message


def test_unbounded_on_the_first_scenarios_alone_is_not_unbounded():
    frame = pd.DataFrame({"a": [*np.linspace(-2, -1, 20_000), 0.5]})
    assert ps.solve(frame, model("max x", "a*x <= 1", x="min = 0"), method="classic").objective == pytest.approx(2)
    rare = normal_frame(200, a=(-2.2, 1))
    statuses = {
        ps.solve(rare, model("max x", "a*x <= 1", x="min = 0"), method="extended-fast", seed=seed).status
        for seed in range(4)
    }
    assert "not certified" in statuses and "unbounded" not in statuses


def test_a_chance_equality_is_refused():
    with pytest.raises(ps.ModelError, match="cannot use =="):
        model("min x", "a == x", x="")


@MAIN_METHODS
def test_no_scenario_need_bind(method):
    boxed = model("min x + y", "3*x + 4*y <= a", ["x - y == 1"], x="min = -3, max = 0", y="min = -3, max = 0")
    assert ps.solve(normal_frame(30, a=(5, 1)), boxed, method=method).decision.tolist() == pytest.approx([-2, -3])


@pytest.mark.parametrize(
    ("method", "epsilon"), [("extended-so", 1e-9), ("extended-so", 1e-5), ("certified", 1e-9), ("plug-in", 1e-9)]
)
def test_billions_of_scenarios_are_refused_before_any_is_drawn(method, epsilon, monkeypatch):
    monkeypatch.setattr(Drawn, "blocks", None)
    with pytest.raises(ps.LimitError, match=r"would take [\d,.e+]+ scenarios.*a larger allowed risk"):
        ps.solve(normal_frame(30, a=(5, 1)), model("min x", "a^2 <= x", x=""), method=method, epsilon=epsilon)


def test_a_tiny_risk_with_a_closed_form_is_answered_with_a_warning():
    assert said(ps.solve(normal_frame(30, a=(5, 1)), LEVEL, epsilon=1e-9), "rests wholly on the shape")


@pytest.mark.parametrize("template", ["capacity", "portfolio", "blend", "production"])
def test_awkward_names_work_in_every_template(template):
    frame = normal_frame(60, **dict.fromkeys(AWKWARD_NAMES, (5, 1)))
    assert list(ps.solve(frame, from_template(frame, template)).decision.index) == AWKWARD_NAMES


@pytest.mark.parametrize(
    "row",
    ['__import__("os") <= x', "a <= 9^9^9", "(" * 10_000 + "a" + ")" * 10_000 + " <= x", "a*b <= x"],
    ids=range(4),
)
def test_hostile_models_are_refused_at_their_place(row):
    with pytest.raises(ps.ModelError, match=r"(?s)chance row 1, at character \d+.*\^") as caught:
        model("min x", row, x="")
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (b"", "empty"),
        (b"a,b\n", "header|no rows"),
        (b"a,b\n1,2\n", "one row|1 row"),
        (b"\x89PNG\r\n\x1a\n\0\0", "PNG|image|picture"),
        (b"a\n1\ninf\n3\n", "inf"),
    ],
)
def test_a_file_with_nothing_to_use_names_the_cause(file, words):
    with pytest.raises(ps.DataError, match=words):
        ps.read_table(file)


def test_doubtful_data_are_solved_with_a_warning():
    frame = normal_frame(200, a=(10, 1), b=(10, 1))
    for rows, family, words in (
        (frame.sort_values("a"), "gaussian", "trend"),
        (frame.rolling(3).mean().dropna(), "gaussian", "depends on the one before"),
        (np.exp(frame), "gaussian", "'lognormal' fits better"),
        (frame.assign(b=frame.a + frame.b), "gumbel", "correlated"),
    ):
        result = ps.solve(rows, from_template(rows, "capacity"), family=family)
        assert result.status == "optimal" and said(result, words)


def test_two_sided_rows_are_not_one_tail():
    frame = normal_frame(30, a=(0.5, 1))
    for two_sided in (model("max x", "-x*a <= 1", x="min = -9, max = 9"), model("min c", "(a - x)^2 <= c", x="", c="")):
        assert "tail" not in ps.solve(frame, two_sided).working[1].value


@pytest.mark.parametrize("method", ["certified", "extended-so", "classic"])
@pytest.mark.parametrize("offset", [1e3, 1e8])
@pytest.mark.slow
def test_a_square_about_a_large_centre_keeps_its_digits(method, offset):
    frame = normal_frame(40, a=(0, 1))
    for squared in (model("min y", "(a - x)^2 <= y", x="", y=""), model("min (x - a)^2", "a <= x", x="")):
        near, far = (ps.solve(frame + shift, squared, method=method) for shift in (0, offset))
        assert (far.objective, far.decision.x - offset) == pytest.approx(
            (near.objective, near.decision.x), rel=2e-3, abs=1e-3
        )

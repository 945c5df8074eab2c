"""max, min, abs, norm, mean and cvar: what they mean, and where they may stand."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import parascen_core as ps
from parascen_core import limits
from parascen_core.models.compiler import compile_model
from parascen_core.models.convex import point
from parascen_core.models.document import Variable
from parascen_core.models.events import always_holds, separate_tails
from parascen_core.models.model import write_model
from parascen_core.models.program import RowsAt, Typical
from tests.support import model

RNG = np.random.default_rng(0)
DATA = {"a": RNG.normal(size=40), "b": RNG.normal(size=40).round(), "price": RNG.uniform(1, 2, 40)}
A, B, PRICE = DATA.values()
POINTS = RNG.normal(size=(6, 2))


def compiled(objective="min x", chance="a <= x", constraints=(), x=""):
    parsed = model(objective, chance, constraints, x=x, y="")
    return compile_model(parsed, np.column_stack([DATA[name] for name in parsed.columns]))


def worst_mean(values, count):
    """The mean of the `count` largest, where the last may count in part."""
    return np.clip(count - np.arange(len(values)), 0, 1) @ np.sort(values)[::-1] / count


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("max(a - x, 0) + 2*max(b - y, 0) <= 1", lambda a, b, x, y: max(a - x, 0) + 2 * max(b - y, 0) - 1),
        ("min(a, x) + min(b, y, 3)/2 >= abs(x)", lambda a, b, x, y: abs(x) - min(a, x) - min(b, y, 3) / 2),
        (
            "norm(a - x, b*y, 1) + (a*x)^2 <= y",
            lambda a, b, x, y: np.hypot(np.hypot(a - x, b * y), 1) + (a * x) ** 2 - y,
        ),
        ("max(a - x, 0)^2 + min(b, y, 0)^2 <= 2", lambda a, b, x, y: max(a - x, 0) ** 2 + min(b, y, 0) ** 2 - 2),
        ("max(a + max(b, x^2), abs(y - b)) <= 1", lambda a, b, x, y: max(a + max(b, x * x), abs(y - b)) - 1),
        ("min(a, 0.5) + abs(x - max(a, b)) <= y", lambda a, b, x, y: min(a, 0.5) + abs(x - max(a, b)) - y),
        ("a + b <= max(1, 2)*x + norm(3, 4) - abs(-1)", lambda a, b, x, y: a + b - 2 * x - 4),
    ],
)
def test_a_chance_row_means_what_arithmetic_says(row, expected):
    program = compiled(chance=row)
    scenarios = np.column_stack([DATA[name] for name in program.columns])
    for x in POINTS:
        values = RowsAt(program, point(x), Typical.of(scenarios)).values(scenarios).max(axis=0)
        assert values == pytest.approx([expected(a, b, *x) for a, b in zip(A, B, strict=True)])


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("mean(2*max(x - a, 0) + 5*max(a - x, 0))", lambda x, y: np.mean(np.where(x > A, 2, -5) * (x - A))),
        ("-mean(3*min(x, b) + a*y)", lambda x, y: -np.mean(3 * np.minimum(x, B) + A * y)),
        ("mean((a*x - b)^2 + price*y^2)", lambda x, y: np.mean((A * x - B) ** 2 + PRICE * y * y)),
        ("mean(price*max(a - x, 0))", lambda x, y: np.mean(PRICE * np.maximum(A - x, 0))),
        ("mean(abs(a*x + b*y - mean(a*x + b*y)))", lambda x, y: np.abs((A - A.mean()) * x + (B - B.mean()) * y).mean()),
        ("mean(norm(a - x, b - y))", lambda x, y: np.hypot(A - x, B - y).mean()),
        ("cvar(a*x + b*y, 0.1)", lambda x, y: worst_mean(A * x + B * y, 4)),
        ("cvar(abs(b - x) + (b*y)^2, 0.13)", lambda x, y: worst_mean(np.abs(B - x) + (B * y) ** 2, 5.2)),
        ("cvar(a - x, 0.001) + cvar(b*y, 1)", lambda x, y: A.max() - x + B.mean() * y),
        ("max(cvar(a - x, 0.5), y) - cvar(b, 0.1)", lambda x, y: max(worst_mean(A, 20) - x, y) - worst_mean(B, 4)),
        ("price*abs(x - a) - mean(min(a, b))", lambda x, y: PRICE.mean() * abs(x - A.mean()) - np.minimum(A, B).mean()),
    ],
)
def test_an_average_means_what_arithmetic_says(objective, expected):
    function = pickle.loads(pickle.dumps(compiled(f"min {objective}"))).objective
    for x in POINTS:
        assert function.value(point(x)) == pytest.approx(expected(*x))
        tangent = function.tangent(point(x))
        assert tangent @ point(x) == pytest.approx(expected(*x))
        assert all(tangent @ point(other) <= expected(*other) + 1e-12 for other in POINTS)


def test_averages_in_constraints_are_taken_again_over_other_observations():
    program = compiled("min x + b", "a <= y", ["x >= 0", "mean(max(price - x, 0)) <= 0.1", "mean(b*x) == y"])
    again = program.averaged_over(np.array([[0, 7, 5], [0, 9, 1.0]]))
    z = point([2, 3])
    assert [each.value(z) for each in (again.objective, *(row.function for row in again.certain))] == pytest.approx(
        [10, -2, 1.4, 13]
    )


@pytest.mark.parametrize(("row", "count"), [("max(a, b, 2*a) <= x", 3), ("abs(a - x) <= y", 2), ("a <= min(x, y)", 2)])
def test_one_maximum_becomes_linear_rows_with_their_tails(row, count):
    program = compiled(chance=row)
    assert len(separate_tails(program, sums_allowed=False)) == count and not program.has_trees


def test_a_sum_of_maxima_is_not_multiplied_out():
    (row,) = compiled(chance=" + ".join(f"max(a - {k}*x, 0)" for k in range(40)) + " <= y").chance_rows
    assert len(row.forms) == 41


@pytest.mark.parametrize(
    ("arguments", "words", "pointed"),
    [
        ({"chance": "a <= 1 + max(x, y)"}, "non-convex", "max(x, y)"),
        ({"chance": "max(a, min(x, y)) <= 1"}, "larger side", "min(x, y)"),
        ({"chance": "abs(max(a, x)) <= 1"}, "keep one sign", "abs(max(a, x))"),
        ({"chance": "(abs(x) - a)^2 <= 1"}, "keep one sign", "(abs(x) - a)^2"),
        ({"chance": "a*abs(x) <= 1"}, "move it inside", "abs(x)"),
        ({"chance": "max(a, b)*x <= 1"}, "column of its own", "max(a, b)*x"),
        ({"chance": "(max(a, x)^2)^2 <= 1"}, "higher power", "(max(a, x)^2)^2"),
        ({"chance": "a <= x + mean(a)"}, "'constraints'", "mean"),
        ({"chance": "max(a) <= x"}, "two or more", "max(a)"),
        ({"chance": "abs(a, b) <= x"}, "one expression", "abs(a, b)"),
        ({"chance": "max(a, 1,000) <= x"}, "1234.5", ","),
        ({"chance": "sqrt(a) <= x"}, "the functions are max, min, abs, norm, mean, cvar", "("),
        ({"chance": "x >= max(a, b"}, "never closed", "("),
        ({"objective": "max x + norm(x, y)"}, "taken from a profit", "norm(x, y)"),
        ({"objective": "min mean(x + min(a, x))"}, "larger side", "min(a, x)"),
        ({"objective": "max mean((a*x)^2)"}, "non-convex", "(a*x)^2"),
        ({"objective": "max cvar(a*x, 0.05)"}, "-cvar(-(...), 0.05)", "cvar(a*x, 0.05)"),
        ({"objective": "min cvar(a*x, 5)"}, "largest 5%", "cvar(a*x, 5)"),
        ({"objective": "min mean(b*max(a - x, 0))"}, "'b' multiplies this and has negative values", "max(a - x, 0)"),
        ({"objective": "min mean(max(a, cvar(a*x, 0.1)))"}, "inside an average", "cvar(a*x, 0.1)"),
        ({"constraints": ["abs(x) == 1"]}, "equality", "abs(x)"),
        ({"constraints": ["max(x, b) <= 1"]}, "belongs in 'chance'", "b"),
    ],
)
def test_a_misuse_is_refused_at_its_place(arguments, words, pointed):
    with pytest.raises(ps.ModelError, match=re.escape(words)) as caught:
        compiled(**arguments)
    *_, line, pointer = str(caught.value).split("\n")
    assert line[pointer.index("^") : len(pointer)] == pointed


def test_bounds_can_show_that_a_term_keeps_its_sign():
    assert compiled("min (x + abs(y))^2", x="min = 0").objective.value(point([1, -2])) == 9


def test_a_name_is_a_function_only_before_a_bracket():
    parsed = write_model([Variable("max")], minimize="max", chance=["mean + abs <= max"])
    assert parsed.columns == ("mean", "abs") and parsed.to_toml().startswith("format = 1")
    assert write_model([Variable("max")], minimize="max(max, 0)", chance=["a <= max"]).text.startswith("format = 2")


def test_the_deepest_nesting_compiles_and_pickles():
    depth = limits.EXPRESSION_DEPTH
    program = compiled("min " + "max(0, a + 1 + " * depth + "x" + ")" * depth)
    assert pickle.loads(pickle.dumps(program)).objective_value(np.zeros(2)) == pytest.approx(depth * (1 + A.mean()))


def test_nesting_cannot_multiply_the_work_without_limit():
    with pytest.raises(ps.ModelError, match="multiplies out"):
        compiled("min " + "(a + b)*max(0, " * 40 + "x" + ")" * 40)


@pytest.mark.parametrize(
    ("row", "on_any_data", "on_positive_data"),
    [
        ("abs(a*x) + max(b*y, 0) <= 1", True, True),
        ("max(x - a, 0) + max(y - b, 0) <= 1", False, True),
        ("max(a - x, 0) + abs(y) <= 1", False, False),
        ("min(a, 1) + norm(x, 3, 4) <= 6", True, True),
        ("min(a, 1) + norm(x, 3, 4) <= 5.5", False, False),
    ],
)
def test_whether_zero_is_safe_whatever_the_data(row, on_any_data, on_positive_data):
    (row,) = compiled(chance=row).chance_rows
    verdicts = [always_holds(row, point([0, 0]), never_negative=each) for each in (False, True)]
    assert verdicts == [on_any_data, on_positive_data]


EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "y", "a", "b", "price", "2", "0", "a*x", "(b - y)"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                *("{} + {}", "{} - {}", "{}*{}", "-{}", "({})^2", "max({}, {})", "min({}, {})"),
                *("abs({})", "norm({}, {})", "mean({})", "cvar({}, 0.3)"),
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=8,
)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(EXPRESSIONS)
def test_whatever_is_accepted_is_convex_and_has_the_value_of_its_text(text):
    try:
        function = compiled(f"min mean({text})").objective
    except ps.ModelError:
        return
    for first, second in zip(POINTS, POINTS[::-1], strict=True):
        ends = [function.value(point(x)) for x in (first, second)]
        assert function.value(point((first + second) / 2)) <= np.mean(ends) + 1e-9
    names = DATA | {"x": POINTS[0, 0], "y": POINTS[0, 1], "max": np.maximum, "min": np.minimum, "norm": np.hypot}
    names |= {"mean": np.mean, "cvar": lambda values, tail: worst_mean(values + 0 * A, tail * len(A))}
    assert function.value(point(POINTS[0])) == pytest.approx(np.mean(eval(text.replace("^", "**"), names)), abs=1e-9)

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
from parascen_core.models.events import separate_tails
from parascen_core.models.model import write_model
from parascen_core.models.tokens import quote_name
from tests.support import model, normal_frame

seeded = settings(max_examples=400, derandomize=True, deadline=None, database=None)


def compiled(objective="min x", chance="a <= x", constraints=()):
    parsed = model(objective, chance, constraints, x="", y="")
    return compile_model(parsed, np.full((2, len(parsed.columns)), 3.0))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2*a*x - b/4 + 1 <= y", lambda a, b, x, y: 2 * a * x - b / 4 + 1 - y),
        ("-(a + 2)*(x - y) >= --3e-1*b", lambda a, b, x, y: 0.3 * b + (a + 2) * (x - y)),
        ("(a*x - b)^2/2 + x^2 - x*y + y*y <= 2^2", lambda a, b, x, y: (a * x - b) ** 2 / 2 + x**2 - x * y + y * y - 4),
        ("-x^2 + a ≥ (b − y)*(b − y)", lambda a, b, x, y: (b - y) ** 2 + x**2 - a),
        ("(x + 1)*(x + 2) + a + b <= .5", lambda a, b, x, y: (x + 1) * (x + 2) + a + b - 0.5),
    ],
)
def test_a_row_means_what_arithmetic_says(row, expected):
    program = compiled(chance=row)
    for a, b, x, y in np.random.default_rng(0).normal(size=(5, 4)):
        scenario = np.array([{"a": a, "b": b}[name] for name in program.columns])
        assert program.chance_rows[0].at(scenario).value(point([x, y])) == pytest.approx(expected(a, b, x, y))


def test_a_column_in_the_objective_is_its_mean():
    program = compiled("max (p - x)*x - p*y^2 + p")
    assert program.objective_value(np.array([0.5, 2.0])) == pytest.approx((3 - 0.5) * 0.5 - 3 * 4 + 3)


@pytest.mark.parametrize(
    ("arguments", "words", "pointed"),
    [
        ({"chance": "a*x + <= 1"}, "a number or a name", "<="),
        ({"chance": "2 a <= x"}, "operator is missing", "a"),
        ({"chance": "a < x"}, "write <=", "<"),
        ({"chance": "a <= x <= 3"}, "comparison does not belong", "<="),
        ({"chance": "x/a <= 1"}, "divide only by a number", "a"),
        ({"chance": "a/0 <= x"}, "other than 0", "0"),
        ({"chance": "a <= x**2"}, "as ^2", "**"),
        ({"chance": "(a <= x"}, "comparison does not belong", "<="),
        ({"chance": "a <= (x"}, "never closed", "("),
        ({"chance": "a <= 1e999*x"}, "beyond", "1e999"),
        ({"chance": "a + x*x*x <= 1"}, "higher power", "x*x*x"),
        ({"chance": "y + (a - x)^2 >= 1"}, "non-convex", "(a - x)^2"),
        ({"chance": "a*x^2 <= 1"}, "non-convex", "x^2"),
        ({"objective": "min x^2 + 3*(x*y) + y^2"}, "non-convex", "x*y"),
        ({"objective": "max x + y^2"}, "non-convex", "y^2"),
        ({"objective": "min 1e12*x^2 - 1e-12*(y^2)"}, "non-convex", "y^2"),
        ({"constraints": ["x^2 == 1"]}, "equality", "x^2"),
        ({"constraints": ["x + a <= 1"]}, "belongs in 'chance'", "a"),
    ],
)
def test_an_error_points_at_its_place(arguments, words, pointed):
    with pytest.raises(ps.ModelError, match=re.escape(words)) as caught:
        compiled(**arguments)
    *_, line, pointer = str(caught.value).split("\n")
    assert line[pointer.index("^") : len(pointer)] == pointed


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(ps.ModelError, match="Did you mean 'demand'"):
        ps.solve(normal_frame(9, demand=(1, 1)), model("min x", "demnad <= x", x=""))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("minimize = ", "not valid TOML"),
        ("format = 3", "format 3"),
        ("minimise = 'x'", "Did you mean 'minimize'"),
        ("minimize = 'x'", "variables"),
        ("[variables]\nx = {}\nminimize = 'x'", "Move it above"),
        ("[variables]\nx = {}", "exactly one objective"),
        ("minimize = 'x'\n[variables]\nx = {}", "No chance row"),
        ("[variables]\nx = { min = 2, max = 1 }", "above max"),
        ("[variables]\nx = { min = 'a' }", "must be a number"),
        ("[variables]\nx = { max = nan }", "finite"),
        ("[variables]\nx = { intger = true }", "Did you mean 'integer'"),
        ("[variables]\nx = { label = 'y' }\ny = {}", "More than one"),
        ("a = " + "[" * 5000, "nest too deeply"),
        ("a." * 50_000 + "a = 1", "too many dots"),
        ("#" * (limits.MODEL_CHARACTERS + 1), "limit"),
        (f"minimize = '{'x+' * limits.EXPRESSION_CHARACTERS}x'\n[variables]\nx = {{}}", "over the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_the_cause(text, words):
    with pytest.raises(ps.ParaScenError, match=words):
        ps.Model.from_toml(text)


PIECES = [
    "x",
    "y",
    "a",
    "b",
    "2",
    "0",
    "1e99",
    ".5",
    "+",
    "-",
    "*",
    "/",
    "^2",
    "^",
    "(",
    ")",
    "<=",
    ">=",
    "==",
    "`",
    " ",
]
SUMS = st.recursive(
    st.sampled_from(PIECES[:8]),
    lambda inner: st.tuples(inner, st.sampled_from("+-*/"), inner).map("".join) | inner.map("({})^2".format),
)


@seeded
@given(st.one_of(st.text(), st.lists(st.sampled_from(PIECES)).map("".join), SUMS.map("{} <= a".format)), SUMS)
def test_any_expression_gives_a_program_or_our_own_error(row, objective):
    try:
        parsed = write_model([Variable("x"), Variable("y")], minimize=objective, chance=[row])
        program = compile_model(parsed, np.ones((2, len(parsed.columns))))
    except ps.ParaScenError as error:
        assert str(error)
    else:
        assert all(np.isfinite(each.forms).all() for each in program.chance_rows)


@seeded
@given(st.text(min_size=1))
def test_any_name_can_be_written_and_read_back(name):
    variable = Variable(f"{name}_", label=name)
    parsed = write_model([variable], minimize=quote_name(variable.name), chance=[f"{quote_name(name)} <= 1"])
    assert (parsed.columns, parsed.variables) == ((name,), (variable,))


@pytest.mark.parametrize(
    ("row", "bounds", "sums", "is_tail"),
    [
        ("a <= x", "", False, True),
        ("-x*a <= 1", "min = 0", False, True),
        ("a*(x - 2) <= 1", "min = 0, max = 2", False, True),
        ("a*(x - 2) <= 1", "min = 0, max = 3", False, False),
        ("(a + 2*b)*x <= 1", "max = 0", True, True),
        ("(a + 2*b)*x <= 1", "max = 0", False, False),
        ("a*x + b <= 1", "min = 0", True, False),
    ],
)
def test_one_tail_is_read_from_the_structure(row, bounds, sums, is_tail):
    program = compile_model(model("min x", row, x=bounds), np.empty(0))
    assert (separate_tails(program, sums_allowed=sums) is not None) == is_tail

"""Several promises in one model file, and models with none."""

import pickle

import numpy as np
import pytest

from parascen_core.errors import ModelError
from parascen_core.models.compiler import compile_model
from parascen_core.models.document import PromiseSection, Variable
from parascen_core.models.model import Model, write_model

VARIABLES = "\n[variables]\nx = {}\ny = {}\n"
XY = [Variable("x"), Variable("y")]


def read(body):
    return Model.from_toml(f'format = 2\nminimize = "x + y"\n{body}{VARIABLES}')


def compiled(model, epsilon=0.05):
    return compile_model(model, np.ones((3, len(model.columns))), epsilon)


def test_each_row_belongs_to_its_promise_at_its_risk():
    model = read(
        'chance = ["a <= x", "x <= 9"]\n[[promise]]\nname = "Both"\nrisk = 0.2\nrows = ["b <= y", "a <= y"]\n'
        '[[promise]]\nrows = "c <= x"'
    )
    program = pickle.loads(pickle.dumps(compiled(model, 0.1)))
    assert program.promises == (("chance", 0.1, False), ("Both", 0.2, True), ("promise 2", 0.1, False))
    assert [row.promise for row in program.chance_rows] == [0, 1, 1, 2]
    assert [each.text for each in program.certain] == ["x <= 9"]
    assert program.columns == ("a", "b", "c")


@pytest.mark.parametrize(
    ("name", "rows", "names"),
    [
        (None, ["a <= x", "b <= y"], ["a", "b"]),
        ("Stock", ["a <= x", "b <= y"], ["Stock: a", "Stock: b"]),
        ("Year", ["a <= x", "a + b <= y"], ["Year 1", "Year 2"]),
        (None, ["a <= x", "a >= -y"], ["promise 1, row 1", "promise 1, row 2"]),
        ("Stock", ["a <= x"], ["Stock"]),
    ],
)
def test_each_makes_a_named_promise_of_every_row(name, rows, names):
    model = write_model(XY, minimize="x", promises=[PromiseSection(name=name, risk=0.1, each=True, rows=rows)])
    assert compiled(model).promises == tuple((each, 0.1, True) for each in names)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('[[promise]]\nrisk = 5\nrows = ["a <= x"]', "0.05 for 5%"),
        ('[[promise]]\nrisk = nan\nrows = ["a <= x"]', "to 0.5"),
        ('[[promise]]\nrisk = 0.95\nrows = ["a <= x"]', "to 0.5"),
        ('[[promise]]\nepsilon = 0.1\nrows = ["a <= x"]', "Did you mean 'risk'"),
        ('[[promise]]\neach = "yes"\nrows = ["a <= x"]', "true or false"),
        ('[[promise]]\nname = "A"', "has no rows"),
        ('[[promise]]\nrows = ["a <= x"]\nconstraints = ["x <= 1"]', "Move it above"),
        ('promise = ["a <= x"]', r"\[\[promise\]\]"),
        ('[[promise]]\nname = "A"\nrows = ["a <= x"]\n' * 2, "More than one promise is called 'A'"),
        ('chance = ["a <= x"]\n[[promise]]\nname = "A"\nrows = ["y <= x"]', "'A' uses no data column"),
        ('[[promise]]\nname = "A"\nrows = ["a <= x", "a == y"]', "In promise 'A', row 2, at character 3"),
    ],
)
def test_a_faulty_promise_is_refused(body, message):
    with pytest.raises(ModelError, match=message):
        read(body)


def test_a_model_with_no_chance_rows_promises_nothing():
    program = compiled(write_model(XY, minimize="a*x + y", constraints=["x >= 1"]))
    assert (program.promises, program.chance_rows, program.columns) == ((), (), ())


def test_a_model_is_written_in_the_oldest_format_that_holds_it():
    assert write_model(XY, minimize="x", chance=["a <= x"]).to_toml().startswith("format = 1\n")
    assert write_model(XY, minimize="a*x").to_toml().startswith("format = 2\n")
    assert write_model(XY, minimize="x", promises=[PromiseSection(rows=["a <= x"])]).text.startswith("format = 2\n")


@pytest.mark.parametrize(
    ("text", "right_form"),
    [
        ("maximize t", 'maximize = "t"'),
        ("# mine\r\nMinimise: 2*x + y\r\nsubject to x <= 1", 'line 2 of the model as minimize = "2*x + y"'),
        ("minimize = 2*x\n", 'minimize = "2*x"'),
        ('minimize = "x"\nsubject to Demand <= x\n', 'chance = ["Demand <= x"]'),
        ('minimize = "x"\nchance = [Demand <= x]', 'chance = ["Demand <= x"]'),
        ('minimize = "x"\nchance = [\n  max(a, b) <= x,\n]', 'chance = ["max(a, b) <= x"]'),
    ],
)
def test_mathematics_typed_as_on_paper_is_answered_with_the_right_form(text, right_form):
    with pytest.raises(ModelError) as refusal:
        Model.from_toml(text)
    assert right_form in str(refusal.value) and "TOML" not in str(refusal.value)
    example = str(refusal.value).split("looks like this:")[1]
    assert Model.from_toml(example).columns == ("Demand",)

"""The cards and forms, driven without a browser."""

from dataclasses import replace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import parascen_core as ps
from parascen_core.questions.base import QUESTIONS
from parascen_core.questions.grid import Requirement
from parascen_core.questions.posing import model_to_copy
from parascen_ui.examples import example
from parascen_ui.panels.question_form import with_edits
from parascen_ui.work import Work
from tests.support import AWKWARD_NAMES, normal_frame

pytestmark = pytest.mark.interface


def question_alone():
    from parascen_ui.panels import question

    question.draw()
    question.ask()


def opened(workspace):
    app = AppTest.from_function(question_alone, default_timeout=90)
    app.session_state["_work"] = Work(workspace)
    return run(app)


def run(changed):
    app = changed.run()
    assert not app.exception
    return app


def question_of(app):
    return app.session_state["_work"].workspace.question


@pytest.mark.parametrize("name", ["cafe", "ration"])
def test_every_card_has_a_form_and_a_look_at_one_loses_nothing(name):
    app = opened(example(name))
    for template in QUESTIONS:
        assert question_of(run(app.radio(key="_question").set_value(template))).template == template
    run(app.radio(key="_question").set_value("own"))
    assert "[[promise]]" in app.code[0].value
    run(app.radio(key="_question").set_value(example(name).question.template))
    assert app.session_state["_work"].workspace == example(name)


def test_a_loss_is_typed_in_per_cent():
    app = opened(example("funds"))
    assert app.number_input(key="_limit").value == 3
    assert question_of(run(app.number_input(key="_limit").set_value(7))).limit == 0.07
    assert question_of(run(app.checkbox(key="_least_loss").check())).limit is None


def test_it_waits_for_an_answer_rather_than_guess():
    pumps = example("pumps")
    app = opened(replace(pumps, question=ps.Capacity(columns=pumps.question.columns), unconfirmed=True))
    assert app.radio(key="_question").value is None
    question = question_of(run(app.button(key="_too_little").click()))
    assert (question.template, app.session_state["_work"].workspace.unconfirmed) == ("floor", False) and not app.button


def test_a_second_nutrient_keeps_the_first():
    feed = example("feed")
    app = run(opened(feed).text_input(key="_new_requirement").set_value("fibre"))
    items = feed.question.columns
    first = Requirement(name="content", cells=dict(zip(items, items, strict=True)), least=20)
    assert question_of(app).requirements == (first, Requirement(name="fibre", cells=dict.fromkeys(items, 0.0)))
    assert question_of(run(app.number_input(key="_most1").set_value(8))).requirements[1].most == 8
    question = question_of(run(app.selectbox(key="_drop").set_value("fibre")))
    assert question.requirements == (first,) and question.cost == feed.question.cost


def test_a_driver_that_is_made_an_item_stops_being_a_driver():
    app = run(opened(example("cafe")).multiselect(key="_columns").select("Temperature"))
    assert "Temperature" in question_of(app).columns and not app.session_state["_work"].workspace.request.drivers


def test_a_sheets_edits_are_applied_to_the_rows_that_it_began_with():
    edits = {"edited_rows": {2: {"fat": "9"}}, "deleted_rows": [0], "added_rows": [{"item": "d", "fat": "4"}]}
    edited = with_edits(pd.DataFrame({"item": list("abc"), "fat": list("123")}), edits)
    assert edited.to_dict("list") == {"item": list("bcd"), "fat": list("294")}


@pytest.mark.parametrize("names", [["Steak"], AWKWARD_NAMES[:2], ["x", 'a "b" \\ c', "back`tick"]])
def test_the_model_to_copy_runs_as_it_stands(names):
    frame = normal_frame(30, **dict.fromkeys(names, (50, 5)))
    result = ps.solve(frame, ps.Model.from_toml(model_to_copy(tuple(names))))
    assert [promise.epsilon for promise in result.promises] == [0.05, 0.2] and result.status == "optimal"

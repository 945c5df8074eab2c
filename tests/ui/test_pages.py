"""The Decide and Trials pages, driven without a browser."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import parascen_core as ps
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.settings import Settings
from parascen_ui.examples import example, examples
from parascen_ui.text import plain
from parascen_ui.work import Work
from tests.support import EXAMPLES, ROOT, from_template, normal_frame

BAKERY, FUNDS, FEED, WORKSHOP = map(example, ("bakery", "funds", "feed", "workshop"))


def opened(page="solve", workspace=None, **address):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=90)
    app.query_params.update(address)
    if workspace:
        app.session_state["_work"] = Work(workspace)
        app.query_params.setdefault("family", workspace.settings.family)
    return checked(app.switch_page(f"pages/{page}.py"))


def checked(changed):
    app = changed.run()
    assert not app.exception
    return app


def upload(app, name, content, key="_upload"):
    return checked(app.file_uploader(key=key).set_value((name, content, "text/csv")))


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def shown(app):
    return "\n".join(each.value for kind in (app.header, app.markdown, app.caption) for each in kind)


def result_of(app):
    return app.session_state["_work"].memory["solution"][-1][1]


def finished(app, slot):
    assert app.session_state["_jobs"][slot].run.done.wait(80)
    return checked(app)


@pytest.mark.parametrize("title", list(examples())[:5])
def test_each_example_solves_without_a_warning_and_every_closer_look_draws(title):
    app = checked(opened().selectbox(key="_source").set_value(title))
    assert "94% confidence" in shown(app) and "**Supported.**" in shown(app) and not app.warning and not app.error
    for tab in [tab.label for tab in app.tabs]:
        app.session_state["_details"] = tab
        assert len(labelled(checked(app).tabs, tab).children) and not app.error


def test_the_page_gives_what_the_library_gives():
    app = upload(opened(seed="5"), "funds.csv", FUNDS.data + b"\n")
    app = checked(
        checked(app.selectbox(key="family").set_value("gaussian")).selectbox(key="_method").set_value("extended-so")
    )
    frame = pd.read_csv(EXAMPLES / "funds.csv").iloc[:, 1:]
    assert result_of(app).decision.equals(
        ps.solve(frame, from_template(frame, "portfolio"), method="extended-so", seed=5).decision
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", ["auto", "gaussian-known-covariance", "gev"])
def test_a_family_with_every_method_gives_a_result_or_a_clear_refusal(family):
    counts = normal_frame(120, Tables=(12, 3), Chairs=(15, 4)).round().to_csv(index=False).encode()
    for method in METHODS:
        app = opened(
            workspace=replace(WORKSHOP, data=counts, settings=Settings(method=method)), family=family, epsilon="20%"
        )
        undefined = (method == "robust" and family not in ("auto", "gaussian-known-covariance")) or (
            method == "holdout" and family != "auto" and not family.startswith("gaussian")
        )
        if method.startswith("extended") and family == "gev":
            assert "The uncertainty ball does not suit" in app.error[0].value
        elif undefined or method == "average":  # this plan chooses the weights of its sum
            assert f"The method '{method}'" in app.error[0].value
        else:
            assert not app.error and result_of(app).status == "optimal", method


def test_bad_input_loses_nothing_and_an_unread_file_can_be_rescued():
    app = upload(opened("data"), "mine.csv", b"a,b\n1,2\n3,5\n4,4\n")
    mine = app.session_state["_work"].workspace
    for name, content, key in (("x.csv", b"\x89PNG\r\n\x1a\n", "_upload"), ("w.json", b"{", "_workspace_upload")):
        assert upload(app, name, content, key).error and app.session_state["_work"].workspace == mine
    assert upload(app, "row.csv", b"item,Jan,Feb,Mar\nsales,4,9,7\n").error
    app = checked(app.checkbox(key="_read_transpose").check())
    assert app.session_state["_work"].workspace.question.columns == ("sales",)


def test_looking_at_an_example_keeps_the_users_data():
    app = upload(opened(), "mine.csv", b"a,b\n1,2\n3,5\n4,4\n")
    app = checked(app.selectbox(key="_source").set_value(list(examples())[1]))
    assert (
        checked(app.selectbox(key="_source").set_value("Your data: mine.csv")).session_state["_work"].workspace.name
        == "mine.csv"
    )


def test_the_model_can_be_edited_and_its_errors_show_in_place():
    app = opened(workspace=BAKERY)
    text = app.text_area(key="_model_text").value
    app = checked(app.text_area(key="_model_text").set_value(text.replace("Rye <=", "Ry <=")))
    assert "Did you mean 'Rye'" in app.error[0].value and "^^" in app.code[0].value
    app = checked(app.text_area(key="_model_text").set_value(text.replace("Rye <=", "2*Rye <=")))
    assert result_of(app).decision.Rye > 100 and app.radio(key="_question").value == "own"
    assert upload(app, "other.csv", b"a,b\n1,2\n3,5\n4,4\n").radio(key="_question").value != "own"
    assert "2*Rye" in checked(app.radio(key="_question").set_value("own")).text_area(key="_model_text").value


def test_pasted_prices_are_offered_a_conversion():
    app = opened()
    app.text_area(key="_pasted").set_value("fund\n" + "\n".join(str(100 + day + day % 3) for day in range(30)))
    app = checked(checked(labelled(app.button, "Use these").click()).radio(key="_question").set_value("portfolio"))
    assert 0 < result_of(checked(labelled(app.button, "Turn prices").click())).objective < 0.02


def test_wide_data_are_offered_holdout():
    wide = normal_frame(36, **{f"r{index}": (0.01, 0.04) for index in range(50)})
    app = upload(opened(), "wide.csv", wide.to_csv(index=False).encode())
    app = checked(app.selectbox(key="family").set_value("gaussian"))
    assert result_of(checked(labelled(app.button, "Switch to holdout").click())).status == "optimal"


def test_only_defined_combinations_are_offered():
    app = checked(opened(workspace=BAKERY).selectbox(key="_method").set_value("extended-so"))
    assert "Robust" not in app.selectbox(key="_method").options and app.selectbox(key="_generator").options == ["point"]
    app = checked(
        checked(app.selectbox(key="family").set_value("gaussian-known-covariance"))
        .selectbox(key="_generator")
        .set_value("sphere")
    )
    assert result_of(app).verdict and "neyman-pearson" in app.selectbox(key="_bound").options


@pytest.mark.parametrize("family", ["auto", *FAMILIES])
def test_the_data_page_for_every_family(family):
    for view, panels in (("Each column", 6), ("Over time", 1), ("Which family", 0), ("Columns together", 1)):
        charts = opened("data", BAKERY, family=family, check=view).get("plotly_chart")
        assert (
            sum(key.startswith("xaxis") for each in charts for key in json.loads(each.proto.spec)["layout"]) == panels
        )


@pytest.mark.parametrize("workspace", [BAKERY, FEED], ids=["bakery", "feed"])
@pytest.mark.parametrize("view", ["Risk", "Confidence", "More data", "Methods", "Backtest"])
def test_what_if_draws_titled_figures(view, workspace):
    app = finished(opened("what_if", workspace, vary=view), "backtest" if view == "Backtest" else "sweep")
    layouts = [json.loads(chart.proto.spec)["layout"] for chart in app.get("plotly_chart")]
    assert (
        layouts
        and all(layout[axis]["title"]["text"] for layout in layouts for axis in ("xaxis", "yaxis"))
        and not app.error
    )


def test_a_pinned_result_stands_beside_the_current_one():
    app = checked(labelled(opened("what_if", BAKERY, vary="Pinned").button, "Pin").click())
    facts, plans = (table.value for table in checked(app.select_slider(key="epsilon").set_value(0.01)).dataframe)
    assert facts.loc["Risk promised"].tolist() == ["5%", "1%"] and all(float(change) > 0 for change in plans.Change)


@pytest.mark.parametrize("study", ["exponential", "your problem"])
def test_trials_fill_a_table(study):
    app = opened("trials", BAKERY, study=study, trials="6", methods=["extended-so", "classic"], beta="0.1%")
    table = finished(checked(labelled(app.button, "Run").click()), "trials").table[0].value
    assert table.loc["Trials"].tolist() == ["6", "6"] and len(app.get("plotly_chart")) == 2
    assert ("paper: 0.47%" in table.loc["Mean true risk, V", "Extended SO"]) == (study == "exponential")


def test_a_table_of_the_paper_sets_everything_up():
    app = opened("trials")
    state = checked(app.selectbox(key="_preset").set_value(app.selectbox(key="_preset").options[8])).session_state
    assert (state["study"], state["beta"], state["trial_variables"], len(state["methods"])) == ("joint", 0.001, 5, 3)


@pytest.mark.parametrize(
    ("typed", "markdown"),
    [
        (
            "Dropped 3 of 20 rows (15%), for gaps in 'my_col': p < 0.001.",
            "Dropped 3 of 20 rows (15%), for gaps in 'my_col': p < 0.001.",
        ),
        ("see www.example.com or a@b.org", "see ` www.example.com ` or ` a@b.org `"),
        ("_x_ :smile: $a$ -> b", "` _x_ :smile: $a$ -> ` b"),
        ("£399 from 08:00, 1:100:2", "£399 from 08:00, ` 1:100:2 `"),
        ("1. back`tick", "`` 1. back`tick ``"),
    ],
)
def test_risky_words_go_into_code_spans(typed, markdown):
    assert plain(typed) == markdown

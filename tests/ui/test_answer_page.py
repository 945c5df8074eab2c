"""What a person sees of a result on Solve, What if and Data, and the controls that change it."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.settings import Request, Settings
from parascen_core.workspace import Workspace
from parascen_ui.examples import example
from tests.support import EXAMPLES, model, normal_frame
from tests.ui.test_pages import FUNDS, WORKSHOP, checked, finished, labelled, opened, result_of, shown, upload

DAYS = pd.date_range("2025-01-04", periods=70)  # from a Saturday to a Friday
WEEKLY = normal_frame(70, bread=(100, 4)).add(60 * (DAYS.day_of_week == 5), axis=0).round().assign(day=DAYS)
TWO_PROMISES = """format = 2
minimize = "2*x + y"
[[promise]]
name = "First"
risk = 0.2
rows = ["a <= x"]
[[promise]]
name = "Second"
rows = ["b <= y"]
[variables]
x = {}
y = { max = 30 }"""
NO_PROMISE = 'format = 2\nminimize = "mean(max(x - a, 0) + 3*max(a - x, 0))"\n[variables]\nx = { label = "a" }'
PAIR = normal_frame(60, a=(10, 2), b=(20, 3))


def workspace_of(frame, *, request=None, model_text=None, **settings):
    question = ps.Capacity(columns=tuple(frame.select_dtypes("number")))
    data = frame.to_csv(index=False).encode()
    own = {"request": request or Request(), "model_text": model_text, "settings": Settings(**settings)}
    return Workspace(name="mine.csv", data=data, question=question, **own)


def figure(app, key):
    return json.loads(next(each for each in app.get("plotly_chart") if each.proto.id.endswith(key)).proto.spec)


def table(app, heading):
    return next(each.value for each in app.dataframe if heading in each.value.columns)


def request_of(app):
    return app.session_state["_work"].workspace.request


def test_a_dated_upload_plans_for_the_next_day_then_a_chosen_one_then_the_week():
    app = upload(opened(), "bread.csv", WEEKLY.to_csv(index=False).encode())
    app = checked(app.button(key="_too_much").click())
    assert app.header[0].value.startswith("For Saturday 15 March 2025, prepare 1") and "Saturdays run" in shown(app)
    saturday = result_of(app).decision.bread
    app = checked(app.date_input(key="_date").set_value(date(2025, 3, 17)))
    assert "Monday 17 March" in app.header[0].value and 50 < saturday - result_of(app).decision.bread < 70
    app = checked(app.selectbox(key="_span").set_value("The week ahead"))
    week = table(app, "Period").set_index("Period").bread
    assert len(week) == 7 and week.idxmax() == "Saturday 22 March 2025" and (week % 1 == 0).all()
    assert len(labelled_trace(app, "Planned now")["x"]) == 7
    app = checked(app.selectbox(key="_span").set_value("Any day (no pattern)"))
    assert request_of(app) == Request() and not app.date_input


def labelled_trace(app, name):
    return next(trace for trace in figure(app, "_history")["data"] if trace["name"] == name)


def test_a_fix_is_a_button_and_a_refuted_plan_states_no_promise():
    app = opened(workspace=workspace_of(WEEKLY), epsilon="4%", alpha="30%")
    assert "**Refuted.**" in shown(app) and "confidence" not in shown(app) and not app.header
    app = checked(labelled(app.button, "Plan for the next period").click())
    assert "Refuted" not in shown(app) and "69% confidence" in shown(app) and request_of(app).period == "next"


def test_a_driver_comes_from_the_file_until_the_file_ends():
    app = upload(opened(), "mine.csv", (EXAMPLES / "cafe.csv").read_bytes() + b"\n")
    assert request_of(app).drivers == {"Temperature": None} and "Planned with Temperature at 17." in shown(app)
    mild = result_of(app).decision
    app = checked(app.date_input(key="_date").set_value(date(2025, 9, 20)))
    assert "has no value for 2025-09-20" in app.error[0].value
    hot = result_of(checked(app.number_input(key="_driver_Temperature").set_value(27.0))).decision
    assert hot["Iced coffee"] > 1.3 * mild["Iced coffee"] and hot.Soup < 0.8 * mild.Soup


def test_each_choice_of_rows_shows_beside_the_answer_and_can_be_undone():
    frame = PAIR[["a"]].assign(shop=["North", "South", "South"] * 20)
    app = opened(workspace=workspace_of(frame, request=Request(capped=("a",), leave_out=(3,))))
    app = checked(checked(app.multiselect(key="_where").set_value(["shop"])).number_input(key="_recent").set_value(39))
    assert request_of(app).where == {"shop": "South"} and result_of(app).rows == 39
    for label in ("Only the last 39", "Only where shop is South", "Capped: 'a'", "Without row 3"):
        app = checked(labelled(app.button, label).click())
    assert request_of(app) == Request() and result_of(app).rows == 60


def test_many_items_are_a_table_that_can_be_searched():
    app = opened(workspace=workspace_of(normal_frame(30, **{f"part {index}": (50, 5) for index in range(40)})))
    assert len(table(app, "Item")) == 40 and "36 other items" in app.header[0].value
    found = table(checked(app.text_input(key="_items_search").set_value("T 3")), "Item")
    assert found.Item.tolist() == ["part 3", *(f"part {index}" for index in range(30, 40))]


def test_each_promise_shows_on_solve_and_in_what_if():
    workspace = workspace_of(PAIR, model_text=TWO_PROMISES)
    app = opened(workspace=workspace)
    promises, plan = table(app, "Fails at most"), result_of(app).decision
    assert promises["Fails at most"].tolist() == ["20%", "5%"] and len(app.dataframe) == 1
    assert promises["Past failures"].tolist() == [(PAIR.a > plan.x).sum(), (PAIR.b > plan.y).sum()]
    methods = finished(opened("what_if", workspace, vary="Methods"), "sweep").table[0].value
    assert methods["Risk promised"][0] == "First: 20%, Second: 5%"
    told = shown(finished(opened("what_if", workspace, vary="Backtest"), "backtest"))
    assert "'First' failed in" in told and "'Second' failed in" in told


def test_a_model_with_no_chance_rows_promises_nothing_calmly():
    workspace = workspace_of(PAIR, model_text=NO_PROMISE)
    app = opened(workspace=workspace)
    assert "nothing is promised" in shown(app) and "Supported" not in shown(app) and not app.error and not app.warning
    assert labelled_trace(app, "The plan") and app.select_slider(key="epsilon").disabled
    assert "no risk to vary" in opened("what_if", workspace).info[0].value
    assert not opened("data", workspace).error


def test_plausible_shapes_that_disagree_are_drawn():
    floods = pd.DataFrame({"peak": np.random.default_rng(4).lognormal(9, 0.6, 30)})
    app = opened(workspace=workspace_of(floods, family="auto"), epsilon="1%")
    bars = figure(app, "_shapes")["data"][0]
    assert "disagree" in shown(app) and max(bars["x"]) == pytest.approx(result_of(app).objective)
    assert {"gamma", "lognormal"} <= set(bars["y"])


def test_caution_is_one_choice_and_a_leaner_plan_says_what_it_gained():
    app = opened(workspace=FUNDS)
    certified = result_of(app).objective
    app = checked(labelled(app.button, "Try a leaner plan").click())
    assert result_of(app).objective > certified and "the lean plan gains" in shown(app)
    app = checked(app.pills(key="_caution").set_value("plug-in"))
    assert "no guarantee" in shown(app) and "Supported" not in shown(app) and app.selectbox(key="_method").index


def test_a_leaner_plan_is_offered_for_tails_held_together_and_where_only_the_guarantee_forbids_a_plan():
    def offers(app):
        return [button for button in app.button if button.label == "Try a leaner plan"]

    assert offers(opened(workspace=workspace_of(PAIR)))
    assert not offers(opened(workspace=workspace_of(PAIR, model_text=TWO_PROMISES)))

    few = normal_frame(24, **dict.fromkeys("abcdef", (10, 2)))
    shares = dict.fromkeys("uvwxyz", "min = 0")
    mix = model("min u", "a*u + b*v + c*w + d*x + e*y + f*z <= 12.4", ["u + v + w + x + y + z == 1"], **shares)
    app = opened(workspace=workspace_of(few, model_text=mix.text))
    assert result_of(app).status == "infeasible"
    lean = result_of(checked(offers(app)[0].click()))
    assert lean.status == "optimal" and lean.verdict == "doubtful"


def test_what_holds_a_form_back_is_named_in_its_words():
    app = opened(workspace=example("ration"))
    app.session_state["_details"] = "What holds it back"
    worth = table(checked(app), "Gains").set_index("Constraint")
    assert worth.index.tolist() == ["protein, at least 18", "fat, at least 5", "fibre, at most 5"]
    assert worth.Gains.iloc[-1] == "Nothing" and float(worth.Gains.iloc[0]) > 0


def test_varying_a_bound_shades_the_settings_with_no_decision():
    app = opened("what_if", workspace_of(PAIR, model_text=TWO_PROMISES), vary="A cost or limit")
    app = finished(checked(labelled(app.selectbox, "Vary").set_value(2)), "sweep")
    drawn, needed = figure(app, "_objective_curve"), ps.solve(PAIR, ps.Model.from_toml(TWO_PROMISES)).decision.y
    curve = drawn["data"][0]
    assert [y is None for y in curve["y"]] == [x < needed for x in curve["x"]]
    assert len(drawn["layout"]["shapes"]) == curve["y"].count(None) > 0


def test_a_forms_cost_can_be_varied():
    app = finished(opened("what_if", WORKSHOP, vary="A cost or limit"), "sweep")
    curve = figure(app, "_objective_curve")["data"][0]
    assert np.array(curve["y"]) / curve["x"] == pytest.approx(curve["y"][0] / 200, rel=1e-3)


def test_the_backtest_by_weekday_stands_beside_plans_with_no_pattern():
    workspace = workspace_of(WEEKLY, request=Request(period="2025-03-20", ahead=3))
    app = finished(opened("what_if", workspace, vary="Backtest", epsilon="10%"), "backtest")
    ours, plain = (dict(zip(bars["x"], bars["y"], strict=True)) for bars in figure(app, "_backtest_weekday")["data"])
    assert plain["Saturday"] > 0.5 > ours["Saturday"] and "left to spare" in shown(app)


def test_data_checks_the_residuals_and_opens_on_the_column_in_doubt():
    assert opened("data", workspace_of(WEEKLY)).warning
    assert not opened("data", workspace_of(WEEKLY, request=Request(period="next"))).warning
    drifting = normal_frame(60, a=(5, 1), b=(5, 1), c=(5, 1)).assign(d=lambda frame: frame.a[::-1].cumsum().to_numpy())
    assert labelled(opened("data", workspace_of(drifting)).multiselect, "Columns to draw").value == ["d", "a"]


def test_under_auto_data_draws_each_column_against_its_own_shape():
    mixed = normal_frame(300, level=(0, 1), size=(0, 1)).assign(size=lambda frame: np.exp(frame["size"]))
    app = opened("data", workspace_of(mixed, family="auto"))
    layout = figure(app, "_fits")["layout"]
    assert "gaussian" in layout["xaxis2"]["title"]["text"] and "lognormal" in layout["xaxis5"]["title"]["text"]
    assert not app.warning and opened("data", workspace_of(mixed)).warning


def test_a_yearly_upload_plans_for_any_year():
    floods = normal_frame(30, peak_flow=(100, 10)).assign(year=range(1990, 2020))
    assert request_of(upload(opened(), "river.csv", floods.to_csv(index=False).encode())) == Request()


def test_a_saved_workspace_brings_its_pinned_result_and_its_request():
    workspace = workspace_of(WEEKLY, request=Request(period="next"))
    app = checked(labelled(opened(workspace=workspace).button, "Pin").click())
    saved = app.session_state["_work"].workspace.to_file()
    app = checked(upload(opened(), "w.json", saved, "_workspace_upload").select_slider(key="epsilon").set_value(0.01))
    app.query_params["vary"] = "Pinned"
    facts = checked(app.switch_page("pages/what_if.py")).dataframe[0].value
    assert facts.loc["Risk promised"].tolist() == ["5%", "1%"]
    assert set(facts.loc["Period"]) == {"Saturday 15 March 2025"}


@pytest.mark.parametrize(
    ("page", "address", "greyed"),
    [
        ("data", {}, {"epsilon", "alpha", "beta"}),
        ("trials", {}, {"family"}),
        ("trials", {"study": "your problem"}, set()),
    ],
)
def test_a_setting_that_a_page_does_not_use_is_greyed(page, address, greyed):
    sidebar = opened(page, WORKSHOP, **address).sidebar
    assert {each.key for each in (*sidebar.select_slider, *sidebar.selectbox) if each.disabled} == greyed

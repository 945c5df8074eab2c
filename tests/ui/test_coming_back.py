"""A second visit: newer rows, a pin, a saved workspace, and what the server keeps."""

from dataclasses import replace

import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.intake.options import ReadOptions
from parascen_core.settings import Request, Settings
from parascen_core.workspace import Workspace
from parascen_ui import visitors
from parascen_ui.text import advice
from parascen_ui.work import Work
from tests.support import normal_frame
from tests.ui.test_pages import BAKERY, checked, finished, labelled, opened, result_of, shown, upload

DAYS = pd.date_range("2025-01-01", periods=127)
SALES = normal_frame(127, Rye=(100, 10), Oat=(40, 6)).round().assign(Day=DAYS)


def csv(frame):
    return frame.to_csv(index=False).encode()


def mine(frame=SALES[:120], **changes):
    question = ps.Capacity(columns=["Rye", "Oat"], each=True, cost={"Rye": 2, "Oat": 3})
    parts = {"question": question, "request": Request(period="next"), "settings": Settings(family="auto")}
    return Workspace(name="mine.csv", data=csv(frame), **parts | changes)


def workspace_in(app):
    return app.session_state["_work"].workspace


def test_newer_rows_keep_the_set_up_and_say_what_changed():
    shops = pd.concat([SALES.assign(Shop="North"), SALES.assign(Shop="South", Rye=SALES.Rye * 2)]).sort_values("Day")
    request = Request(period="2025-05-01", where={"Shop": "North"}, recent=90)
    before = mine(shops[:240], request=request, settings=Settings(family="lognormal", method="tuned", epsilon=0.1))
    app = upload(opened(workspace=before), "newer.csv", csv(shops))
    after = workspace_in(app)
    assert (after.question, after.settings, after.request) == (
        before.question,
        before.settings,
        replace(request, period="next"),
    )
    for words in ("7 new rows", "The plan for Thursday 1 May 2025", "For Thursday 8 May", "Total cost"):
        assert words in "\n".join([shown(app), app.header[0].value])
    assert Workspace.from_file(after.to_file()).to_file() == after.to_file()
    assert "Did it hold" in shown(upload(opened(), "saved.json", after.to_file(), "_workspace_upload"))


def test_a_long_export_is_read_as_before_and_its_new_items_join():
    lines = (
        SALES.assign(Spelt=9.0 * (DAYS > "2025-05-02"))
        .melt("Day", var_name="Bread", value_name="Sold")
        .query("Sold > 0")
    )
    before = mine(lines[lines.Day < "2025-05-01"], reading=ReadOptions(by=("Bread",)))
    after = workspace_in(upload(opened(workspace=before), "newer.csv", csv(lines)))
    assert set(after.question.columns) == {"Rye", "Oat", "Spelt"} and after.question.cost == before.question.cost
    assert "New items: 'Spelt'." in after.news


def test_an_order_is_judged_in_the_week_that_shows_how_it_fared():
    app = opened(
        workspace=mine(question=ps.Reorder(columns=["Rye", "Oat"], lead_time=2, on_hand=300), request=Request())
    )
    assert "do not yet show" in shown(upload(app, "1.csv", csv(SALES[:122]))) and "up to date" in shown(app)
    assert "The plan for Saturday 3 May 2025 held" in shown(upload(app, "2.csv", csv(SALES[:123])))


def test_another_table_starts_afresh_and_a_workspace_replaces_everything():
    app = checked(labelled(opened(workspace=mine()).button, "Pin").click())
    assert workspace_in(upload(app, "w.json", BAKERY.to_file(), "_workspace_upload")) == BAKERY
    app = checked(labelled(opened(workspace=mine()).button, "Pin").click())
    other = workspace_in(upload(app, "other.csv", csv(SALES.rename(columns={"Rye": "Tea"}))))
    assert (other.pinned, other.news, other.question.cost) == (None, (), None)


def test_a_pin_names_the_changed_cost_and_the_difference_in_the_total():
    app = checked(labelled(opened("what_if", mine(), vary="Pinned").button, "Pin").click())
    rye, oat = result_of(app).plan.iloc[:, 0]
    work = app.session_state["_work"]
    work.workspace = replace(work.workspace, question=replace(work.workspace.question, cost={"Rye": 3, "Oat": 3}))
    changed = checked(app).table[0].value
    assert changed.to_dict("index") == {"Cost per unit: Rye": {"Pinned": "2", "Now": "3"}}
    assert f"rises from {2 * rye + 3 * oat:.0f} to {3 * rye + 3 * oat:.0f}: by {rye:.0f}" in shown(app)


def test_what_if_answers_in_a_sentence_and_keeps_its_range():
    app = finished(opened("what_if", mine(), vary="Risk"), "sweep")
    costs = [
        ps.solve(SALES[:120], mine().question, family="auto", period="next", epsilon=risk).plan.iloc[:, 0] @ [2, 3]
        for risk in (0.05, 0.1)
    ]
    assert f"Going from 1 day in 20 to 1 day in 10 saves {costs[0] - costs[1]:.0f}, or" in shown(app)
    app = checked(labelled(opened("what_if", mine(), vary="A cost or limit").number_input, "To").set_value(9.0))
    app = checked(checked(app.switch_page("pages/solve.py")).switch_page("pages/what_if.py"))
    assert labelled(app.number_input, "To").value == 9


def test_a_holiday_that_was_typed_for_one_day_is_not_one_all_week():
    holidays = SALES.assign(is_holiday=1 * (DAYS.day == 9))
    app = opened(workspace=mine(holidays[:120]))
    assert "does not allow for 'is_holiday'" in shown(app)
    app = checked(
        checked(labelled(app.button, "Allow for it").click()).selectbox(key="_driver_is_holiday").set_value(1.0)
    )
    week = result_of(checked(app.selectbox(key="_span").set_value("The week ahead"))).plans_ahead
    assert [day.drivers["is_holiday"] for day in week] == [1, 0, 0, 0, 0, 0, 0]


def test_an_investment_that_only_loses_stays_in_cash_on_every_page():
    losses = normal_frame(36, a=(-0.03, 0.1), b=(-0.04, 0.1))
    workspace = Workspace(name="mine.csv", data=csv(losses), question=ps.Portfolio(columns=["a", "b"]))
    app = opened(workspace=workspace)
    for tab in [tab.label for tab in app.tabs]:
        app.session_state["_details"] = tab
        assert checked(app).header[0].value.startswith("Keep everything in cash") and not app.error
    assert "changes nothing" in shown(finished(opened("what_if", workspace), "sweep"))


def test_data_repeats_what_solve_holds_against_the_rows():
    app = opened("data", mine(SALES.assign(Rye=SALES.Rye.clip(upper=108))))
    assert any("pile up" in each.value for each in app.warning) and not app.success


def test_advice_names_controls_and_leaves_a_users_words_alone():
    assert advice("Choose one with --column.") == "Choose one with 'Columns'."
    assert "--column" in advice("No column 'a --column'.")


def test_the_shelf_expires_is_bounded_and_hands_out_copies(monkeypatch):
    now = [0.0]
    shelf, work = visitors.Shelf(lambda: now[0]), Work(mine())
    shelf.put("a", work)
    shelf.get("a").typed["x"] = 1
    assert shelf.get("a") == work and shelf.get("b") is None
    now[0] = visitors.KEPT_SECONDS
    assert shelf.get("a") is None
    for name, limit in (("MOST_VISITORS", 2), ("MOST_BYTES", 2 * work.size)):
        with monkeypatch.context() as patch:
            patch.setattr(visitors, name, limit)
            for secret, given in (("a", work), ("b", work), ("a", None), ("c", work)):
                shelf.put(secret, given)
            assert [bool(shelf.get(secret)) for secret in "abc"] == [True, False, True]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("risk = 2%", "0.02 for 2%"),
        ("each = True", "in small letters"),
        ("rows = [“Rye <= x”]", "straight quotes"),
        ("[promise]", "double brackets"),
        ("risk = 0,02", "decimal point"),
        ("name = Backup", "in straight quotes"),
    ],
)
def test_a_slip_in_a_model_shows_its_line_and_the_right_form(line, remedy):
    with pytest.raises(ps.ModelError, match=f"Line 3 .*{remedy}") as refusal:
        ps.Model.from_toml(f'minimize = "x"\n[[promise]]\n{line}\n[variables]\nx = {{}}')
    assert f"\n    {line}\n" in str(refusal.value)

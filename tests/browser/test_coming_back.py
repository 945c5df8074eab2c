"""Nothing typed is lost to a click, a page switch, Back or a reload; and no visitor gets another's work."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import parascen_core as ps
from benchmarks.browser import settle
from parascen_core.settings import Request, Settings
from parascen_core.workspace import Workspace
from tests.browser.test_journeys import download, go_to, upload
from tests.ui.test_coming_back import SALES, csv, mine

ORDER = mine(question=ps.Order(columns=["Rye", "Oat"], leftover=1, shortage=1), request=Request(), settings=Settings())
LOST_SALE = "[class*=st-key-_shortage] input"


def working_on(visit, address, workspace):
    page = visit(address)
    settle(page)
    upload(page, "saved.json", workspace.to_file())
    expect(page.get_by_test_id("stSidebar")).to_contain_text(workspace.name)
    settle(page)
    return page


def saved(page, tmp_path):
    page.get_by_role("button", name="Workspace").click()
    file = download(page, "Save workspace", tmp_path / "saved.json")
    page.keyboard.press("Escape")
    return Workspace.from_file(file.read_bytes())


def test_a_cost_that_is_typed_and_left_by_a_click_counts(visit, address, tmp_path):
    def orders(shortage):
        return ps.solve(SALES[:120], ps.Order(leftover=1, shortage=shortage)).plan.iloc[:, 0].tolist()

    page = working_on(visit, address, ORDER)
    page.locator(LOST_SALE).fill("3")
    with page.expect_download() as started:
        page.get_by_role("button", name="Decision (CSV)").click(delay=60)
    assert pd.read_csv(started.value.path()).value.tolist() == orders(3) != orders(1)
    settle(page)
    page.locator(LOST_SALE).fill("9")
    page.get_by_role("button", name="Pin this result").click(delay=60)
    expect(page.get_by_text("Pinned. Compare")).to_be_visible()
    settle(page)
    for cost, delay in (("4", 0), ("5", 60), ("6", 150)):
        page.locator(LOST_SALE).fill(cost)
        page.get_by_role("link", name="What if").click(delay=delay)
        expect(page.locator("h1")).to_have_text("What if")
        go_to(page, "Solve")
        expect(page.locator(LOST_SALE)).to_have_value(cost)
    workspace = saved(page, tmp_path)
    assert workspace.model_text is None and list(workspace.pinned.decision.values()) == orders(9)


def test_back_and_a_reload_keep_the_work_and_a_link_carries_none_of_it(visit, address, tmp_path):
    page = working_on(visit, address, mine(request=Request(period="next", recent=60)))
    go_to(page, "What if")
    page.get_by_role("slider", name="Allowed risk").press("ArrowRight")
    expect(page.get_by_text("Going from 3 days in 50")).to_be_visible()
    page.go_back()
    for _ in range(2):
        expect(page.locator(".st-key-_promise")).to_contain_text("3 days in 50")
        expect(page.get_by_role("button", name="Only the last 60 rows")).to_be_visible()
        settle(page)
        assert "epsilon=6" in page.url
        page.reload()
    expect(page.locator(".st-key-_promise")).to_contain_text("3 days in 50")
    assert saved(page, tmp_path).question == mine().question
    stranger = visit(page.url)
    expect(stranger.get_by_test_id("stSidebar")).to_contain_text("cafe.csv")
    expect(stranger.locator(".st-key-_promise")).to_contain_text("in 50")
    page.goto(address)
    expect(page.locator(".st-key-_promise")).to_contain_text("3 days in 50")
    page.get_by_role("button", name="Workspace").click()
    page.get_by_role("button", name="Forget my work").click()
    settle(page)
    page.reload()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("cafe.csv")


def test_a_pin_shows_a_changed_cost_and_does_not_enter_another_workspace(visit, address, tmp_path):
    page = working_on(visit, address, ORDER)
    page.get_by_role("button", name="Pin this result").click()
    expect(page.get_by_text("Pinned. Compare")).to_be_visible()
    settle(page)
    page.locator(LOST_SALE).fill("4")
    go_to(page, "What if")
    page.get_by_role("radio", name="Pinned").click()
    expect(page.locator(".st-key-_lead")).to_contain_text("rises from")
    expect(page.get_by_test_id("stTable")).to_contain_text("lost sale")
    go_to(page, "Solve")
    upload(page, "other.json", mine(SALES[:90]).to_file())
    expect(page.get_by_test_id("stSidebar")).to_contain_text("90 rows")
    assert saved(page, tmp_path).pinned is None


def test_a_weekly_round(visit, address, tmp_path):
    sales = SALES.assign(Oat=SALES.Oat.mask(SALES.index == 120, 90)).rename(
        columns={"Rye": "Rye sales", "Oat": "Oat sales"}
    )
    page = visit(address)
    settle(page)
    upload(page, "week 1.csv", csv(sales[:120]))
    expect(page.locator("h2")).to_contain_text("For Thursday 1 May 2025")
    settle(page)
    page.get_by_role("combobox", name="It may fail at most").click()
    page.get_by_role("option", name="1 day in 10", exact=True).click()
    expect(page.locator(".st-key-_promise")).to_contain_text("1 day in 10 ")
    page.get_by_role("button", name="Pin this result").click()
    expect(page.get_by_text("Pinned. Compare")).to_be_visible()
    settle(page)
    page.reload()
    expect(page.locator("h2")).to_contain_text("For Thursday 1 May 2025")
    settle(page)
    upload(page, "week 2.csv", csv(sales))
    expect(page.locator(".st-key-_since")).to_contain_text("failed 1 time in 2, for 'Oat sales'")
    expect(page.locator(".st-key-_since")).to_contain_text("7 new rows")
    plan = pd.read_csv(download(page, "Decision (CSV)", tmp_path / "plan.csv"))
    expected = ps.solve(sales, ps.Capacity(each=True), family="auto", period="next", epsilon=0.1).plan
    assert plan.value.tolist() == pytest.approx(expected.iloc[:, 0].tolist()) and set(plan.period) == {"2025-05-08"}
    assert saved(page, tmp_path).pinned.facts["Period"] == "Thursday 1 May 2025"

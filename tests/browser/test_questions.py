"""Jobs, each from the upload to its answer in a few actions, with no model written by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import parascen_core as ps
from benchmarks.browser import PATIENCE_SECONDS, settle, wait_until
from tests.browser.grids import FIRST_ROW_Y, type_in_cell
from tests.support import EXAMPLES

MOST_ACTIONS = 6  # the upload is one
SCREEN = {"width": 1366, "height": 768}


class Analyst:
    """Does what a user can do on Solve, and counts it."""

    def __init__(self, page):
        self.page, self.actions = page, 0
        self.answer = page.locator(".st-key-_answer")
        self.headline = self.answer.locator("h2")

    def act(self):
        self.actions += 1
        assert self.actions <= MOST_ACTIONS
        settle(self.page)

    def uploads(self, file):
        """With Windows line ends, so that an example's file does not bring the example's question."""
        self.act()
        content = {"name": file.name, "mimeType": "text/csv", "buffer": file.read_bytes().replace(b"\n", b"\r\n")}
        self.page.locator("[class*=st-key-_upload] input[type=file]").set_input_files(content)
        expect(self.page.get_by_text("What should I do, and what is promised?")).to_be_visible()

    def clicks(self, text):
        self.act()
        self.page.get_by_test_id("stMain").locator("label, button").filter(has_text=text).first.click()

    def chooses(self, label, option):
        self.act()
        field = self.page.get_by_role("combobox", name=label, exact=True)
        field.scroll_into_view_if_needed()  # scrolling would close its menu
        settle(self.page)
        field.click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def types(self, label, number):
        self.act()
        field = self.page.get_by_role("spinbutton", name=label)
        field.fill(str(number))
        field.press("Enter")

    def types_cost(self, row, number):
        self.act()
        grid = self.page.locator("[class*=st-key-_by_item]").get_by_test_id("stDataFrame")
        type_in_cell(grid, 110, row, str(number))

    def reads(self, headline, promise):
        """The numbers that the headline's pattern captures, once both it and the promise are on the first screen."""
        expect(self.headline).to_have_text(re.compile(f"^{headline}$"))
        if promise:
            expect(self.page.locator(".st-key-_promise")).to_contain_text(promise)
        settle(self.page)
        expect(self.headline).to_be_in_viewport(ratio=1)
        expect(self.page.locator(".st-key-_promise")).to_be_in_viewport(ratio=1)
        assert not self.page.locator("[data-testid=stException], [data-testid=stAlertContentError]").count()
        found = re.fullmatch(headline, self.headline.inner_text().strip())
        return np.array([float(number.replace(",", "")) for number in found.groups()])


@pytest.fixture(scope="module")
def page(browser, address):
    """One for all the jobs, as loading it takes longer than most of them."""
    with browser.new_context(viewport=SCREEN, reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        page = context.new_page()
        page.goto(address)
        yield page


@pytest.fixture
def analyst(page):
    page.get_by_role("button", name="Workspace").click()
    page.get_by_role("button", name="Forget my work").click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("A café noted its demand")).to_be_visible()
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    return Analyst(page)


def rows_of(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv").select_dtypes("number").dropna()


N, SHARE = r"([\d,]+)", r"([\d.]+)%"


def test_saturdays_preparation_at_one_day_in_ten_for_each_item(analyst):
    analyst.uploads(EXAMPLES / "cafe.csv")
    analyst.chooses("It may fail at most", "1 day in 10")
    croissants, sandwiches = analyst.reads(
        rf"For Saturday 13 September 2025, prepare {N} Croissants, {N} Sandwiches, \d+ Soup and \d+ Iced coffee",
        "Each item runs short on at most 1 Saturday in 10",
    )
    # The true 90% levels of the simulated café on a Saturday.
    truth = np.array([80 * 1.65, 110 * 0.75]) * np.exp(1.2816 * np.hypot(0.06, 0.1))
    assert (truth < [croissants, sandwiches]).all() and ([croissants, sandwiches] < 1.15 * truth).all()


def test_an_order_with_leftover_and_shortage_costs(analyst):
    analyst.uploads(EXAMPLES / "florist.csv")
    analyst.clicks("Order")
    expect(analyst.headline).to_contain_text("placeholder costs")
    analyst.types("Cost of a leftover", 2)
    analyst.types("Cost of a lost sale", 5)
    quantiles = np.quantile(rows_of("florist"), 5 / 7, axis=0, method="inverted_cdf")
    orders = rf"rder {N} Roses, {N} Tulips and {N} Lilies"
    assert analyst.reads(f"For the week of .*, o{orders}", None) == pytest.approx(quantiles, rel=0.1)
    analyst.chooses("Plan for", "Any week (no pattern)")
    assert analyst.reads(f"O{orders}", None).tolist() == quantiles.tolist()


def test_a_warranty(analyst):
    analyst.uploads(EXAMPLES / "pumps.csv")
    expect(analyst.answer.get_by_text("too much, or too little?")).to_be_visible()
    expect(analyst.headline).to_have_count(0)
    analyst.clicks("Too little")
    words = rf"Count on at least {N} hours", "in at most 1 case in 20"
    (under_every_shape,) = analyst.reads(*words)
    analyst.chooses("Shape of the data (family)", "weibull")
    expect(analyst.headline).not_to_have_text(f"Count on at least {under_every_shape:,.0f} hours")
    (under_weibull,) = analyst.reads(*words)
    truth = 9000 * (-np.log(0.95)) ** (1 / 3)
    assert 0 < under_every_shape < under_weibull and truth / 2 < under_weibull < truth


def test_a_hundred_year_flood(analyst):
    analyst.uploads(EXAMPLES / "river.csv")
    analyst.chooses("It may fail at most", "1 year in 100")
    (flow,) = analyst.reads(rf"The 100-year level is {N} m³/s", "exceeded in at most 1 year in 100")
    truth = 420 - 130 * np.log(-np.log(0.99))
    assert truth < flow < 1.5 * truth
    expect(analyst.answer.get_by_text("Total cost")).to_have_count(0)


def test_the_least_loss_of_a_portfolio(analyst):
    analyst.uploads(EXAMPLES / "reserves.csv")
    analyst.clicks("Find the least loss")
    *weights, loss = analyst.reads(
        rf".*ut {SHARE} in Short bonds, {SHARE} in Long bonds, {SHARE} in \w+ and {SHARE} in \w+, "
        rf"for a loss of at most {SHARE}",
        "in at most 1 month in 20",
    )
    assert sum(weights) == pytest.approx(100) and 1 < loss < 2.5


def test_shifts_for_a_call_centre(analyst):
    analyst.uploads(EXAMPLES / "calls.csv")
    analyst.types("Periods in a shift", 6)
    analyst.types("Work per person", 9)
    people, first = analyst.reads(
        rf"For Monday 25 August 2025, roster {N} people: {N} from 08:00[^(]*",
        re.compile("Each period is short of people on at most 1 (day|Monday) in 20"),
    )
    needed = rows_of("calls").quantile(0.95) / 9
    # No six-hour shift covers both 10:00 and 16:00.
    assert first >= needed["08:00"] and 1 <= people / (needed["10:00"] + needed["16:00"]) < 1.25


def test_a_feed_with_two_uncertain_nutrients(analyst):
    analyst.uploads(EXAMPLES / "ration.csv")
    analyst.types("protein, at least", 18)
    analyst.types("fat, at least", 5)
    for row, cost in enumerate([210, 400, 520]):
        analyst.types_cost(row, cost)
    shares = analyst.reads(
        rf"Mix {SHARE} Maize, {SHARE} Soya and {SHARE} Linseed", "One target or more is missed in at most 1 batch in 20"
    )
    protein, fat = (rows_of("ration").filter(like=name) @ shares / 100 for name in ("protein", "fat"))
    assert shares.sum() == pytest.approx(100) and ((protein >= 18) & (fat >= 5)).mean() >= 0.95
    assert protein.mean() < 18 + 4.5 * protein.std() and fat.mean() < 5 + 4.5 * fat.std()


def test_a_weeks_plan_from_a_tills_sales_lines(analyst):
    analyst.uploads(EXAMPLES / "till.csv")
    analyst.clicks("Add up")
    expect(analyst.headline).to_contain_text("Pies")
    analyst.chooses("Plan for", "The week ahead")
    analyst.reads(r"For Tuesday 26 August 2025, prepare \d+ \w+, \d+ \w+ and \d+ \w+", "Each item runs short")
    expect(analyst.answer.get_by_text("The days ahead")).to_be_visible()
    expect(analyst.answer.get_by_text(re.compile("Sunday 31 August")).first).to_be_attached()


def test_from_two_uploads_to_an_order_list(analyst):
    page = analyst.page
    analyst.uploads(EXAMPLES / "hardware.csv")
    analyst.clicks("Plan for each 'Item'")
    expect(analyst.headline).to_contain_text("items")
    analyst.clicks("Reorder")
    expect(analyst.headline).to_contain_text("placeholder")
    analyst.act()
    page.locator(".st-key-_stock_sheet input[type=file]").set_input_files(EXAMPLES / "hardware_stock.csv")
    expect(page.get_by_text("on hand from 'On hand'")).to_be_visible()
    analyst.types("Lead time, in weeks", 2)
    units, _ = analyst.reads(
        f"For the week of 29 September 2025, order {N} units, for {N} of the 40 items", "1 week in 20"
    )
    with page.expect_download() as download:
        analyst.clicks("Download the order list")
    question = ps.Reorder(items=EXAMPLES / "hardware_stock.csv", lead_time=2)
    plan = ps.solve(pd.read_csv(EXAMPLES / "hardware.csv"), question, by="Item").plan
    assert pd.read_csv(download.value.path())["Order"].tolist() == plan["Order"].tolist()
    assert units == plan["Order"].sum()

    page.get_by_placeholder("Search 40 rows").fill("twine, trade")
    page.keyboard.press("Enter")
    settle(page)

    def drawn():  # a busy browser can lose a click
        page.locator(".st-key-_range").get_by_test_id("stDataFrame").click(
            position={"x": 50, "y": FIRST_ROW_Y}, delay=80
        )
        settle(page)
        return page.locator(".st-key-_item_history .ytitle").text_content() == "Twine, trade"

    wait_until(drawn)


def test_the_stock_can_be_typed_in(analyst):
    analyst.uploads(EXAMPLES / "cafe.csv")
    analyst.clicks("Reorder")
    headline = rf"For Saturday 13 September 2025, order {N} Croissants, .*"
    (before,) = analyst.reads(headline, "1 day in 20")
    analyst.page.get_by_text("Type in the stock").click()
    type_in_cell(analyst.page.locator("[class*=st-key-_stock_grid]").get_by_test_id("stDataFrame"), 130, 0, "40")
    expect(analyst.headline).to_contain_text(f"order {before - 40:.0f} Croissants")

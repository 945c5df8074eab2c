import json
import re

import numpy as np
from playwright.sync_api import expect

import parascen_core as ps
from benchmarks.browser import serving, settle
from parascen_core.phrases import figure
from parascen_ui.lessons.chain import STEPS
from parascen_ui.shell import PAGES
from tests.browser.grids import type_in_cell
from tests.support import AWKWARD_NAMES, from_template, normal_frame

FRAME = normal_frame(50, apple_sales=(100, 10), pear_sales=(40, 6)).round()
CSV = FRAME.to_csv(index=False).encode()
TEN_PER_CENT = "runs short in at most 1 case in 10"


def upload(page, name, content):
    page.locator("input[type=file]").first.set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})


def levels(frame, **settings):
    """As an upload is planned for, in whole numbers."""
    return np.ceil(ps.solve(frame, from_template(frame, "capacity", each=True), family="auto", **settings).decision)


def expect_the_plan(page, frame, **settings):
    apples, pears = levels(frame, **settings)
    expect(page.locator("h2")).to_have_text(f"Prepare {apples:,.0f} apple_sales and {pears:,.0f} pear_sales")


def raise_the_risk(page):
    settle(page)
    page.get_by_role("combobox", name="It may fail at most").click()
    page.get_by_role("option", name="1 case in 10", exact=True).click()
    expect(page.get_by_text(TEN_PER_CENT)).to_be_visible()


def download(page, label, path):
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path)
    return path


def go_to(page, title):
    settle(page)
    page.get_by_role("link", name=title).click()
    expect(page.get_by_role("heading", name=title, level=1)).to_be_visible()
    settle(page)


def test_from_upload_to_an_offline_report_and_a_workspace_that_another_visitor_opens(visit, address, tmp_path):
    def result(page, name):
        settle(page)
        page.get_by_role("tab", name="Take it away").click()
        return json.loads(download(page, "Result (JSON)", tmp_path / name).read_text())

    page = visit(address + "?seed=9")
    upload(page, "fruit.csv", CSV)
    expect_the_plan(page, FRAME, seed=9)
    raise_the_risk(page)
    go_to(page, "Data")
    expect(page.get_by_text("50 rows, with 2 columns")).to_be_visible()
    go_to(page, "Solve")
    expect_the_plan(page, FRAME, epsilon=0.1, seed=9)
    before = result(page, "before.json")
    report = visit(download(page, "Report (HTML)", tmp_path / "report.html").as_uri())
    expect(report.get_by_text(TEN_PER_CENT)).to_be_visible()
    expect(report.locator(".js-plotly-plot .main-svg .ytick").first).to_be_visible()

    page.get_by_role("button", name="Workspace").click()
    saved = download(page, "Save workspace", tmp_path / "saved.json")
    page = visit(address)
    page.get_by_role("button", name="Workspace").click()
    page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(saved)
    expect(page.get_by_text(TEN_PER_CENT)).to_be_visible()
    page.keyboard.press("Escape")
    assert result(page, "after.json") == before and before["seed"] == 9


def test_a_teachers_link_opens_the_same_view_on_a_cold_server(visit, address):
    teacher = visit(address + "mixtures")
    teacher.get_by_role("button", name="Table 1").click()
    expect(teacher.get_by_text("285,601").first).to_be_attached()
    settle(teacher)
    with serving() as cold:
        student = visit(teacher.url.replace(address, cold.address))
        expect(student.get_by_text("285,601").first).to_be_attached()
        expect(student.get_by_role("link", name="Uncertainty ball")).to_be_visible()


def test_every_page_shows_awkward_names_as_typed(visit, address):
    page, requests = visit(address), []
    page.on("request", lambda request: requests.append(request.url))
    frame = normal_frame(60, **dict.fromkeys(AWKWARD_NAMES, (50, 5)))
    frame["![x](y.png)"] = frame["![x](y.png)"].sort_values().to_numpy()  # draws a warning that names it
    upload(page, "*names*.csv", frame.to_csv(index=False).encode())
    page.get_by_role("button", name="Too much").click()
    for name in ("Price ($) vs Cost", *AWKWARD_NAMES[1:4]):  # the last ($) is taken for the unit
        expect(page.locator("h2")).to_contain_text(name)
    expect(page.locator(".st-key-_verdict_doubtful")).to_contain_text("'![x](y.png)'")
    expect(page.locator(".js-plotly-plot .ytitle").first).to_have_text("![x](y.png)")
    for title, _ in (entry for group in PAGES.values() for entry in group.values()):
        go_to(page, title)
        expect(page.get_by_test_id("stSidebar")).to_contain_text("*names*.csv")
        assert not page.locator("[data-testid=stException], [data-testid=stAlertContentError], .katex").count(), title
    assert not [url for url in requests if "y.png" in url]


def test_the_table_of_costs_can_be_edited(visit, address):
    page = visit(address)
    upload(page, "fruit.csv", CSV)
    expect_the_plan(page, FRAME)
    settle(page)
    page.get_by_text("Costs and bounds for each").click()
    for row, cost in enumerate(("3", "2")):
        type_in_cell(page.get_by_test_id("stDataFrame").first, 150, row, cost)
        expect(page.locator(".st-key-_model_text textarea")).to_have_value(re.compile(rf"{cost}\*level_"))
        settle(page)
    expect(page.get_by_test_id("stMetricValue")).to_have_text(figure(levels(FRAME) @ [3, 2]))


def test_a_run_survives_a_page_switch_and_another_visitors_stop(visit, address):
    pages = [visit(address + "trials?trials=100000") for _ in range(2)]
    for page in pages:
        page.get_by_role("button", name="Run").click()
        expect(page.locator(".js-plotly-plot .legendtext", has_text="Q95")).to_be_visible()
    stopped, running = pages
    stopped.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(stopped.get_by_text("Stopped after")).to_be_visible()
    expect(stopped.get_by_role("button", name="Every trial")).to_be_visible()
    running.get_by_role("link", name="Data").click()
    expect(running.get_by_text("As it was read")).to_be_visible()
    running.get_by_role("link", name="Trials").click()
    progress = running.get_by_text("of 100,000 trials")
    expect(progress).not_to_have_text(progress.inner_text())
    running.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(running.get_by_text("Stopped after")).to_be_visible()


def test_visitors_at_the_same_time_each_get_their_own_answer(visit, address):
    frames = [FRAME + 10 * index for index in range(3)]
    pages = [visit(address, height=500) for _ in frames]  # drawing tall pages would take most of the time
    for page, frame in zip(pages, frames, strict=True):
        upload(page, "same name.csv", frame.to_csv(index=False).encode())
    for page, frame in zip(pages, frames, strict=True):
        expect_the_plan(page, frame)


def test_the_first_screen_has_the_answer_and_on_a_phone_the_way_to_upload(visit, address):
    page = visit(address)
    page.set_viewport_size({"width": 1366, "height": 768})
    for part in ("h2", ".st-key-_promise", ".st-key-_verdict_supported", ".js-plotly-plot"):
        expect(page.locator(part).first).to_be_in_viewport(ratio=1)
    page.set_viewport_size({"width": 390, "height": 844})
    for part in (".st-key-_tagline", ".st-key-_upload"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert page.locator("h2").bounding_box()["y"] < page.locator(".st-key-_question").bounding_box()["y"]


CUT_LABELS = """() => [...document.querySelectorAll('[data-testid=stMain] *')]
    .filter(each => getComputedStyle(each).textOverflow == 'ellipsis' && each.scrollWidth > each.clientWidth + 1)
    .map(each => each.innerText).filter(Boolean)"""


def test_no_label_is_cut_short_on_a_narrow_projector(visit, address):
    page = visit(address)
    page.set_viewport_size({"width": 1024, "height": 768})
    for title in ("Solve", "Uncertainty ball", "Mixtures"):
        go_to(page, title)
        assert page.evaluate(CUT_LABELS) == [], title


def test_every_step_of_how_it_works_fits_a_small_screen_and_its_link_reopens_the_next_page(visit, address):
    page = visit(address + "how_it_works?n=60")
    page.set_viewport_size({"width": 1366, "height": 768})
    for step in STEPS:
        page.get_by_role("radio", name=step).click()
        settle(page)
        for part in (".js-plotly-plot", ".st-key-_step", ".st-key-_deeper"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight <= main.clientHeight"), step
    page.get_by_role("button", name="Draw again").click()
    expect(page.get_by_text("of 2").first).to_be_visible()
    go_to(page, "Mixtures")
    expect(visit(page.url).get_by_text("60 rows")).to_be_visible()
    page.go_back()
    expect(page.locator("h1")).to_have_text("How it works")

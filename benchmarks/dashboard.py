"""The dashboard in Chromium: how soon a changed setting shows, and whether the server's memory levels off."""

import math
import statistics
import time
from collections.abc import Iterator
from itertools import groupby
from urllib.parse import quote_plus

import psutil
from playwright.sync_api import Browser, Locator, Page, sync_playwright

from benchmarks.browser import Server, launch, serving, settle
from benchmarks.common import duration, table
from parascen_ui.lessons.chain import STEPS

FAMILY, OTHER_FAMILIES = "Shape of the data", ("lognormal", "gamma", "weibull")
# title, address, control
VIEWS = (
    ("Solve", "", "Chance the data mislead"),
    ("Data", "data", FAMILY),
    ("What if", "what_if", "Chance the data mislead"),
    ("What if: a cost or limit", "what_if?vary=A+cost+or+limit", "Allowed risk"),
    ("What if: methods", "what_if?vary=Methods", "Allowed risk"),
    ("What if: backtest", "what_if?vary=Backtest", "Allowed risk"),
    *((f"How it works: {step}", f"how_it_works?step={quote_plus(step)}", "Rows of data") for step in STEPS),
    ("Uncertainty ball", "uncertainty_ball", "Chance the data mislead"),
    (
        "Uncertainty ball: repeat the sampling",
        "uncertainty_ball?ball_view=Repeat+the+sampling",
        "Chance the data mislead",
    ),
    ("Uncertainty ball: exact calibration", "uncertainty_ball?ball_view=Exact+calibration", "Chance the data mislead"),
    ("Bounding functions", "bounding_functions", "Allowed risk"),
    ("Bounding functions: scenarios and rows", "bounding_functions?bound_view=Scenarios+and+rows", "Allowed risk"),
    ("Mixtures", "mixtures", "Chance the data mislead"),
    ("Mixtures: pictures", "mixtures?mix_view=Pictures", "Chance the data mislead"),
    ("Mixtures: tuning", "mixtures?mix_view=Tuning", "Chance the data mislead"),
    ("Mixtures: other families", "mixtures?mix_view=Other+families", "Chance the data mislead"),
    ("Trials", "trials", "Allowed risk"),
)
ROUNDS = 3  # each visits every view, so that a slow minute does not fall on one view alone
# From the key's press to the last change in the page's main area, or to the first sight of a progress bar or spinner.
# A table keeps a copy for screen readers inside its canvas, which is never shown and follows on a timer.
_STOPWATCH = """() => { window.shown = new Promise(done => document.addEventListener('keydown', () => {
    const start = performance.now(), find = name => document.querySelector(`[data-testid=${name}]`);
    let last = NaN, timer = setTimeout(() => done(NaN), 10000);
    const finish = () => { watcher.disconnect(); done(last - start) };
    const finishIfIdle = () => find('stApp').dataset.testScriptState == 'notRunning' ? finish() : wait();
    const wait = () => { clearTimeout(timer); timer = setTimeout(finishIfIdle, 700) };
    const unseen = change => change.target.parentElement?.closest('canvas');
    const watcher = new MutationObserver(changes => {
        if (changes.every(unseen)) return;
        last = performance.now();
        find('stProgress') || find('stSpinner') ? finish() : wait();
    });
    watcher.observe(find('stMain'), {attributes: true, characterData: true, childList: true, subtree: true});
}, {once: true, capture: true})) }"""


def _idle(page: Page) -> None:
    settle(page)
    page.wait_for_selector("[data-testid=stProgress]", state="detached", timeout=90_000)
    page.wait_for_timeout(600)


def _open(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(url)
    page.wait_for_selector("h1")
    _idle(page)
    return page


def _seconds_to_show(page: Page, control: Locator, key: str) -> float:
    page.evaluate(_STOPWATCH)
    control.press(key)
    seconds = float(page.evaluate("window.shown")) / 1000
    if math.isnan(seconds):
        raise TimeoutError(f"Nothing was redrawn at {page.url}")
    return seconds


def _redraws(browser: Browser, url: str, name: str) -> Iterator[float]:
    """Three changes, each to a value that the page has not seen."""
    with _open(browser, url) as page:
        for family in OTHER_FAMILIES:
            if name == FAMILY:
                menu = page.get_by_role("combobox", name=name)
                menu.fill(family)
                page.get_by_role("option", name=family, exact=True).wait_for()
                yield _seconds_to_show(page, menu, "Enter")
            else:
                yield _seconds_to_show(page, page.get_by_role("slider", name=name), "ArrowRight")
            _idle(page)


def _first_bars(browser: Browser, server: Server) -> Iterator[float]:
    for _ in range(3):
        with _open(browser, server.address + "trials?trials=300") as page:
            start = time.perf_counter()
            page.get_by_role("button", name="Run").click()
            page.locator(".js-plotly-plot .legendtext", has_text="Q95").wait_for()  # drawn with the first bars
            yield time.perf_counter() - start
            _idle(page)


def _row(title: str, times: list[float]) -> list[str]:
    return [title, duration(statistics.median(times)), duration(max(times))]


def _memory(browser: Browser, server: Server) -> str:
    """Every rerun has a new seed, so none is answered from a cache."""
    page, sizes = _open(browser, server.address), []
    page.get_by_text("More settings").click()
    for seed in range(1, 401):
        box = page.get_by_label("Random seed", exact=True)
        box.fill(str(seed))
        box.press("Enter")
        settle(page)
        if seed % 100 == 0:
            sizes.append(f"{psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB")
    return table(["Reruns of Solve", "100", "200", "300", "400"], [["The server's memory", *sizes]])


def run() -> str:
    redraws: dict[str, list[float]] = {title: [] for title, _, _ in VIEWS}
    first_bars: list[float] = []
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for _ in range(ROUNDS):
            with serving() as server:  # a new one, with empty caches
                for title, address, control in VIEWS:
                    redraws[title] += _redraws(browser, server.address + address, control)
                first_bars += _first_bars(browser, server)
        with serving() as server:
            memory = _memory(browser, server)
    by_page = groupby(redraws, lambda title: title.partition(":")[0])
    rows = [_row(page, max((redraws[title] for title in views), key=statistics.median)) for page, views in by_page]
    rows.append(_row("Trials: from Run to the first bars", first_bars))
    headings = ["After a change, in the page's slowest view", f"Median of {len(first_bars)}", "Slowest"]
    return f"{table(headings, rows)}\n\n{memory}"

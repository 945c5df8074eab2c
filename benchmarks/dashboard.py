"""The dashboard in Chromium: how soon a changed setting shows, and whether the server's memory levels off."""

import math
import statistics
import time
from collections.abc import Iterator

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.browser import Server, launch, serving, settle
from benchmarks.common import duration, table, verdict

# title, address, slider
VIEWS = (
    ("Solve", "", "Allowed risk"),
    ("Data", "data", "Allowed risk"),
    ("What if", "what_if", "Chance the data mislead"),
    ("What if: methods", "what_if?vary=Methods", "Allowed risk"),
    ("What if: backtest", "what_if?vary=Backtest", "Allowed risk"),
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
ABOUT_HALF_A_SECOND = 0.6
# From the key's press to the frame after the run ends, or after a progress bar or spinner appears.
_STOPWATCH = """() => { window.shown = new Promise(done => document.addEventListener('keydown', () => {
    setTimeout(() => done(NaN), 10000);
    const start = performance.now(), app = document.querySelector('[data-testid=stApp]');
    let began = false;
    const watcher = new MutationObserver(() => {
        const running = app.dataset.testScriptState !== 'notRunning';
        began ||= running;
        if (!began || running && !document.querySelector('[data-testid=stProgress], [data-testid=stSpinner]')) return;
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    });
    watcher.observe(app, {attributes: true, childList: true, subtree: true});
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


def _nudge(page: Page, slider: str, key: str) -> float:
    page.evaluate(_STOPWATCH)
    page.get_by_role("slider", name=slider).press(key)
    return _stopwatch(page)


def _stopwatch(page: Page) -> float:
    seconds = float(page.evaluate("window.shown")) / 1000
    if math.isnan(seconds):
        raise TimeoutError(f"No rerun was seen at {page.url}")
    return seconds


def _redraws(browser: Browser, server: Server) -> Iterator[list[str]]:
    for title, address, slider in VIEWS:
        page, times = _open(browser, server.address + address), []
        for _ in range(5):  # each a value not seen before on this page
            times.append(_nudge(page, slider, "ArrowRight"))
            _idle(page)
        page.close()
        median = statistics.median(times)
        yield [title, duration(median), duration(max(times)), verdict("about 0.5 s", median <= ABOUT_HALF_A_SECOND)]


def _first_bars(browser: Browser, server: Server) -> list[str]:
    times = []
    for _ in range(5):
        page = _open(browser, server.address + "trials?trials=300")
        start = time.perf_counter()
        page.get_by_role("button", name="Run").click()
        page.locator(".js-plotly-plot .legendtext", has_text="Q95").wait_for()  # drawn with the first bars
        times.append(time.perf_counter() - start)
        _idle(page)
        page.close()
    median = statistics.median(times)
    return ["Trials: from Run to the first bars", duration(median), duration(max(times)), verdict("2 s", median <= 2)]


def _memory(browser: Browser, server: Server) -> str:
    """Every rerun has a new seed, so none is answered from a cache."""
    page, sizes = _open(browser, server.address), []
    page.get_by_text("More settings").click()
    for seed in range(1, 401):
        page.get_by_label("Random seed", exact=True).fill(str(seed))
        page.evaluate(_STOPWATCH)
        page.keyboard.press("Enter")
        _stopwatch(page)
        if seed % 100 == 0:
            sizes.append(f"{psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB")
    return table(["Reruns of Solve", "100", "200", "300", "400"], [["The server's memory", *sizes]])


def run() -> str:
    with sync_playwright() as playwright, serving() as server:
        browser = launch(playwright)
        rows = [*_redraws(browser, server), _first_bars(browser, server)]
        return (
            table(["After a change, on the examples", "Median of 5", "Slowest", "Target"], rows)
            + "\n\n"
            + _memory(browser, server)
        )

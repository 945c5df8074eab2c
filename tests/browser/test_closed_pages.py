"""A run lasts as long as its page is open, whether or not anyone looks at it."""

import re
import sys
import time

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.browser import serving, wait_until

GRACE_SECONDS = 1  # shortened, as a worker is busy all the while
WELL_PAST_THE_GRACE = 3 * GRACE_SECONDS
PARASCEN = f"from parascen_ui import cli, jobs; jobs.GRACE_SECONDS = {GRACE_SECONDS}; cli.main()"
LONG_RUN = "trials?trials=100000"
# Keeps hold of the page's connection, and can send new ones to a path that the server refuses.
OUTAGE = """window.WebSocket = class extends WebSocket {
    constructor(url, protocols) { super(window.outage ? url + '-gone' : url, protocols); window.connection = this }
}"""


@pytest.fixture(scope="module")
def server(browser):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        with serving([sys.executable, "-c", PARASCEN]) as server:
            yield server


def workers(server):
    def is_worker(process):
        try:
            return "LokyProcess" in " ".join(process.cmdline())
        except psutil.NoSuchProcess:
            return False

    return list(filter(is_worker, psutil.Process(server.pid).children()))


def trials_done(page):
    status = page.get_by_text("of 100,000 trials").inner_text()
    return int(re.search(r"[\d,]+", status)[0].replace(",", ""))


def start_a_run(page, server):
    wait_until(lambda: not workers(server))
    page.get_by_role("button", name="Run").click()
    wait_until(lambda: workers(server) and trials_done(page))
    return workers(server)


def test_a_run_outlives_a_frozen_tab_and_another_page_but_not_its_closing(visit, server):
    page = visit(server.address + LONG_RUN)
    at_work = start_a_run(page, server)

    tab = page.context.new_cdp_session(page)
    tab.send("Debugger.enable")
    tab.send("Debugger.pause")  # no timer fires at all: the worst that a browser does to a tab in the background
    time.sleep(WELL_PAST_THE_GRACE)
    assert workers(server) == at_work
    tab.send("Debugger.disable")

    page.get_by_role("link", name="Data").click()
    expect(page.get_by_role("heading", name="Data", level=1)).to_be_visible()
    time.sleep(WELL_PAST_THE_GRACE)
    assert workers(server) == at_work

    page.close()
    wait_until(lambda: not workers(server))


def test_a_page_that_comes_back_too_late_has_its_finished_trials_and_can_run_and_stop_again(visit, server):
    page = visit(server.address + LONG_RUN)
    page.add_init_script(OUTAGE)
    page.reload()
    start_a_run(page, server)
    before = trials_done(page)
    page.evaluate("window.outage = true; window.connection.close()")
    wait_until(lambda: not workers(server))
    page.evaluate("window.outage = false")
    expect(page.get_by_text("as this page had lost its connection")).to_be_visible()
    expect(page.get_by_role("button", name="Every trial")).to_be_visible()
    assert trials_done(page) >= before

    start_a_run(page, server)
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_text(re.compile(r"Stopped after [\d,]+ of 100,000 trials\."))).to_be_visible()
    wait_until(lambda: not workers(server))

"""The dashboard under another host name. Chromium itself takes any name that ends in .localhost for loopback."""

import re
import sys
from argparse import Namespace

import pytest
from playwright.sync_api import expect

from benchmarks.browser import PATIENCE_SECONDS, started
from parascen_ui.cli.app import streamlit_arguments
from tests.support import ROOT, normal_frame

NAME = "plans.localhost"
STEP = re.search(r"(?m)^(\w+)=\S+ streamlit run", (ROOT / "docs" / "hosting.md").read_text(encoding="utf-8"))[1]
COMMANDS = {
    "streamlit": [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless", "true", "--server.port"],
    "parascen": [sys.executable, "-m", "parascen_ui", "app", "--headless", "--port"],
}


def refusal(browser, address, name):
    """The error with which the page's connection ends."""
    with browser.new_page() as page:
        errors = []
        page.on("websocket", lambda connection: connection.on("socketerror", lambda error: errors.append(error)))
        with page.expect_console_message(lambda each: "WebSocket" in each.text, timeout=PATIENCE_SECONDS * 1000):
            page.goto(address.replace("127.0.0.1", name), timeout=PATIENCE_SECONDS * 1000)
        assert not page.locator("h1").count()
        return errors[0]


def test_by_default_another_name_is_refused(browser, address):
    assert "403" in refusal(browser, address, NAME)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_documented_step_admits_that_name_and_no_other(command, browser, visit, monkeypatch):
    monkeypatch.setenv(STEP, f"second.localhost {NAME}")
    with started(COMMANDS[command]) as server:
        page = visit(server.address.replace("127.0.0.1", NAME) + "data")
        table = normal_frame(23, apples=(100, 10), pears=(40, 6)).to_csv(index=False).encode()
        page.locator("input[type=file]").first.set_input_files(
            {"name": "a.csv", "mimeType": "text/csv", "buffer": table}
        )
        expect(page.get_by_text("23 rows").first).to_be_visible()
        assert "403" in refusal(browser, server.address, "other.localhost")


def test_listening_to_the_network_does_not_overrule_the_names(monkeypatch):
    options = Namespace(port=None, address="0.0.0.0", headless=True)
    monkeypatch.delenv(STEP, raising=False)
    assert "*" in streamlit_arguments(options)
    monkeypatch.setenv(STEP, NAME)
    assert "*" not in streamlit_arguments(options)

"""A dashboard on loopback and a Chromium to look at it, for the benchmarks and the browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, Page, Playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_CHECKOUT = Path(__file__).parent.parent


class Server(NamedTuple):
    address: str
    pid: int


def chromium() -> str | None:
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    return os.environ.get("PARASCEN_CHROMIUM") or next(filter(None, found), None)


def launch(playwright: Playwright) -> Browser:
    return playwright.chromium.launch(executable_path=chromium(), args=_QUIET)


@contextmanager
def serving(
    command: Sequence[str] = (sys.executable, "-m", "parascen_ui"), folder: Path = _CHECKOUT
) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen(
        [*command, "app", "--headless", "--port", str(port)], cwd=folder, stdout=subprocess.DEVNULL
    )
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)) or process.poll() is not None:
                    break
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}/", process.pid)
    finally:
        process.kill()
        process.wait()


def settle(page: Page) -> None:
    """Wait until the script has run and nothing on the page is stale."""
    page.wait_for_timeout(250)
    page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]", timeout=90_000)
    page.wait_for_selector("[data-stale=true]", state="detached", timeout=90_000)

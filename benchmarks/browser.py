"""A dashboard on loopback and a Chromium to look at it, for the benchmarks and the browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from playwright.sync_api import Browser, Page, Playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost, EXCLUDE *.localhost"
_CHECKOUT = Path(__file__).parent.parent
# For any one condition. Only a failure waits this long; a busy machine must not cause one.
PATIENCE_SECONDS = int(os.environ.get("PARASCEN_PATIENCE", 180))
# A click reaches the server a little later, so the rest must last: in time and, for a slow browser, in frames.
_AT_REST = """rest => {
    const idle = document.querySelector('[data-testid=stApp][data-test-script-state=notRunning]')
    if (!idle || document.querySelector('[data-stale=true]')) rest.frames = 0
    else if (!rest.frames) Object.assign(rest, {frames: 1, since: performance.now()})
    else return ++rest.frames > 5 && performance.now() - rest.since > 250
}"""


class Server(NamedTuple):
    address: str
    pid: int


def chromium() -> str | None:
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    return os.environ.get("PARASCEN_CHROMIUM") or next(filter(None, found), None)


def launch(playwright: Playwright) -> Browser:
    return playwright.chromium.launch(executable_path=chromium(), args=[*_QUIET, _LOOPBACK_ONLY, "--disable-gpu"])


@contextmanager
def serving(
    command: Sequence[str] = (sys.executable, "-m", "parascen_ui"), folder: Path = _CHECKOUT
) -> Iterator[Server]:
    """`command` stands for `parascen`."""
    with started([*command, "app", "--headless", "--port"], folder) as server:
        yield server


@contextmanager
def started(command: Sequence[str], folder: Path = _CHECKOUT) -> Iterator[Server]:
    """A server, once it listens. `command` ends with the flag that takes the port."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    environment = {**os.environ, "PARASCEN_CACHE": ""}  # every server starts with nothing calibrated
    process = psutil.Popen([*command, str(port)], cwd=folder, stdout=subprocess.DEVNULL, env=environment)
    try:
        wait_until(lambda: process.poll() is not None or _listens(port))
        if process.poll() is not None:
            raise RuntimeError(f"The server ended with status {process.returncode} before it listened.")
        yield Server(f"http://127.0.0.1:{port}/", process.pid)
    finally:
        with suppress(psutil.NoSuchProcess):
            for each in [process, *process.children()]:  # the workers of a run would outlive a killed server
                with suppress(psutil.NoSuchProcess):
                    each.kill()
        process.wait()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition: Callable[[], object]) -> None:
    due = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > due:
            raise TimeoutError(f"Still not so after {PATIENCE_SECONDS} seconds.")
        time.sleep(0.1)


def settle(page: Page) -> None:
    """Wait until the script has run and nothing on the page is stale."""
    page.wait_for_function(_AT_REST, arg={}, timeout=PATIENCE_SECONDS * 1000)

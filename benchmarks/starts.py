"""What a person waits for first: the README's command from a cold start, and Solve with a large range."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.browser import launch, serving, settle
from benchmarks.common import duration, table, timed_in_turn
from benchmarks.item_tables import simulated

CHECKOUT = Path(__file__).parent.parent
ITEMS, ROUNDS = 3000, 3


def _command() -> list[list[str]]:
    readme = (CHECKOUT / "README.md").read_text(encoding="utf-8")
    words = next(line for line in readme.splitlines() if line.startswith("parascen solve")).split()[1:]

    def run(*arguments: str) -> None:
        subprocess.run([sys.executable, *arguments], cwd=CHECKOUT, check=True, capture_output=True)

    (ours, _), (floor, _) = timed_in_turn(
        lambda: run("-m", "parascen_ui", *words), lambda: run("-c", "import pandas, scipy.special"), rounds=9
    )
    return [
        ["The README's command, in a new process", f"{duration(ours)}, or {ours / floor:.1f} times the next"],
        ["Importing pandas and `scipy.special` alone", duration(floor)],
    ]


def _range() -> list[list[str]]:
    signs, answers = [], []
    with serving() as server, sync_playwright() as playwright:
        browser = launch(playwright)
        for seed in range(ROUNDS):
            sales = simulated(ITEMS, 104, seed=seed)[0]
            file = {"name": "sales.csv", "mimeType": "text/csv", "buffer": sales.to_csv(index=False).encode()}
            with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
                page.goto(server.address)
                page.wait_for_selector(".js-plotly-plot")
                settle(page)
                start = time.perf_counter()
                page.locator("input[type=file]").first.set_input_files(file)  # type: ignore[arg-type]
                answer = page.locator("h2", has_text="items")
                answer.or_(page.locator("[data-testid=stSpinner], [data-testid=stProgress]")).first.wait_for()
                signs.append(time.perf_counter() - start)
                answer.wait_for()
                answers.append(time.perf_counter() - start)
    return [
        [
            f"Solve, from an upload of {ITEMS:,} items and 104 weeks to progress or the answer",
            duration(statistics.median(signs)),
        ],
        ["To the answer", duration(statistics.median(answers))],
    ]


def run() -> str:
    return table(["Wait", "Time"], [*_command(), *_range()])

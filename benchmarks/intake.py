"""Time and memory of reading a table, at a usual size and at 10 and 100 times it."""

import io
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.intake.reader import read_table

ROWS = 25_000
COLUMNS = 10
REPEATS = 3
EXPORT_LINES = 400_000
_MEASURE = """
import sys, time
from pandas import read_csv
from parascen_core.intake.reader import read_table
peak = lambda: next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
before, start = peak(), time.perf_counter()
{call}(sys.argv[1])
print(time.perf_counter() - start, (peak() - before) / 1e3)
"""


def sample(rows: int) -> pd.DataFrame:
    values = np.random.default_rng(0).lognormal(7, 1, (rows, COLUMNS)).round(2)
    frame = pd.DataFrame(values, columns=[f"item {number}" for number in range(COLUMNS)])
    frame.insert(0, "date", pd.date_range("1950-01-01", periods=rows))
    return frame


def as_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False).encode()


def as_german_csv(frame: pd.DataFrame) -> bytes:
    def in_euros(value: float) -> str:
        return f"{value:,.2f} €".translate(str.maketrans(",.", ".,"))

    return frame.to_csv(index=False, sep=";", float_format=in_euros, date_format="%d.%m.%Y").encode("cp1252")


def as_workbook(frame: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.to_excel(buffer, index=False, engine="xlsxwriter")
    return buffer.getvalue()


def as_parquet(frame: pd.DataFrame) -> bytes:
    return frame.to_parquet(index=False)


def as_json_lines(frame: pd.DataFrame) -> bytes:
    return frame.to_json(orient="records", lines=True, date_format="iso").encode()


FORMATS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    "CSV": as_csv,
    "CSV, as `1.234,50 €`": as_german_csv,
    "JSON Lines": as_json_lines,
    "xlsx": as_workbook,
    "Parquet": as_parquet,
}


def seconds(content: bytes) -> float:
    start = time.perf_counter()
    read_table(content)
    return time.perf_counter() - start


def peak_bytes(content: bytes) -> int:
    tracemalloc.start()
    try:
        read_table(content)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def sales_lines(count: int) -> pd.DataFrame:
    generator = np.random.default_rng(0)
    items, orders = generator.integers(0, 3000, count), np.arange(count) // 20
    minutes = np.sort(generator.integers(0, 365 * 24 * 60, orders[-1] + 1))[orders]
    return pd.DataFrame(
        {
            "Invoice": 500_000 + orders,
            "Code": [f"{20_000 + item}{'' if item % 9 else 'A'}" for item in items],
            "Description": [f"Lantern, size {item}" for item in items],
            "Quantity": generator.geometric(0.2, count),
            "Date": (pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min")).strftime("%Y-%m-%d %H:%M"),
            "Price": (items % 90 + 5) / 10,
            "Customer ID": generator.integers(12_000, 18_000, count),
            "Country": np.where(items % 7, "United Kingdom", "France"),
        }
    )


def in_a_fresh_process(call: str, path: Path) -> Array:
    """Seconds, and the megabytes by which the process grew."""
    words = [sys.executable, "-c", _MEASURE.format(call=call), str(path)]
    return np.array(subprocess.run(words, capture_output=True, text=True, check=True).stdout.split(), dtype=float)


def against_pandas() -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sales.csv"
        sales_lines(EXPORT_LINES).to_csv(path, index=False)
        runs = [[in_a_fresh_process(call, path) for call in ("read_table", "read_csv")] for _ in range(2 * REPEATS)]
    ours, theirs = np.min(runs, axis=0)
    return (
        f"A shop's export of {EXPORT_LINES:,} lines and 8 columns takes {ours[0]:.2f} s and {ours[1]:.0f} MB: "
        f"{ours[0] / theirs[0]:.1f} times the time of `pandas.read_csv`, and {ours[1] / theirs[1]:.1f} times its "
        f"memory (growth of a fresh process; best of {2 * REPEATS}, in turns)."
    )


def run() -> str:
    lines = ["| Format | File (MB) | Time (s) | Times plain CSV | Peak memory (MB) |", "|---|--:|--:|--:|--:|"]
    plain = 0.0
    for name, write in FORMATS.items():
        content = write(sample(ROWS))
        best = min(seconds(content) for _ in range(REPEATS))
        plain = plain or best  # plain CSV comes first
        megabytes = len(content) / 1e6, peak_bytes(content) / 1e6
        lines.append(f"| {name} | {megabytes[0]:.2f} | {best:.3f} | {best / plain:.1f} | {megabytes[1]:.1f} |")
    caption = (
        f"{ROWS:,} rows of a date and {COLUMNS} numbers; best of {REPEATS} runs. Memory leaves out Arrow's buffers "
        "and the process that unpacks a workbook."
    )
    return "\n".join([*lines, "", caption, "", against_pandas()])

"""Time and memory of reading a table, at a usual size and at 10 and 100 times it."""

import io
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

from parascen_core.intake.reader import read_table

USUAL_ROWS = 250
COLUMNS = 10
REPEATS = 3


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


def run() -> str:
    lines = [
        "| Format | Rows | File (MB) | Time (s) | Times plain CSV | Peak memory (MB) |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    plain: dict[int, float] = {}
    for name, write in FORMATS.items():
        for rows in (USUAL_ROWS, 10 * USUAL_ROWS, 100 * USUAL_ROWS):
            content = write(sample(rows))
            best = min(seconds(content) for _ in range(REPEATS))
            ratio = best / plain.setdefault(rows, best)  # plain CSV comes first
            lines.append(
                f"| {name} | {rows:,} | {len(content) / 1e6:.2f} | {best:.3f} | {ratio:.1f} | "
                f"{peak_bytes(content) / 1e6:.1f} |"
            )
    caption = (
        f"A date and {COLUMNS} columns of numbers; best of {REPEATS} runs. Memory is what Python and NumPy allocate, "
        "which leaves out Arrow's buffers and the process that unpacks a workbook."
    )
    return "\n".join([*lines, "", caption])

"""Many items against statsforecast's AutoETS, and the largest range from the command line.

statsforecast needs an older pandas, so it runs in the Python that PEER_PYTHON names.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import parascen_core as ps
from benchmarks.item_tables import simulated

DAYS, ITEMS, PEER_ITEMS, REPEATS = 730, 1000, 20, 3
LARGEST, WEEKS = 30_000, 156
_PEER = """
import sys, time, numpy
from statsforecast.models import AutoETS
series = numpy.load(sys.argv[1])
AutoETS(season_length=7).forecast(series[0], h=1, level=[90])
start = time.perf_counter()
for values in series:
    AutoETS(season_length=7).forecast(values, h=1, level=[90])
print((time.perf_counter() - start) / len(series))
"""


def seconds(frame: pd.DataFrame) -> float:
    start = time.perf_counter()
    ps.solve(frame, ps.Capacity(each=True), family="auto", method="average", period="next")
    return time.perf_counter() - start


def against_the_peer(folder: Path) -> list[str]:
    frame, larger = (simulated(count, DAYS, "D")[0] for count in (ITEMS, 10 * ITEMS))
    np.save(folder / "series.npy", frame.iloc[:, 1 : PEER_ITEMS + 1].to_numpy(dtype=float).T.copy())
    words = [os.environ.get("PEER_PYTHON", sys.executable), "-c", _PEER, str(folder / "series.npy")]
    reply = subprocess.run(words, capture_output=True, text=True, check=False)
    if reply.returncode:
        raise SystemExit("item_speed needs statsforecast. Install it in another environment, and set PEER_PYTHON.")
    peer = ITEMS * float(reply.stdout)
    ours, tenfold = min(seconds(frame) for _ in range(REPEATS)), seconds(larger)
    return [
        f"- {ITEMS:,} items with {DAYS} days each are planned in {ours:.1f} s, which is {peer / ours:.0f} times as "
        f"fast as statsforecast's AutoETS, timed on {PEER_ITEMS} of them.",
        f"- Ten times the items take {tenfold / ours:.1f} times as long.",
    ]


def from_the_command_line(folder: Path) -> list[str]:
    frame = simulated(LARGEST, WEEKS)[0].set_index("Date").rename_axis(columns="Item")
    frame.T.rename(columns=lambda date: f"{date:%Y-%m-%d}").to_csv(folder / "wide.csv")
    frame.stack().rename("Sold").to_csv(folder / "long.csv")
    frame[-2:].sum().rename("On hand").to_csv(folder / "stock.csv")
    flags = ["--by", "Item", "--template", "reorder", "--lead-time", "2", "--items", str(folder / "stock.csv")]
    lines = []
    for name, form in (("wide.csv", "with the weeks across"), ("long.csv", "as long data")):
        words = [
            sys.executable,
            "-m",
            "parascen_ui",
            "solve",
            str(folder / name),
            *flags,
            "--out",
            str(folder / "o.csv"),
        ]
        start = time.perf_counter()
        subprocess.run(words, capture_output=True, check=True)
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
        lines.append(
            f"- A reorder of {LARGEST:,} items with {WEEKS} weeks, {form}, takes {time.perf_counter() - start:.0f} s "
            f"and {memory:.1f} GB from the command line."
        )
    return lines


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        largest = from_the_command_line(Path(folder))  # first, as a child inherits this process's peak memory
        return "\n".join([*against_the_peer(Path(folder)), *largest])

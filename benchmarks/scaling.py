"""Time and peak memory as the number of scenarios grows. Each size runs in a fresh process."""

import time

import loky

from benchmarks.common import duration, table
from parascen_core.monitor import Monitor
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream
from parascen_core.studies.study import published_study


def _measure(count: int) -> tuple[float, float]:
    study = published_study("gaussian")
    start = time.perf_counter()
    outcome = RowGeneration(
        study.program, Drawn(study.truth, 10, count, 0, Stream.SCENARIOS), study.typical, Monitor()
    ).solve()
    assert outcome.decision is not None
    seconds = time.perf_counter() - start
    with open("/proc/self/status", encoding="ascii") as status:  # ru_maxrss would include the parent's peak
        return seconds, next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1000


def run() -> str:
    rows = []
    for count in (100_000, 1_000_000, 3_000_000, 10_000_000, 30_000_000):
        with loky.ProcessPoolExecutor(1) as pool:
            seconds, megabytes = pool.submit(_measure, count).result()
        rows.append([f"{count:,}", duration(seconds), duration(1e6 * seconds / count), f"{megabytes:.0f} MB"])
    return table(["Scenarios, d = 10", "Drawing and solving", "For each million", "Peak memory"], rows)

"""Past a limit, the refusal comes before the memory or the time is spent. Files are in tests/intake."""

import subprocess
import sys

import pytest

from tests.support import ROOT

ATTEMPTS = """
import resource
import parascen_core as ps
from parascen_core.studies.engine import check_run
from parascen_core.studies.study import published_study
from tests.support import model, normal_frame

def total(name, count):
    return "(" + "+".join(f"{name}{index}" for index in range(count)) + ")"

many = {f"x{index}": "" for index in range(500)}
frame = normal_frame(30, a=(0, 1), **{f"a{index}": (0, 1) for index in range(499)})
with open("/proc/self/statm") as sizes:  # the libraries reserve much address space as they load
    resource.setrlimit(resource.RLIMIT_AS, (int(sizes.read().split()[0]) * resource.getpagesize() + 400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for attempt in (
    lambda: model("min x", "a <= " + "x+" * 400_000 + "x", x=""),
    lambda: model("min x", "a <= " + "(" * 40_000 + "x" + ")" * 40_000, x=""),
    lambda: model("min x0", ["+".join([f"{total('a', 499)}*{total('x', 500)}"] * 20) + " <= 1"] * 9, **many),
    lambda: ps.solve(frame, model("min x0", [total("a", 499) + " <= x0"] * 300, **many)),
    lambda: model("min x", ["a <= x"] * 50_000, x=""),
    lambda: ps.solve(frame, model("min x", "a <= x", x=""), method="extended-so", epsilon=1e-7),
    lambda: ps.solve(frame, model("min x", "a*x <= 1", x=""), alpha=1e-11),
    lambda: check_run(published_study("gaussian"), ["robust"], 10**9),
    lambda: published_study("gaussian", rows=10**9),
    lambda: published_study("gaussian", variables=10**6),
):
    try:
        attempt()
    except ps.ParaScenError:
        print("refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.slow
def test_refusals_under_a_cap_on_memory_and_processor_time():
    printed = subprocess.check_output([sys.executable, "-c", ATTEMPTS], cwd=ROOT, text=True)
    assert printed.split() == ["refused"] * 10

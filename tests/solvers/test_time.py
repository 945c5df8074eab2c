"""Time limits and Stop. The clock here is a count of how often it was read, so a busy machine changes nothing."""

import itertools
import signal
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from parascen_core import monitor
from parascen_core.methods import any_event
from parascen_core.methods.planning import plan_from
from parascen_core.models.convex import affine
from parascen_core.monitor import Monitor
from parascen_core.settings import Settings
from parascen_core.solvers import certain
from parascen_core.solvers.backends import conic
from parascen_core.solvers.backends.base import Skeleton
from parascen_core.solvers.backends.switches import backend_for
from parascen_core.uncertainty.selection import select
from tests.support import model, table_from_frame

ITEMS, LIMIT = 22, 1000


class Stop(BaseException):
    """Like Streamlit's, it is not an Exception."""


@pytest.fixture
def clock(monkeypatch):
    """Each reading takes a second."""
    readings = itertools.count()
    counted = SimpleNamespace(monotonic=lambda: float(next(readings)))
    for module in (monitor, certain, any_event):
        monkeypatch.setattr(module, "time", counted)
    return counted.monotonic


def knapsack():
    rng = np.random.default_rng(0)
    means, names = rng.uniform(20, 60, ITEMS), [f"w{item}" for item in range(ITEMS)]
    worth = " + ".join(f"{mean + rng.uniform(0, 3):.3f}*y{item}" for item, mean in enumerate(means))
    weight = " + ".join(f"w{item}*y{item}" for item in range(ITEMS))
    switches = {f"y{item}": "min = 0, max = 1, integer = true" for item in range(ITEMS)}
    frame = pd.DataFrame(rng.normal(means, 0.15 * means, (2000, ITEMS)), columns=names)
    return frame, model(f"max {worth}", f"{weight} <= 400", **switches), means


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "family"), [("certified", "gaussian"), ("holdout", "gaussian"), ("plug-in", "lognormal")]
)
def test_a_search_that_is_cut_short_gives_a_safe_plan_and_a_gap(clock, method, family):
    frame, packing, means = knapsack()
    started, settings = clock(), Settings(method=method, family=family)
    plan = plan_from(packing, select(table_from_frame(frame), packing), settings, Monitor(LIMIT))
    assert clock() - started < 1.1 * LIMIT
    assert plan.status == "optimal" and plan.outcome.gap > 0
    risk = stats.norm.sf(400, means @ plan.decision, np.linalg.norm(0.15 * means * plan.decision))
    assert risk <= 0.055 and plan.objective > 300


def test_a_search_that_ends_in_time_has_no_gap(clock):
    frame, _, _ = knapsack()
    small = model("max x + y", "w0*x + w1*y <= 400", x="min = 0, integer = true", y="min = 0, integer = true")
    plan = plan_from(small, select(table_from_frame(frame), small), Settings(), Monitor(1000 * LIMIT))
    assert plan.status == "optimal" and plan.outcome.gap is None


def long_run(kind):
    rng, size = np.random.default_rng(0), 30 if kind == "integer" else 250
    whole = np.full(size, kind == "integer")
    skeleton = Skeleton(affine(-rng.uniform(1, 1.1, size + 1)), np.zeros(size), np.ones(size), whole)
    backend = backend_for(skeleton, curved=kind == "conic")
    backend.add_linear(np.column_stack([np.full(size, -size / 4), rng.random((size, size))]))
    return backend


@pytest.mark.parametrize("kind", ["linear", "integer", "conic"])
def test_stop_reaches_into_one_long_run_of_a_solver(clock, kind):
    backend, reports = long_run(kind), []

    def progress(stage, share):
        reports.append(stage)
        if len(reports) == 3:
            raise Stop

    with pytest.raises(Stop):
        backend.solve(Monitor(progress=progress))
    assert len(reports) == 3


@pytest.mark.parametrize("kind", ["linear", "integer", "conic"])
def test_ctrl_c_stops_a_solver_and_it_does_not_run_again(kind, capfd):
    """The signal comes as the solver calls back into Python, which is where a real one is first noticed."""
    backend, calls = long_run(kind), []
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def on_call(frame, event, _):
        code = frame.f_code
        if code.co_name == "__internal_callback" or (code.co_name, code.co_filename) == ("<lambda>", conic.__file__):
            calls.append(event)
            if len(calls) == 2:
                signal.raise_signal(signal.SIGINT)

    tracer = sys.gettrace()
    sys.settrace(on_call)
    try:
        with pytest.raises(KeyboardInterrupt):
            backend.solve(Monitor())
    finally:
        sys.settrace(tracer)
        after = signal.signal(signal.SIGINT, before)
    assert after is signal.default_int_handler and len(calls) < 6 and capfd.readouterr() == ("", "")

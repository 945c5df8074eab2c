"""Our solver and the peers in one run, on the same scenarios, with equal objectives checked."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.common import duration, table, timed, verdict
from benchmarks.peers import CONE_PEERS, PEERS
from parascen_core.models.slack import Typical
from parascen_core.planning import plan_from
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn, Given, Scenarios
from parascen_core.streams import Stream
from parascen_core.studies.paper_studies import published_study
from parascen_core.studies.study import Study
from parascen_core.watch import Watch

# title, study, variables, scenarios, how many times faster than the fastest peer we aim to be
CASES = (
    ("d = 10, N = 2,887", "gaussian", 10, 2887, 12),
    ("d = 10, N = 285,601", "gaussian", 10, 285_601, 200),
    ("d = 100, N = 50,000", "gaussian", 100, 50_000, 10),
    ("Three joint rows, d = 5, N = 2,388", "joint", 5, 2388, 10),
    ("Three joint rows, d = 10, N = 50,000", "joint", 10, 50_000, 10),
    ("A quadratic row, d = 10, N = 1,500", "quadratic-constraint", 10, 1500, 10),
)


def solve(study: Study, scenarios: Scenarios, typical: Typical) -> float:
    x = RowGeneration(study.program, scenarios, typical, Watch()).solve().decision
    assert x is not None
    return study.program.objective_value(x)


def _against_peers(title: str, name: str, variables: int, count: int, target: int) -> list[str]:
    study = published_study(name, variables=variables)
    scenarios = study.truth.draw(np.random.default_rng(0), count)
    ours, objective = timed(partial(solve, study, Given(scenarios), study.typical))
    times = {}
    for peer in PEERS if study.program.linear_rows else CONE_PEERS:
        times[peer], theirs = timed(partial(PEERS[peer], study.program, scenarios))
        if not math.isclose(objective, theirs, rel_tol=1e-6):
            raise AssertionError(f"{title}: {peer} found {theirs}, and we found {objective}")
    ratio = min(times.values()) / ours
    cells = [duration(times[peer]) if peer in times else "–" for peer in PEERS]
    return [title, duration(ours), *cells, f"{ratio:.0f}×", verdict(f"≥ {target}×", ratio >= target)]


def _draw_and_solve() -> list[str]:
    study, count, rng = published_study("gaussian"), 285_601, np.random.default_rng(0)
    assert study.covariance is not None
    ours, _ = timed(lambda: solve(study, Drawn(study.truth, 10, count, 0, Stream.SCENARIOS), study.typical))
    numpy, _ = timed(partial(rng.multivariate_normal, np.zeros(10), study.covariance, count, method="cholesky"))
    return [
        "Draw and solve, d = 10, N = 285,601",
        duration(ours),
        "NumPy's draws alone",
        duration(numpy),
        *_at_most(ours / numpy, 2),
    ]


def _any_event() -> list[str]:
    study, rng = published_study("exponential"), np.random.default_rng(0)
    certify = partial(plan_from, study.model, study.sample(rng), replace(study.settings, method="certified"), Watch())
    certify()  # fills the calibration's cache
    ours, _ = timed(certify)

    def through(name: str) -> float:
        return PEERS[name](study.program, study.truth.draw(rng, 2887))

    peer = min(timed(partial(through, name))[0] for name in PEERS if name.startswith("CVXPY"))
    return [
        "`certified`, any event, 10 columns, 80 rows",
        duration(ours),
        "Extended SO through CVXPY",
        duration(peer),
        *_at_most(ours / peer, 10),
    ]


def _at_most(ratio: float, target: int) -> tuple[str, str]:
    return f"{ratio:.2f}×", verdict(f"≤ {target}×", ratio <= target)


def run() -> str:
    alone = table(
        ["Solving alone", "ParaScen", *PEERS, "Speed-up", "Target"], [_against_peers(*case) for case in CASES]
    )
    whole = table(["Work", "ParaScen", "Yardstick", "Its time", "Ratio", "Target"], [_draw_and_solve(), _any_event()])
    return f"{alone}\n\n{whole}"

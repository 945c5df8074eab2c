"""Our solver and the peers in one run, on the same scenarios, with equal objectives checked."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.common import duration, table, timed_in_turn
from benchmarks.peers import CONE_PEERS, PEERS
from parascen_core.models.program import Typical
from parascen_core.monitor import Monitor
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn, Given, Scenarios
from parascen_core.streams import Stream
from parascen_core.studies.study import Study, published_study

# title, study, variables, scenarios
CASES = (
    ("d = 10, N = 2,887", "gaussian", 10, 2887),
    ("d = 10, N = 285,601", "gaussian", 10, 285_601),
    ("d = 100, N = 50,000", "gaussian", 100, 50_000),
    ("Three joint rows, d = 5, N = 2,388", "joint", 5, 2388),
    ("Three joint rows, d = 10, N = 50,000", "joint", 10, 50_000),
    ("A quadratic row, d = 10, N = 1,500", "quadratic-constraint", 10, 1500),
)
MANY_CELLS = 4_000_000  # the peers take minutes on these, so they get one turn


def solve(study: Study, scenarios: Scenarios, typical: Typical) -> float:
    x = RowGeneration(study.program, scenarios, typical, Monitor()).solve().decision
    assert x is not None
    return study.program.objective_value(x)


def _against_peers(title: str, name: str, variables: int, count: int) -> list[str]:
    study = published_study(name, variables=variables)
    scenarios = study.truth.draw(np.random.default_rng(0), count)
    peers = list(PEERS if study.program.linear_rows else CONE_PEERS)
    (ours, objective), *theirs = timed_in_turn(
        partial(solve, study, Given(scenarios), study.typical),
        *(partial(PEERS[peer], study.program, scenarios) for peer in peers),
        rounds=1 if scenarios.size > MANY_CELLS else 3,
    )
    times = {}
    for peer, (seconds, found) in zip(peers, theirs, strict=True):
        if not math.isclose(objective, found, rel_tol=1e-6):
            raise AssertionError(f"{title}: {peer} found {found}, and we found {objective}")
        times[peer] = seconds
    cells = [duration(times[peer]) if peer in times else "–" for peer in PEERS]
    return [title, duration(ours), *cells, f"{min(times.values()) / ours:.0f}×"]


def _against_numpy() -> list[list[str]]:
    """Beside the part of the work that no solver could leave out."""
    study, count, rng = published_study("gaussian"), 285_601, np.random.default_rng(0)
    scenarios, weights = study.truth.draw(rng, count), np.ones(10)
    assert study.covariance is not None
    cases: dict[tuple[str, str], tuple[Callable[[], object], ...]] = {
        ("Solve", "Multiplying the scenarios by two decisions"): (
            partial(solve, study, Given(scenarios), study.typical),
            lambda: (scenarios @ weights, scenarios @ weights),
        ),
        ("Draw and solve", "Drawing them"): (
            lambda: solve(study, Drawn(study.truth, 10, count, 0, Stream.SCENARIOS), study.typical),
            partial(rng.multivariate_normal, np.zeros(10), study.covariance, count, method="cholesky"),
        ),
    }
    rows = []
    for (work, yardstick), pair in cases.items():
        (ours, _), (least, _) = timed_in_turn(*pair)
        rows.append([work, duration(ours), yardstick, duration(least), f"{ours / least:.2f}×"])
    return rows


def run() -> str:
    alone = table(["Solving alone", "ParaScen", *PEERS, "Speed-up"], [_against_peers(*case) for case in CASES])
    floors = table(["d = 10, N = 285,601", "ParaScen", "NumPy alone", "Its time", "Ratio"], _against_numpy())
    return f"{alone}\n\n{floors}"

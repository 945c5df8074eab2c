"""A sequence of integer programs within one time limit."""

import math
import time
from collections.abc import Callable, Iterator

from parascen_core.models.program import Program
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

FEWEST_STEPS = 5  # that the time left is always shared among


def paced_solves(program_at: Callable[[int], Program], count: int, usual_end: int, watch: Watch) -> Iterator[Outcome]:
    """Solve programs 0 to `count` − 1 in turn, skipping as many as it takes to reach `usual_end` in time.

    An outcome that follows a skip has an unknown gap, and the last one is OUT_OF_TIME if the time ran out.
    """
    index, stride = 0, 1
    while index < count:
        started = time.monotonic()
        try:
            outcome = solve_certain(program_at(index), watch.portion(1 / FEWEST_STEPS))
        except OutOfTime:
            outcome = Outcome(Status.OUT_OF_TIME)
        took, left = time.monotonic() - started, watch.seconds_left
        yield outcome._replace(gap=math.inf) if stride > 1 and outcome.decision is not None else outcome
        if not left:
            yield Outcome(Status.OUT_OF_TIME)
            return
        to_go = max(usual_end - index, FEWEST_STEPS)
        stride = max(min(math.ceil(to_go * took / left), to_go, count - 1 - index), 1)
        index += stride

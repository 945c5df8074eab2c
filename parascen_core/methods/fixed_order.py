"""Testing candidates in a fixed order. Stopping at the first failure needs no correction for their number."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from parascen_core.bounds.counts import violations_allowed
from parascen_core.families.base import Sampler
from parascen_core.fitting.fit import Fit
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.models.program import Program
from parascen_core.settings import Settings
from parascen_core.solvers.failures import leading_passes
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.path import discarding_path
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Status
from parascen_core.streams import Stream
from parascen_core.watch import OutOfTime, Watch

TEST_OVER_DRAWING = 5  # testing a few dozen candidates takes about this many times as long as drawing the scenarios
SHARE_FOR_MAKING = (0.3, 0.9)  # of the time left: at least, and at most


class Draws(NamedTuple):
    path: int
    test: int


def draws_for(level: float, variables: int, columns: int, beta: float) -> Draws:
    """About 300/δ and 4,000/δ, and fewer where δ is tiny. The problem's size fixes them, never the clock."""
    path = np.clip(2e7 / columns, (20 + 3 * variables) / level, max(300, 20 + 4 * variables) / level)
    test = np.clip(6e7 / columns, max(100, -20 * math.log(beta)) / level, 4000 / level)
    return Draws(math.ceil(path), math.ceil(test))


def path_and_test(
    program: Program,
    fit: Fit,
    sampler: Sampler,
    levels: Mapping[int, float],
    draws: Draws,
    settings: Settings,
    watch: Watch,
) -> tuple[Outcome, tuple[Fact, ...]]:
    """The boldest candidate that fresh scenarios show, with confidence 1 − β, to keep each promise within its level."""
    scenarios = Drawn(sampler, len(fit.columns), draws.path, settings.seed, Stream.SCENARIOS)
    fresh = Drawn(sampler, len(fit.columns), draws.test, settings.seed, Stream.TEST, keep=False)
    making = watch.portion(_share_for_making(scenarios, draws, watch)) if program.integer.any() else watch
    candidates = discarding_path(program, scenarios, levels, fit.typical, making)
    if isinstance(candidates, Outcome):
        return candidates, ()
    allowed = {promise: violations_allowed(draws.test, level, settings.beta) for promise, level in levels.items()}
    passed = leading_passes(program, fit.typical, candidates, fresh, allowed, watch)
    if not passed and candidates[0].gap is not None:  # with more time there would have been a safer one
        raise OutOfTime
    return candidates[passed - 1] if passed else Outcome(Status.NOT_CERTIFIED), (
        Fact(Quantity.CANDIDATES, len(candidates), {"scenarios": draws.path}),
        *(Fact(Quantity.FRESH_SCENARIOS, draws.test, {"allowed": most, "passed": passed}) for most in allowed.values()),
    )


def _share_for_making(scenarios: Drawn, draws: Draws, watch: Watch) -> float:
    """An integer search would take all the time there is. Keep back what the test needs, judged from one block."""
    started = time.monotonic()
    drawn = len(scenarios.block(0))
    testing = TEST_OVER_DRAWING * (time.monotonic() - started) * draws.test / drawn
    watch.poll()
    return float(np.clip(1 - testing / watch.seconds_left, *SHARE_FOR_MAKING))

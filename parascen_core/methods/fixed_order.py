"""Testing candidates in a fixed order. Stopping at the first failure needs no correction for their number."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed
from parascen_core.families.base import Sampler
from parascen_core.fitting.fit import Fit
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.models.program import Program, point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.settings import Settings
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.path import discarding_path
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Status
from parascen_core.streams import Stream
from parascen_core.watch import Watch


def last_to_pass(candidates: Iterable[Array], passes: Callable[[Array], bool]) -> tuple[Outcome, int]:
    """The candidate before the first failure, and how many passed."""
    outcome, passed = Outcome(Status.NOT_CERTIFIED), 0
    for candidate in candidates:
        if not passes(candidate):
            break
        outcome, passed = Outcome(Status.OPTIMAL, candidate), passed + 1
    return outcome, passed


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
    candidates = discarding_path(program, scenarios, min(levels.values()), fit.typical, watch)
    if isinstance(candidates, Outcome):
        return candidates, ()
    allowed = {promise: violations_allowed(draws.test, level, settings.beta) for promise, level in levels.items()}
    fresh = Drawn(sampler, len(fit.columns), draws.test, settings.seed, Stream.TEST)
    within = [
        count_violations(part, fit.typical, candidates, fresh, allowed[promise], watch) <= allowed[promise]
        for promise, part in program.by_promise().items()
    ]
    passes = iter(np.all(within, axis=0))
    outcome, passed = last_to_pass(candidates, lambda _: next(passes))
    return outcome, (
        Fact(Quantity.CANDIDATES, len(candidates), {"scenarios": draws.path}),
        *(Fact(Quantity.FRESH_SCENARIOS, draws.test, {"allowed": most, "passed": passed}) for most in allowed.values()),
    )


def count_violations(
    program: Program, typical: Typical, candidates: list[Array], scenarios: Drawn, allowed: int, watch: Watch
) -> Array:
    """One pass for all candidates. Counting stops for those beyond a candidate that has already failed."""
    standing = [RowsAt(program, point(x), typical) for x in candidates]
    counts, seen = np.zeros(len(candidates), dtype=int), 0
    for block in scenarios.blocks(keep=False):
        watch.tick("Testing on fresh scenarios", seen / scenarios.count)
        seen += len(block)
        block = np.asfortranarray(block)  # each column in one piece: much faster to scan many times
        for index, rows in enumerate(standing):
            counts[index] += np.count_nonzero(rows.broken(block))
            if counts[index] > allowed:
                del standing[index:]
    return counts

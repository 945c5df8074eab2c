"""How often each of several decisions fails, as the final check sees it."""

from collections.abc import Mapping, Sequence

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.watch import Watch

MOST_STACKED = 128  # rows of all the candidates together; beyond this, one candidate's rows are work enough for a call
GATHERED = 4096  # suspects: fewer would cost each candidate more in overhead than in arithmetic


def leading_passes(
    program: Program,
    typical: Typical,
    candidates: Sequence[Outcome],
    scenarios: Scenarios,
    allowed: Mapping[int, int],
    watch: Watch,
) -> int:
    """How many candidates come before the first that fails some promise in more scenarios than it is `allowed`.

    One pass serves them all. Every core sifts blocks for the scenarios that some candidate may fail, and only these
    are counted. Counting stops for the candidates beyond one that has already failed.
    """
    promises, most = list(allowed), np.array(list(allowed.values()))
    counts = np.zeros((len(candidates), len(promises)), dtype=int)
    repeating = repeating_columns(scenarios.block(0))
    decisions = [each.decision for each in candidates if each.decision is not None]
    standing = [ChanceCheck(program, x, typical, repeating) for x in decisions]
    gathered: list[Array] = []
    seen = 0

    def sift(block: Array) -> tuple[int, Array]:
        return len(block), block[_may_fail(program, standing.copy(), block)]

    for sifted, suspects in scenarios.scanned(sift, watch):
        watch.tick("Testing on fresh scenarios", seen / scenarios.count)
        seen += sifted
        gathered.append(suspects)
        if sum(map(len, gathered)) < GATHERED and seen < scenarios.count:
            continue
        suspects, gathered = np.asfortranarray(np.concatenate(gathered)), []
        for index, check in enumerate(standing):
            watch.poll()
            counts[index] += check.failures(suspects, promises)
            if (counts[index] > most).any():
                del standing[index:]
        if not standing:
            break
    return len(standing)


def _may_fail(program: Program, checks: Sequence[ChanceCheck], block: Array) -> Array:
    """A mask that holds every scenario in which one of these decisions fails, and a few more."""
    if checks and program.linear_rows and len(checks) * len(program.chance_rows) <= MOST_STACKED:
        weights, safe_up_to = (np.concatenate(part) for part in zip(*(each.sieve() for each in checks), strict=True))
        return (weights @ block.T > safe_up_to[:, None]).any(axis=0)
    block = np.asfortranarray(block)  # each column in one piece: much faster to scan many times
    mask = np.zeros(len(block), dtype=bool)
    for check in checks:
        mask |= check.may_fail(block)
    return mask

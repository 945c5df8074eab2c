"""How often each of several decisions fails, as the final check sees it."""

from collections.abc import Mapping, Sequence

import numpy as np

from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.scenarios import Drawn
from parascen_core.watch import Watch


def leading_passes(
    program: Program,
    typical: Typical,
    candidates: Sequence[Outcome],
    scenarios: Drawn,
    allowed: Mapping[int, int],
    watch: Watch,
) -> int:
    """How many candidates come before the first that fails some promise in more scenarios than it is `allowed`.

    One pass serves them all, and counting stops for those beyond a candidate that has already failed.
    """
    promises, most = list(allowed), np.array(list(allowed.values()))
    counts = np.zeros((len(candidates), len(promises)), dtype=int)
    decisions = [each.decision for each in candidates if each.decision is not None]
    standing: list[ChanceCheck] = []
    seen = 0
    for block in scenarios.blocks(keep=False):
        watch.tick("Testing on fresh scenarios", seen / scenarios.count)
        if not seen:
            repeating = repeating_columns(block)
            standing = [ChanceCheck(program, x, typical, repeating) for x in decisions]
        seen += len(block)
        block = np.asfortranarray(block)  # each column in one piece: much faster to scan many times
        for index, check in enumerate(standing):
            watch.poll()
            counts[index] += check.failures(block, promises)
            if (counts[index] > most).any():
                del standing[index:]
        if not standing:
            break
    return len(standing)

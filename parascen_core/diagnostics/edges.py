"""Two things that go wrong at the edge of a column: values pile up there, or one lies far beyond the rest."""

from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.cells import Cells, rounding_step

# The chances of a false alarm for one column, at most. Share them among the columns checked.
PILE_UP_LEVEL, WILD_LEVEL = 0.02, 0.002
FEWEST_ROWS = 8
FEWEST_STEPS = 3  # with which the edge is compared
CROWDED = 2.0  # times the rows of a neighbouring step; a density that merely rises toward its edge stays below this
MOST_GAPS = 12  # between the furthest values, by which the last gap is judged
WILD = 3.0  # times as far from the median as the next value


class PileUp(NamedTuple):
    value: float
    times: int


def pile_up(values: Array, *, upper: bool, level: float = PILE_UP_LEVEL) -> PileUp | None:
    """The largest value (the smallest, unless `upper`), if it comes too often, as when stock sold out.

    Toward an edge a law thins out, so the last step of rounding should hold no more rows than each of the w steps
    between it and the median: of all those rows, its count is at most Binomial(·, 1/(w + 1)).
    """
    signed = values if upper else -values
    edge = signed.max(initial=-np.inf)
    count = int(np.count_nonzero(signed == edge))
    if len(values) < FEWEST_ROWS or count in (1, len(values)):
        return None
    step, found = rounding_step(values), PileUp(float(edge if upper else -edge), count)
    if edge == 0 or (not upper and 0 < found.value <= step):  # zeros, and the least count, are a natural end
        return None
    if not step:
        others = values[signed != edge]
        return found if count > np.unique(others, return_counts=True)[1].max() else None
    steps = max(round((edge - np.median(signed)) / step), FEWEST_STEPS)
    near = int(np.count_nonzero(signed > edge - (steps + 0.5) * step))
    commonest = np.unique(signed[signed > np.median(signed)], return_counts=True)[1].max(initial=0)
    # A second hump leaves many steps empty, which lowers their mean; so the edge must also outdo each one of them.
    crowded = count >= max(CROWDED * (near - count) / steps, commonest)
    return found if crowded and special.bdtrc(count - 1, near, 1 / (steps + 1)) < level else None


def wild_value(values: Array, *, upper: bool, level: float = WILD_LEVEL) -> int | None:
    """The position of the largest value (the smallest, unless `upper`), if even a power-law tail could not explain it.

    On the log scale such a tail is exponential, so the i-th gap from the end, times i, is a standard exponential in
    some unit (Rényi, 1953). The last gap g then exceeds the sum S of the next k with chance (1 + g/S)^(−k).
    """
    positions = np.flatnonzero(values) if values.min() == 0 else np.arange(len(values))  # zeros are ordinary
    kept, sign = values[positions], 1 if upper else -1
    if len(kept) < FEWEST_ROWS:
        return None
    rising = np.sort(sign * kept)
    if (rising[1:] == rising[:-1]).any():
        rising = np.sort(sign * Cells.of(kept).spread)
    median, gaps = rising[len(rising) // 2], min(len(rising) // 3 + 1, MOST_GAPS)
    furthest, origin = rising[-gaps - 2 :], rising[0]
    if rising[-1] - median < WILD * (rising[-2] - median) or furthest[0] <= origin:
        return None
    logs = sign * np.log(sign * furthest) if kept.min() > 0 else np.log(furthest - origin)
    weighted = np.diff(logs)[::-1] * np.arange(1, gaps + 2)
    rest = weighted[1:].sum()
    unexplained = rest > 0 and (1 + weighted[0] / rest) ** -gaps < level
    return int(positions[np.argmax(sign * kept)]) if unexplained else None

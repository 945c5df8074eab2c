"""One column's fit for one of its tails, on the rows that bear on that tail."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.periods.choice import FEWEST_SPARE_ROWS, Choice, choose
from parascen_core.periods.design import Design
from parascen_core.periods.known import is_flag, is_text
from parascen_core.periods.moved import informative, noise
from parascen_core.periods.patterns import HOUR_OF_DAY, SEASON, WEEKDAY, groups, in_order
from parascen_core.periods.transforms import TRANSFORMS

BY_CHANCE = 1e-3  # a group of zeros less likely than this is a closure
FAR_OFF = 3.5  # robust standard deviations; a Gaussian has one value in 4,000 beyond, on one side
MAD_TO_SD = 1.4826
MOSTLY_ALIKE = 0.1  # a robust spread below this share of the plain one: every other value would look far off
MOST_FAR_OFF = 0.15  # of the rows: more are the column's own shape, not exceptions
ROUNDS = 2  # far-off rows pull the fit toward them, and so hide others


@dataclass(frozen=True, eq=False)
class TailRegression:
    design: Design  # it says which rows were left out
    choice: Choice
    closures: tuple[str, ...]  # the patterns by which the column is at times always 0
    shut: Array  # a mask of the rows at such times
    closed: bool  # the planned period is such a time

    @property
    def patterns(self) -> tuple[str, ...]:
        return in_order({*self.closures, *self.choice.patterns})

    @property
    def far_off(self) -> int:
        return int(np.count_nonzero(~self.design.used & ~self.shut))


def fit_column(design: Design, values: Array, named: tuple[str, ...] | None, *, upper: bool) -> TailRegression:
    """Two kinds of rows would only distort the spread, and are left out.

    Closures: a weekday, hour, month or driver's value at which the column is always 0. And rows far off on the side
    that is not at risk, such as holidays under an upper limit; without them the limit guards a riskier law.
    """
    closures, closed, shut = [], False, np.zeros(len(values), dtype=bool)
    for pattern, inside in _closures(design, values, named):
        closures += [pattern] if pattern else []
        closed |= bool(inside[-1])
        shut |= inside[:-1]
    if not closed and len(values) - shut.sum() > FEWEST_SPARE_ROWS:
        design = design.without(shut)
    side = 1 if upper else -1
    choice = choose(design, values[:, None], TRANSFORMS, named, side)
    for _ in range(ROUNDS):
        far = _far_off(choice, upper)
        too_many = (far | ~design.used & ~shut).sum() > MOST_FAR_OFF * len(values)
        if not far.any() or too_many or not (fewer := design.without(far)).basis(choice.patterns).reaches_period:
            break
        design, choice = fewer, choose(fewer, values[:, None], TRANSFORMS, named, side)
    return TailRegression(design, choice, tuple(closures), shut, closed)


def _closures(design: Design, values: Array, named: tuple[str, ...] | None) -> Iterator[tuple[str | None, Array]]:
    """Each group of nothing but zeros: its pattern, or None for a driver, and a mask that ends with the period."""
    zeros = values == 0
    if not zeros.any() or zeros.all():
        return
    groupings: list[tuple[str | None, Array]] = [
        (pattern, groups(pattern, design.dates))
        for pattern in (WEEKDAY, HOUR_OF_DAY, SEASON)
        if pattern in design.possible and (named is None or pattern in named)
    ]
    groupings += [
        (None, np.concatenate([known, design.period.drivers[name]]))
        for name, known in design.past.drivers.items()
        if is_text(known) or is_flag(known)
    ]
    for pattern, group in groupings:
        # Zeros that are common in the other rows could fill a group by chance.
        for level in np.setdiff1d(group[:-1][zeros], group[:-1][~zeros]):
            inside = group == level
            count = int(inside[:-1].sum())
            if ((zeros.sum() - count + 1) / (len(values) - count + 2)) ** count < BY_CHANCE:
                yield pattern, inside


def _far_off(choice: Choice, upper: bool) -> Array:
    """A mask of the rows far off on the safe side, under the best transform."""
    fit = choice.fits[0]
    far = np.zeros(len(fit.used), dtype=bool)
    if fit.freedom < 2 * FEWEST_SPARE_ROWS:
        return far
    residuals = noise(fit)[:, 0] * (1 if upper else -1)
    residuals = residuals - _middle(residuals)
    spread = MAD_TO_SD * _middle(np.abs(residuals))
    if spread > MOSTLY_ALIKE * residuals.std():
        far[informative(fit)] = residuals < -FAR_OFF * spread
    return far


def _middle(values: Array) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])

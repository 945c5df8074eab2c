"""What the order and dates of the rows say against a plan: a pattern that it ignores, or failures that bunch."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.periods.design import Design
from parascen_core.periods.effects import Effect, effects_of, strongest
from parascen_core.periods.evidence import Bunch, bunched_failures, unused_patterns
from parascen_core.periods.known import Known
from parascen_core.periods.rhythm import rhythm_of
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.sample import Sample

MOST_ROWS = 20_000  # the latest so many show any pattern that matters


@dataclass(frozen=True)
class IgnoredPattern:
    pattern: str
    columns: tuple[str, ...]  # the plainest first
    effect: Effect | None  # the largest, in the first of them
    persistent: bool  # that column's rows follow the one before, rather than swing against it


def ignored_patterns(fits: Fits, columns: Array) -> list[IgnoredPattern]:
    """Those that are plain in the dated rows, as the plan saw them, of the masked `columns`.

    Where the rows chose the patterns, none was ignored.
    """
    if fits.sample.dates is None or not columns.any() or (fits.moves and fits.sample.named_patterns is None):
        return []
    design, rows = _timeline(fits.sample)
    values, names = fits.values[rows][:, columns], list(compress(fits.columns, columns))
    ignored = []
    for found in unused_patterns(design, values, fits.patterns):
        plainest = found.columns[0]
        effect = strongest(effects_of(design, (found.pattern,), names[plainest], values[:, plainest]))
        high = values[:, plainest] > np.median(values[:, plainest])
        persistent = bool(np.mean(high[1:] == high[:-1]) >= 0.5)
        ignored.append(
            IgnoredPattern(found.pattern, tuple(names[index] for index in found.columns), effect, persistent)
        )
    return ignored


def bunch_in(fits: Fits, failed: Array, epsilon: float, promises: int = 1) -> Bunch | None:
    """`failed` is a mask of the fits' rows. The bunch's `first` and `last` are positions among those rows."""
    if np.count_nonzero(failed) < 2:
        return None
    design, rows = _timeline(fits.sample)
    bunch = bunched_failures(design, failed[rows], epsilon, promises)
    return bunch and replace(bunch, first=int(rows[bunch.first]), last=int(rows[bunch.last]))


def _timeline(sample: Sample) -> tuple[Design, Array]:
    """A design for the next period, and the positions of its rows: the dated ones in time order, or else all."""
    rows = np.arange(len(sample.values))
    if sample.dates is not None:
        dated = rows[~np.isnat(sample.dates)]
        dated = dated[np.argsort(sample.dates[dated], kind="stable")][-MOST_ROWS:]
        if len(dated) and sample.dates[dated[0]] < sample.dates[dated[-1]]:
            rhythm = sample.rhythm or rhythm_of(sample.dates[dated])
            past = Known(len(dated), rhythm.on_the_beat(sample.dates[dated]))
            return Design(past, Known(1, rhythm.after(rhythm.last, 1)), rhythm), dated
    return Design(Known(min(len(rows), MOST_ROWS)), Known(1)), rows[-MOST_ROWS:]

"""What the order and dates of the rows say against a plan: a pattern that it ignores, or failures that bunch."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.fitting.fit import Fit
from parascen_core.periods.design import Design
from parascen_core.periods.effects import Effect, effects_of, strongest
from parascen_core.periods.evidence import Bunch, bunched_failures, unused_patterns
from parascen_core.periods.known import Known
from parascen_core.periods.patterns import in_order
from parascen_core.periods.rhythm import rhythm_of
from parascen_core.sample import Sample

MOST_ROWS = 20_000  # the latest so many show any pattern that matters


class IgnoredPattern(NamedTuple):
    pattern: str
    columns: tuple[str, ...]  # the plainest first
    effect: Effect | None  # the largest, in the first of them
    persistent: bool  # that column's rows follow the one before, rather than swing against it
    fix: dict[str, object]  # keywords of `solve` that would allow for it


def ignored_patterns(fit: Fit) -> list[IgnoredPattern]:
    """The patterns that are plain in the rows as the plan saw them. Where the rows chose, nothing was ignored."""
    if not fit.columns or (fit.period is not None and fit.period.named is None):
        return []
    design, rows = _timeline(fit.sample)
    in_use = () if fit.period is None else fit.period.patterns
    found = unused_patterns(design, fit.values[rows], in_use)
    fix: dict[str, object] = {"patterns": in_order({*in_use, *(each.pattern for each in found)})}
    if design.rhythm is not None and fit.sample.request.patterns is None:
        fix = {"period": "next"}
    ignored = []
    for each in found:
        names = tuple(fit.columns[index] for index in each.columns)
        values = fit.values[rows, each.columns[0]]
        effect = strongest(effects_of(design, (each.pattern,), names[0], values))
        above = values > np.median(values)
        ignored.append(IgnoredPattern(each.pattern, names, effect, bool(np.mean(above[1:] == above[:-1]) >= 0.5), fix))
    return ignored


def bunch_in(fit: Fit, failed: Array, epsilon: float, promises: int = 1) -> Bunch | None:
    """`failed` is a mask of the fit's rows. The bunch's `first` and `last` are positions among those rows."""
    design, rows = _timeline(fit.sample)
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

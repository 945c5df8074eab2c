"""Rows in time order, and of one frequency."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.intake.cells.dates import GRAINS
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, period_starts, share_falling
from parascen_core.intake.notes import Notes
from parascen_core.phrases import counted, quoted

_MOSTLY = 0.8  # a few misplaced rows, or two-digit years that cross a century, do not hide the direction

_FEWEST_ROWS = 3  # fewer fine dates among coarse ones are slips of the pen, not a series


def oldest_first(draft: DatedDraft, notes: Notes, *, must_rise: bool) -> DatedDraft:
    """Turn falling dates round. Shuffled rows are sorted only where each must follow the one before."""
    if (timeline := draft.timeline) is None:
        return draft
    ranks, name = timeline.ranks, quoted(timeline.columns)
    order, all_dated = np.arange(len(ranks)), not np.isnan(ranks).any()
    falls = share_falling(ranks) >= _MOSTLY
    if falls or (all_dated and _falls_in_rising_blocks(timeline)):
        notes.add(
            f"The dates in {name} fall, so the rows were put oldest first. Keep the order to leave them as they are."
        )
        order = order[::-1] if falls else np.argsort(ranks, kind="stable")
    if share_falling(ranks[order]) > 0 and must_rise and all_dated:
        notes.add(f"The rows were not in the order of {name}, and were sorted by it.", warn=True)
        order = order[np.argsort(ranks[order], kind="stable")]
    elif share_falling(ranks[order]) > 0:
        notes.add(f"The rows are not all in the order of {name}, and were not sorted.", warn=must_rise)
    return draft.take(order)


def _falls_in_rising_blocks(timeline: Timeline) -> bool:
    """The newest day first, with its hours in order; or the newest year, with its months in order."""
    if timeline.grain is None:
        return False
    return any(share_falling(period_starts(timeline.ranks, unit)) == 1 for unit in ("day", "year"))


def frequencies(draft: DatedDraft) -> tuple[str, ...]:
    """Those that occur, the coarsest first, if there are several."""
    found = tuple(GRAINS[place] for place in np.unique(_row_frequencies(draft)) if place >= 0)
    return found if len(found) > 1 else ()


def of_one_frequency(draft: DatedDraft, wanted: str | None, notes: Notes) -> DatedDraft:
    """Keep the finest, unless another is wanted."""
    places = _row_frequencies(draft)
    counts = {GRAINS[place]: int(np.count_nonzero(places == place)) for place in np.unique(places) if place >= 0}
    if wanted and wanted not in counts:
        choice = f"Choose {quoted(counts)}, or leave" if counts else "Leave"
        raise SettingError(f"No row is dated by the {wanted}. {choice} out the frequency.")
    if len(counts) < 2 or draft.timeline is None:
        return draft
    chosen = wanted or next((name for name in reversed(counts) if counts[name] >= _FEWEST_ROWS), next(iter(counts)))
    dropped = (places >= 0) & ((places != GRAINS.index(chosen)) if wanted else (places < GRAINS.index(chosen)))
    if not dropped.any():
        return draft
    others = [name for name in counts if name != chosen and (wanted or GRAINS.index(name) < GRAINS.index(chosen))]
    notes.add(
        f"The dates mix periods of different lengths. The {counted(counts[chosen], chosen)} were kept, and "
        f"{' and '.join(counted(counts[name], name) for name in others)} left out. "
        f"To keep those instead, set the frequency to {' or '.join(map(repr, others))}.",
        warn=not wanted,
        lost=0 if wanted else int(dropped.sum()),
    )
    grain = draft.timeline.grain if chosen == "day" or draft.timeline.grain is None else chosen
    return replace(draft, timeline=replace(draft.timeline, grain=grain)).take(np.flatnonzero(~dropped))


def _row_frequencies(draft: DatedDraft) -> Array:
    """Each row's place in GRAINS, where a time counts as a day; -1 without a date."""
    timeline = draft.timeline
    if timeline is None or timeline.grain is None:
        return np.full(len(draft), -1)
    own = np.full(len(draft), GRAINS.index(timeline.grain)) if timeline.row_grains is None else timeline.row_grains
    return np.minimum(own, GRAINS.index("day"))

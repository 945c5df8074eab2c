"""Rows in order of time, which returns, backtests and the checks for dependence rely on."""

import numpy as np

from parascen_core.errors import quoted
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, period_starts, share_falling
from parascen_core.intake.notes import Notes

_MOSTLY = 0.8  # a few misplaced rows, or two-digit years that cross a century, do not hide the direction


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

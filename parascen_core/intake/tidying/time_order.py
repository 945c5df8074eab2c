"""Rows in order of time, which returns, backtests and the checks for dependence rely on."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import quoted
from parascen_core.intake.cells.dates import date_ranks
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.notes import Notes

_MOSTLY = 0.8  # a few misplaced rows, or two-digit years that cross a century, do not hide the direction


def oldest_first(draft: Draft, period: str, notes: Notes, *, must_rise: bool) -> Draft:
    """Turn falling dates round. Shuffled rows are sorted only where each must follow the one before."""
    ranks = _ranks(draft.column(period), notes)
    falling, name = _share_falling(ranks), quoted([period])
    if falling >= _MOSTLY:
        notes.add(
            f"The dates in {name} fall, so the rows were put oldest first. Keep the order to leave them as they are."
        )
        draft, ranks = draft.take(np.arange(len(draft))[::-1]), ranks[::-1]
    if _share_falling(ranks) > 0 and must_rise and not np.isnan(ranks).any():
        notes.add(f"The rows were not in the order of {name}, and were sorted by it.", warn=True)
        draft = draft.take(np.argsort(ranks, kind="stable"))
    elif _share_falling(ranks) > 0:
        notes.add(f"The rows are not all in the order of {name}, and were not sorted.", warn=must_rise)
    return draft


def _ranks(column: Column, notes: Notes) -> Array:
    if column.values is not None:
        return column.values.clip(-1e300, 1e300)
    texts = column.texts()
    day_first, month_first = date_ranks(texts)
    # The right reading makes sense of every date; failing that, it is the one that leaves them in order.
    merits = [(len(present(ranks)), abs(_share_falling(ranks) - 0.5)) for ranks in (day_first, month_first)]
    if merits[0] == merits[1] and (_share_falling(day_first) >= _MOSTLY) != (_share_falling(month_first) >= _MOSTLY):
        notes.about(
            column.name,
            f"The dates in {{}}, such as {quoted(texts[:1])}, were read with the day first. With the month first they "
            "run the other way; if that is meant, write them as year-month-day.",
            warn=True,
        )
    return day_first if merits[0] >= merits[1] else month_first


def _share_falling(ranks: Array) -> float:
    steps = np.diff(present(ranks))
    return int(np.count_nonzero(steps < 0)) / max(int(np.count_nonzero(steps)), 1)

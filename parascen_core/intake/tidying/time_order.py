"""Rows in time order, and of one frequency."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.calendar import DAY, frequency_of
from parascen_core.errors import SettingError
from parascen_core.intake.cells.dates import GRAINS
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, as_seconds, period_starts, share_falling
from parascen_core.intake.notes import Notes, check_shape
from parascen_core.phrases import counted, quoted

_MOSTLY = 0.8  # a few misplaced rows, or two-digit years that cross a century, do not hide the direction

_ENOUGH_DATES = 10
_FAR_APART = 10  # times the usual gap
_MOST_OF_A_YEAR = 200 * DAY
_FEWEST_ROWS = 3  # fewer fine dates among coarse ones are slips of the pen, not a series


def oldest_first(draft: DatedDraft, notes: Notes, *, must_rise: bool) -> DatedDraft:
    """Turn falling dates round. Shuffled rows are sorted only where each must follow the one before."""
    if (timeline := draft.timeline) is None:
        return draft
    ranks, name = timeline.ranks, quoted(timeline.columns)
    if np.all(np.diff(ranks) >= 0):
        return draft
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
    return draft.take(order) if np.any(np.diff(order) < 0) else draft


def _falls_in_rising_blocks(timeline: Timeline) -> bool:
    """The newest day first, with its hours in order; or the newest year, with its months in order."""
    if timeline.grain is None:
        return False
    return any(share_falling(period_starts(timeline.ranks, unit)) == 1 for unit in ("day", "year"))


def frequencies(draft: DatedDraft) -> tuple[str, ...]:
    """Those that occur, the coarsest first, if there are several."""
    found = tuple(_counts_by_grain(_row_frequencies(draft)))
    return found if len(found) > 1 else ()


def of_one_frequency(draft: DatedDraft, wanted: str | None, notes: Notes) -> DatedDraft:
    """Keep the finest, unless another is wanted."""
    places = _row_frequencies(draft)
    counts = _counts_by_grain(places)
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


def _counts_by_grain(places: Array) -> dict[str, int]:
    return {grain: count for grain, count in zip(GRAINS, np.bincount(places + 1)[1:].tolist(), strict=False) if count}


def _row_frequencies(draft: DatedDraft) -> Array:
    """Each row's place in GRAINS, where a time counts as a day; -1 without a date."""
    timeline = draft.timeline
    if timeline is None or timeline.grain is None:
        return np.full(len(draft), -1)
    own = np.full(len(draft), GRAINS.index(timeline.grain)) if timeline.row_grains is None else timeline.row_grains
    return np.minimum(own, GRAINS.index("day"))


def without_stray_dates(draft: DatedDraft, notes: Notes) -> DatedDraft:
    """A first or last date that lies far from all the others is a slip, such as 2052 for 2025, and is not believed."""
    timeline = draft.timeline
    if (
        timeline is None
        or timeline.grain is None
        or len(distinct := np.unique(present(timeline.ranks))) < _ENOUGH_DATES
    ):
        return draft
    ranks, gaps = timeline.ranks, np.diff(distinct)
    stray = np.zeros(len(ranks), dtype=bool)
    is_ordered = share_falling(ranks) * len(ranks) <= 3
    for date, gap, rest, own_place in (
        (distinct[0], gaps[0], distinct[-2] - distinct[1], 0),
        (distinct[-1], gaps[-1], distinct[-2] - distinct[1], len(ranks) - 1),
    ):
        rows = np.flatnonzero(ranks == date)
        misplaced = is_ordered and rows[0] != own_place
        is_far = gap > max(_FAR_APART * np.median(gaps), _MOST_OF_A_YEAR) and np.median(gaps) < 32 * DAY
        stray[rows] = len(rows) == 1 and is_far and (misplaced or gap > rest)
    for row in np.flatnonzero(stray):
        notes.add(
            f"Row {draft.lines[row]} is dated {timeline.take(np.array([row])).texts()[0]}, far from every other row, "
            "so it was taken to have no date. Correct it to have it counted for its period.",
            warn=True,
        )
    return replace(draft, timeline=replace(timeline, ranks=np.where(stray, np.nan, ranks)))


def with_absent_as_zero(draft: DatedDraft, quantities: Collection[str], notes: Notes) -> DatedDraft:
    """A row for each period that has none. Times at which there is never a row are closed, and stay out."""
    timeline = draft.timeline
    if timeline is None or timeline.grain is None:
        raise SettingError("The rows have no dates, so no period is absent. Leave out the option 'absent'.")
    dates = timeline.moments[~np.isnan(timeline.ranks)]
    frequency = frequency_of(dates)
    if not len(absent := frequency.absent(dates, limits.ROWS)):
        return draft
    rows, count = len(draft), len(absent)
    check_shape(rows + count, len(draft.columns), what="With its absent periods, the table", plain=True)
    quantities, longer = set(quantities), draft.take(np.append(np.arange(rows), np.zeros(count, dtype=int)))
    timeline, is_new = (
        replace(timeline, ranks=np.append(timeline.ranks, as_seconds(absent)), row_grains=None),
        np.arange(rows + count) >= rows,
    )

    def extended(column: Column) -> Column:
        values = (
            None
            if column.values is None
            else np.where(is_new, 0 if column.name in quantities else np.nan, column.values)
        )
        texts = (
            np.array(timeline.texts(), dtype=object) if column.name == timeline.columns[0] and values is None else ""
        )
        cells = None if column.cells is None or column.name in quantities else np.where(is_new, texts, column.cells)
        censored, blank = (None if each is None else each * ~is_new for each in (column.censored, column.blank))
        return replace(column, values=values, cells=cells, censored=censored, blank=blank, cell_codes=None)

    lines = np.append(draft.lines, draft.lines.max() + 1 + np.arange(count))
    notes.add(
        f"With no row at all, {counted(count, frequency.unit)} counted as 0. They are numbered after the last row."
    )
    whole = replace(longer, columns=list(map(extended, longer.columns)), lines=lines, timeline=timeline)
    return whole.take(np.argsort(timeline.ranks, kind="stable"))

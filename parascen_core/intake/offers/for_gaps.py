"""Offers that win back the rows which gaps would cost."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import quoted
from parascen_core.intake.columns.draft import present
from parascen_core.intake.offers.offer import Offer, setting_aside
from parascen_core.intake.table import Table
from parascen_core.intake.tidying.prices import short_histories

_FEW = 0.03  # the share of rows that is not worth an offer
_SMALL_COUNT = 3  # a column that comes this near to zero could reach it


def blanks_as_zero(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.blanks or table.guessed.convert:
        return []
    sparse = [name for name in names if name in table.blanks and _lacks_zeros(table.numbers[name].to_numpy())]
    lost = int(table.numbers[sparse].isna().any(axis=1).sum())
    if not sparse or lost <= max(1, _FEW * len(table.numbers)):
        return []
    reason = (
        f"The empty cells in {quoted(sparse, most=3)} may mean that there were none, as 0 is hardly ever written. "
        f"As gaps, they cost {lost:,} of {len(table.numbers):,} rows."
    )
    return [Offer(reason, "Read empty cells as 0", {"blanks": "zero"})]


def _lacks_zeros(values: Array) -> bool:
    """Counts that come near zero, with gaps between them where one would expect zeros."""
    rows, known = np.flatnonzero(~np.isnan(values)), present(values).clip(-1e100, 1e100)
    if not len(known) or np.mean(known < 0) > _FEW or np.mean(known % 1 == 0) < 0.9:
        return False
    between = int(rows[-1] - rows[0] + 1 - len(rows))
    comes_near = known.min() <= max(_SMALL_COUNT, np.median(known) / 2) or between > len(known) / 4
    return bool(between and comes_near and np.count_nonzero(known == 0) <= between / 10)


def leaving_out_short_histories(table: Table, names: list[str]) -> list[Offer]:
    # Elsewhere, gaps at the end are periods still to come.
    ends_too = table.guessed.convert == "returns"
    short, reason = short_histories({name: table.numbers[name].to_numpy() for name in names}, ends_too=ends_too)
    if not short or not set(short) < set(table.quantities):
        return []
    if reason in table.warnings:
        reason = f"Without {quoted(short)}, the others keep their longer history."
    return [Offer(reason, f"Leave out {quoted(short, most=2)}", setting_aside(table.guessed, short))]

"""Changes to the reading that a table seems to need, for the user to accept or ignore."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import quoted
from parascen_core.intake.cells.dates import MONTHS, is_date
from parascen_core.intake.columns.draft import present
from parascen_core.intake.table import Table

_NUMBERED_PERIOD = re.compile(r"(1[89]|2[01])\d\d|(q|w|wk|week|day|month|period|year) ?\d{1,4}", re.IGNORECASE)
_LARGEST_USUAL_RETURN = 0.25
_MOST_ITEM_COLUMNS = 10


@dataclass(frozen=True)
class Offer:
    reason: str
    action: str  # a button's label
    options: dict[str, Any]  # the fields of ReadOptions to replace
    for_returns: bool  # whether it matters only where the columns are meant to be returns


def offers(table: Table, columns: Sequence[str] | None = None) -> tuple[Offer, ...]:
    """What to offer for the given columns, or for all quantities; the likelier conversion comes first."""
    names = [name for name in (table.quantities if columns is None else columns) if name in table.numbers]
    return (*_transposing(table), *_pivoting(table, names), *_converting(table, names))


def _converting(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.convert:
        return []
    columns = {name: present(table.numbers[name].to_numpy()).clip(-1e100, 1e100) for name in names}
    odd = {name: values for name, values in columns.items() if len(values) and not _could_be_returns(values)}
    positive = [name for name, values in odd.items() if values.min() > 0]
    # Prices drift in small steps, whereas per-cent figures jump about and stay modest.
    drifting = [name for name in positive if _drifts(odd[name])]
    modest = [name for name, values in odd.items() if name not in positive or np.median(values) < 25]
    found = []
    if positive:
        reason = f"The values of {quoted(positive)} look like prices rather than returns, where 0.01 means 1%."
        found.append(Offer(reason, "Turn prices into returns", {"convert": "returns"}, for_returns=True))
    if modest:
        reason = f"The values of {quoted(modest)} look like per cent, where 1.2 means 1.2%, rather than fractions."
        found.append(Offer(reason, "Divide by 100", {"convert": "fractions"}, for_returns=True))
    return found if len(drifting) >= len(odd) / 2 else found[::-1]


def _could_be_returns(values: Array) -> bool:
    return bool(values.min() >= -1 and values.max() <= 5 and np.median(np.abs(values)) <= _LARGEST_USUAL_RETURN)


def _drifts(values: Array) -> bool:
    return len(values) > 1 and bool(np.median(np.abs(np.diff(values))) < 0.1 * np.median(values))


def _pivoting(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.pivot or not names:
        return []
    labels = table.labels.iloc[:, :_MOST_ITEM_COLUMNS]
    dated = [name for name in table.date_columns[:1] if name in labels]
    # Items can be numbered, as shops are, and then pass for a quantity.
    numbered = [name for name in table.quantities[:-1][:_MOST_ITEM_COLUMNS] if (table.numbers[name] % 1 == 0).all()]
    keys = pd.concat([labels, table.numbers[numbered]], axis=1)
    for period in dated or [name for name in labels if name in table.numbers]:
        for item in keys.columns.drop(period):
            if _index_the_rows(keys[[period, item]]) and not _is_calendar(item, keys[item]):
                value = next(name for name in (*names, *table.quantities) if name != item)
                reason = f"Each {quoted([period])} has several rows, one for each {quoted([item])}."
                return [Offer(reason, "Give each item a column", {"pivot": (period, item, value)}, for_returns=False)]
    return []


def _index_the_rows(pair: pd.DataFrame) -> bool:
    """Whether both columns repeat, and yet each row has a pair of its own and most pairs occur."""
    periods, items = pair.nunique()
    return bool(max(periods, items) < len(pair) >= periods * items / 2 and not pair.duplicated().any())


def _is_calendar(name: str, cells: pd.Series) -> bool:
    named_so = name.lower() in ("month", "quarter", "week", "day", "hour", "time")
    return named_so or _are_periods([str(cell) for cell in cells.unique()[:50]])


def _transposing(table: Table) -> list[Offer]:
    if table.guessed.transpose or table.guessed.pivot or table.periods or not _are_periods(table.quantities):
        return []
    reason = f"The columns {quoted(table.quantities, most=3)} look like periods, and each period should be a row."
    return [Offer(reason, "Swap rows and columns", {"transpose": True}, for_returns=False)]


def _are_periods(names: Sequence[str]) -> bool:
    periods = sum(is_date(name) or name.lower() in MONTHS or bool(_NUMBERED_PERIOD.fullmatch(name)) for name in names)
    return periods >= max(3, 0.75 * len(names))

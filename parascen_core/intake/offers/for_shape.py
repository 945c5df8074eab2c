"""Offers for tables that do not yet have a row for each period."""

import re
from collections.abc import Sequence

import pandas as pd

from parascen_core.errors import quoted
from parascen_core.intake.cells.dates import MONTHS, is_date
from parascen_core.intake.columns.draft import name_words
from parascen_core.intake.offers.for_prices import downloads_in
from parascen_core.intake.offers.offer import Offer
from parascen_core.intake.options import COUNT_LINES
from parascen_core.intake.reshaping.logs import ITEM_WORDS, amount_column, item_column
from parascen_core.intake.table import Table

_NUMBERED_PERIOD = re.compile(r"(1[89]|2[01])\d\d|(q|w|wk|week|day|month|period|year) ?\d{1,4}", re.IGNORECASE)
_MONEY_WORDS = {"amount", "total", "sales", "revenue", "betrag", "umsatz", "montant"}
_MOST_ITEM_COLUMNS = 10
_MOSTLY = 0.8
_LINES_A_DAY = 1.5  # from here on, the rows are events rather than days


def transposing(table: Table) -> list[Offer]:
    if table.guessed.transpose or table.guessed.pivot or table.periods or not _are_periods(table.quantities):
        return []
    reason = f"The columns {quoted(table.quantities, most=3)} look like periods, and each period should be a row."
    return [Offer(reason, "Swap rows and columns", {"transpose": True})]


def gathering(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.pivot or table.guessed.add_up or not names:
        return []
    if table.dates is not None and table.date_grain == "time" and not _keeps_time(table.dates):
        return _adding_up(table) or _pivoting(table, names)
    return _pivoting(table, names) or _adding_up(table)


def _pivoting(table: Table, names: list[str]) -> list[Offer]:
    """Long data with one line for each period and item."""
    labels = table.labels.drop(columns=list(table.date_columns)).iloc[:, :_MOST_ITEM_COLUMNS]
    # Items can be numbered, as shops are, and then pass for a quantity.
    numbered = [name for name in table.quantities[:-1][:_MOST_ITEM_COLUMNS] if (table.numbers[name] % 1 == 0).all()]
    keys = pd.concat([labels, table.numbers[numbered]], axis=1)
    if table.periods:
        periods = {table.date_columns[-1]: pd.Series(table.periods, index=keys.index)}
    else:
        periods = {name: labels[name] for name in labels.columns if name in table.numbers}
    preferred = [*(each.price for each in downloads_in(table)), *filter(None, [amount_column(names)])]
    for period, cells in periods.items():
        for item in keys.columns.drop(period, errors="ignore"):
            if _index_the_rows(cells, keys[item]) and not _is_calendar(item, keys[item]):
                value = next(name for name in (*preferred, *names, *table.quantities) if name != item)
                reason = f"Each {quoted([period])} has several rows, one for each {quoted([item])}."
                return [Offer(reason, "Give each item a column", {"pivot": (period, item, value)})]
    return []


def _adding_up(table: Table) -> list[Offer]:
    """A line for each sale: several on a day, at no fixed times."""
    if table.dates is None or table.date_grain not in ("day", "time") or table.guessed.convert:
        return []
    days = table.dates.dt.floor("D").nunique()
    if days < 2 or table.dates.count() < _LINES_A_DAY * days:
        return []
    texts = table.labels.drop(columns=list(table.date_columns))
    item, amount = item_column(texts.to_dict("list")), amount_column(table.quantities)
    others = f"{'hour, ' if table.date_grain == 'time' else ''}week or month"
    reason = f"The rows look like single sales, several a day. They can be added up by day, or else by {others}."
    if item and (amount or ITEM_WORDS & set(name_words(item))):
        value = amount or next((name for name in table.quantities if _counts_units(table, name)), COUNT_LINES)
        verb = "Count" if value == COUNT_LINES else f"Add up {quoted([value])} for"
        pivot = (table.date_columns[0], item, value)
        return [Offer(reason, f"{verb} each {quoted([item])} by day", {"pivot": pivot, "add_up": "day"})]
    has_money = any(_MONEY_WORDS & set(name_words(name)) for name in table.quantities)
    has_empty_items = sum(table.blanks.values()) > len(table.numbers)  # a column for each item, and few on each line
    if _keeps_time(table.dates) or not (amount or has_money or has_empty_items):
        return []
    return [Offer(reason, "Add up by day", {"add_up": "day"} | ({"blanks": "zero"} if has_empty_items else {}))]


def _keeps_time(dates: pd.Series) -> bool:
    """Whether the times of day come in even steps, as a meter's do."""
    steps = dates.dropna().drop_duplicates().sort_values().diff().dropna()
    return bool(steps.median() < pd.Timedelta(days=1) and (steps == steps.median()).mean() > _MOSTLY)


def _counts_units(table: Table, name: str) -> bool:
    values = table.numbers[name].dropna()
    return bool((values % 1 == 0).all() and values.median() <= 10 and "price" not in name_words(name))


def _index_the_rows(periods: pd.Series, items: pd.Series) -> bool:
    """Whether both repeat, and yet each row has a pair of its own and most pairs occur."""
    counts = periods.nunique(), items.nunique()
    is_dense = max(counts) < len(periods) >= counts[0] * counts[1] / 2
    return bool(is_dense and not pd.MultiIndex.from_arrays([periods, items]).has_duplicates)


def _is_calendar(name: str, cells: pd.Series) -> bool:
    named_so = name.lower() in ("month", "quarter", "week", "day", "hour", "time")
    return named_so or _are_periods([str(cell) for cell in cells.unique()[:50]])


def _are_periods(names: Sequence[str]) -> bool:
    periods = sum(is_date(name) or name.lower() in MONTHS or bool(_NUMBERED_PERIOD.fullmatch(name)) for name in names)
    return periods >= max(3, 0.75 * len(names))

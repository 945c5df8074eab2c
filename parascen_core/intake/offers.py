"""Other ways of reading a table that it seems to need, each offered with its reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.calendar import frequency_of, seconds
from parascen_core.intake.columns.draft import name_words, present
from parascen_core.intake.options import COUNT_LINES, ReadOptions
from parascen_core.intake.reshaping.line_periods import combined_codes
from parascen_core.intake.reshaping.logs import ITEM_WORDS, amount_column, item_column
from parascen_core.intake.reshaping.periods_across import period_columns
from parascen_core.intake.table import Table
from parascen_core.intake.tidying.prices import (
    Download,
    could_be_prices,
    could_be_returns,
    downloads,
    drifts,
    short_histories,
)
from parascen_core.phrases import counted, listed, quoted
from parascen_core.settings import MANY_ITEMS

_FEW = 0.03  # the share of rows that is not worth an offer
_FEW_ABSENT = 0.05  # public holidays take fewer
_MOST_ABSENT = 4  # periods to a row; sparser rows are events, and no series
_SMALL_COUNT = 3  # a column that comes this near to zero could reach it

_LARGEST_USUAL_PER_CENT = 25

_MONEY_WORDS = {"amount", "total", "sales", "revenue", "betrag", "umsatz", "montant"}
_MOST_ITEM_COLUMNS, _MOST_PAIRED = 10, 4
_YEARS_FOR_EXTREMES = 8
_MOSTLY = 0.8
_LINES_TRIED = 100_000
_LINES_A_DAY = 1.5  # from here on, the rows are events rather than days


@dataclass(frozen=True)
class Offer:
    reason: str
    action: str  # a button's label
    options: dict[str, Any]  # the fields of ReadOptions to replace
    for_returns: bool = False  # whether it matters only where the columns are meant to be returns


def setting_aside(options: ReadOptions, names: Sequence[str]) -> dict[str, Any]:
    """The changes that make labels of these columns, and keep the user's other choices."""
    changes = {"labels": tuple(dict.fromkeys([*options.labels, *names]))}
    if set(names) & set(options.quantities):
        changes["quantities"] = tuple(name for name in options.quantities if name not in names)
    return changes


def blanks_as_zero(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.blanks or table.guessed.convert or not table.blanks:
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


def counting_absent_periods(table: Table, names: list[str]) -> list[Offer]:
    """For counts in which 0 is never written, as an export of sales leaves out the days that had none."""
    if table.dates is None or table.guessed.absent or table.guessed.add_up or not names:
        return []
    values, dates = table.values_of(names), table.dates.dropna().to_numpy().astype("datetime64[s]")
    values = values[~np.isnan(values).all(axis=1)]
    are_counts = (
        len(values) and np.nanmin(values) >= 0 and not np.nanmax(values % 1) and np.nanmax(values, axis=1).all()
    )
    if not are_counts or not 2 < len(np.unique(dates)) == len(dates):
        return []
    if not np.ptp(np.diff(seconds(dates))):  # even steps leave none out
        return []
    frequency = frequency_of(dates)
    absent = frequency.absent(dates, _MOST_ABSENT * len(dates))
    if len(absent) <= _FEW_ABSENT * (len(dates) + len(absent)) or len(absent) < 3 or frequency.months >= 12:
        return []
    reason = (
        f"{len(absent):,} of {counted(len(dates) + len(absent), frequency.unit)} have no row, such as "
        f"{listed([frequency.text(date) for date in absent[:2]])}, and no row is 0. They may be those that had none."
    )
    return [Offer(reason, "Count them as 0", {"absent": "zero"})]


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


def converting(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.convert or len(names) > limits.MODEL_COLUMNS:  # more than a portfolio can have
        return []
    columns = {name: present(table.numbers[name].to_numpy()).clip(-1e100, 1e100) for name in names}
    odd = {name: values for name, values in columns.items() if len(values) and not could_be_returns(values)}
    prices = [name for name, values in odd.items() if could_be_prices(values)]
    modest = [name for name, values in odd.items() if name not in prices or np.median(values) < _LARGEST_USUAL_PER_CENT]
    found, is_download = [], bool(table.assets or downloads_in(table))
    if prices and not table.guessed.add_up:
        reason = f"The values of {quoted(prices)} look like prices rather than returns, where 0.01 means 1%."
        found.append(Offer(reason, "Turn prices into returns", {"convert": "returns"}, for_returns=not is_download))
    if modest and not is_download:
        reason = f"The values of {quoted(modest)} look like per cent, where 1.2 means 1.2%, rather than fractions."
        found.append(Offer(reason, "Divide by 100", {"convert": "fractions"}, for_returns=True))
    return found if sum(drifts(odd[name]) for name in prices) >= len(odd) / 2 else found[::-1]


def yearly_extremes(table: Table, combine: str) -> list[Offer]:
    """For a rare level, asked of many years of rows that are not years."""
    dates = None if table.dates is None or table.guessed.gathers or table.guessed.convert else table.dates.dropna()
    if dates is None or (years := dates.dt.year.nunique()) < _YEARS_FOR_EXTREMES or len(dates) < 4 * years:
        return []
    extreme = "largest" if combine == "max" else "smallest"
    reason = (
        f"A risk of 1 in 100 is about 100 rows here, not 100 years. A return period needs each year's {extreme} value."
    )
    return [Offer(reason, f"Keep each year's {extreme}", {"add_up": "year", "combine": combine})]


def keeping_one_price(table: Table, names: list[str]) -> list[Offer]:
    found = [each for each in downloads_in(table) if each.price in names and len(set(each.others) & set(names)) > 1]
    if not found or table.guessed.convert:
        return []
    prices, others = [each.price for each in found], [name for each in found for name in each.others]
    reason = f"This is a price download: {quoted(others)} describe the same asset as {quoted(prices)}."
    return [Offer(reason, f"Keep only {quoted(prices, most=2)}", setting_aside(table.guessed, others))]


def downloads_in(table: Table) -> list[Download]:
    return downloads({name: table.numbers[name].to_numpy() for name in table.quantities})


def transposing(table: Table) -> list[Offer]:
    if table.dates is not None and table.dates.is_unique:  # its rows are periods already, as in a table of hours
        return []
    names = [*table.labels.columns.difference(table.numbers.columns, sort=False), *table.numbers.columns]
    if table.guessed.transpose or table.guessed.gathers or not (places := period_columns(names)):
        return []
    shown = quoted((names[place] for place in places), most=3)
    reason = f"The columns {shown} look like periods, and each period should be a row."
    keys = tuple(name for name in table.labels if names.index(name) < places[0])
    keys += tuple(
        name for name in table.quantities if names.index(name) < places[0] and (table.numbers[name] % 1 == 0).all()
    )
    for count in range(1, len(keys) + 1) if len(table.numbers) >= MANY_ITEMS else ():
        cells = pd.concat([table.labels, table.frame], axis=1)[list(keys[:count])]
        if not cells.duplicated().any():
            return [Offer(reason, f"Plan for each {quoted(keys[:count])}", {"by": keys[:count]})]
    return [Offer(reason, "Swap rows and columns", {"transpose": True})]


def gathering(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.gathers or not names:
        return []
    if table.date_grain != "time" and table.periods and len(set(table.periods)) == len(table.periods):
        return []
    if table.dates is not None and table.date_grain == "time" and not _keeps_time(table.dates):
        return _adding_up(table) or _pivoting(table, names)
    return _pivoting(table, names) or _adding_up(table)


def _pivoting(table: Table, names: list[str]) -> list[Offer]:
    """Long data with one line for each period and item, which one or two columns name."""
    labels = table.labels.drop(columns=list(table.date_columns)).iloc[:, :_MOST_ITEM_COLUMNS]
    # Items can be numbered, as shops are, and then pass for a quantity.
    numbered = [name for name in table.quantities[:-1][:_MOST_ITEM_COLUMNS] if (table.numbers[name] % 1 == 0).all()]
    codes = {
        name: pd.factorize(cells, use_na_sentinel=False)[0]
        for name, cells in (*labels.items(), *table.numbers[numbered].items())
    }
    if table.periods:
        periods = {table.date_columns[-1]: pd.factorize(np.array(table.periods, dtype=object))[0]}
    else:
        periods = {name: codes[name] for name in labels.columns if name in table.numbers}
    preferred = [*(each.price for each in downloads_in(table)), *filter(None, [amount_column(names)])]
    for period, cells in periods.items():
        items = [
            name
            for name in codes
            if name != period and not _is_calendar(name, table.labels.get(name, table.numbers.get(name)))
        ]
        for keys in (*combinations(items, 1), *combinations(items[:_MOST_PAIRED], 2)):
            if not _index_the_rows(cells, combined_codes([codes[name] for name in keys]), dense=keys[-1] in numbered):
                continue
            reason = f"Each {quoted([period])} has several rows, one for each {quoted(keys)}."
            values = [name for name in (*preferred, *names, *table.quantities) if name not in keys]
            is_one = len(keys) == 1 and (preferred or len(set(values)) == 1 or not table.periods)
            options = {"pivot": (period, keys[0], values[0])} if is_one else {"by": keys}
            return [Offer(reason, "Give each item a column", options)] if values else []
    return []


def _adding_up(table: Table) -> list[Offer]:
    """A line for each sale: several on a day, at no fixed times."""
    if table.dates is None or table.date_grain not in ("day", "time") or table.guessed.convert:
        return []
    days = table.dates.dt.floor("D").nunique()
    if days < 2 or table.dates.count() < _LINES_A_DAY * days:
        return []
    texts = table.labels.drop(columns=list(table.date_columns))
    item, amount = item_column(texts.iloc[:_LINES_TRIED].to_dict("list")), amount_column(table.quantities)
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


def _index_the_rows(periods: Array, items: Array, *, dense: bool) -> bool:
    """Whether both repeat, and yet each row has a pair of its own. Of numbers, most pairs must occur."""
    counts = periods.max() + 1, items.max() + 1
    is_filled = max(counts) < len(periods) >= counts[0] * counts[1] / (2 if dense or counts[1] < MANY_ITEMS else 20)
    return bool(is_filled and combined_codes([periods, items]).max() + 1 == len(periods))


def _is_calendar(name: str, cells: pd.Series) -> bool:
    named_so = name.lower() in ("month", "quarter", "week", "day", "hour", "time")
    return named_so or bool(period_columns([str(cell) for cell in cells.iloc[:10_000].unique()[:50]]))


def offers(table: Table, columns: Sequence[str] | None = None) -> tuple[Offer, ...]:
    """What to offer for the given columns, or for all quantities. Of two conversions, the likelier comes first."""
    names = [name for name in (table.quantities if columns is None else columns) if name in table.numbers]
    if table.guessed.by:  # items have gaps and sizes of their own, and each gets its own verdict
        return ()
    if reshaping := [*transposing(table), *gathering(table, names)]:  # gaps and prices are judged once that is done
        return tuple(reshaping)
    return (
        *converting(table, names),
        *keeping_one_price(table, names),
        *counting_absent_periods(table, names),
        *(blanks_as_zero(table, names) or leaving_out_short_histories(table, names)),
    )

"""Offers for prices and per-cent figures."""

import numpy as np

from parascen_core.errors import quoted
from parascen_core.intake.columns.draft import present
from parascen_core.intake.offers.offer import Offer, setting_aside
from parascen_core.intake.table import Table
from parascen_core.intake.tidying.prices import Download, could_be_prices, could_be_returns, downloads, drifts

_LARGEST_USUAL_PER_CENT = 25


def converting(table: Table, names: list[str]) -> list[Offer]:
    if table.guessed.convert:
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


def keeping_one_price(table: Table, names: list[str]) -> list[Offer]:
    found = [each for each in downloads_in(table) if each.price in names and len(set(each.others) & set(names)) > 1]
    if not found or table.guessed.convert:
        return []
    prices, others = [each.price for each in found], [name for each in found for name in each.others]
    reason = f"This is a price download: {quoted(others)} describe the same asset as {quoted(prices)}."
    return [Offer(reason, f"Keep only {quoted(prices, most=2)}", setting_aside(table.guessed, others))]


def downloads_in(table: Table) -> list[Download]:
    return downloads({name: table.numbers[name].to_numpy() for name in table.quantities})

"""What to order now. The stock is run through paths of demand, and a sale that finds no stock is lost."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.items.outlook import Outlook
from parascen_core.questions.reorder import Aim
from parascen_core.uncertainty.forecast.sums import quotient

LATER_CYCLES, STILL_HELD = 3, 0.5  # a leftover is held for later cycles too, unless a smaller next order absorbs it
MOST_CHECKS = 7  # of the stock within a cycle, for its cost
NOISE = 1e-9  # of a pack
BISECTIONS, TOP_UPS = 45, 20


@dataclass(frozen=True, eq=False)
class Terms:
    """Each has an entry for each item."""

    lead_time: Array
    review: Array
    on_hand: Array
    on_order: Array  # items by periods
    pack: Array
    least: Array
    most: Array
    cost: Array
    leftover: Array
    shortage: Array
    fill_rate: Array

    def take(self, items: Array) -> "Terms":
        return Terms(*(getattr(self, each.name)[items] for each in fields(self)))

    @property
    def reach(self) -> Array:
        """The periods until the next order can be used."""
        return self.lead_time + self.review

    def in_packs(self, amounts: Array) -> Array:
        return np.ceil(amounts.clip(0) / self.pack - NOISE) * self.pack + 0.0


class Orders(NamedTuple):
    exact: Array  # what the aim asks for, in no packs and within no bounds
    packed: Array
    needs: Array  # items by draws: the order that would just do, in rising order
    demand: Array  # the mean, until the next order can be used
    short_before: Array  # the chance of running short before this order can be used


def orders_for(outlook: Outlook, terms: Terms, aim: Aim, epsilon: float) -> Orders:
    assert outlook.paths is not None
    totals = outlook.paths.running_totals()
    demand, periods = np.diff(totals, axis=2, prepend=0), np.arange(totals.shape[2])
    arrivals = np.pad(terms.on_order, ((0, 0), (0, len(periods))))[:, None, : len(periods)]
    stock, short = np.repeat(terms.on_hand[:, None], totals.shape[1], axis=1), np.zeros(totals.shape[:2], dtype=bool)
    for period in range(terms.lead_time.max()):
        stock += (arrivals[..., period] - demand[..., period]) * (period < terms.lead_time)[:, None]
        short |= stock < -NOISE
        stock = stock.clip(0)
    usable = (periods >= terms.lead_time[:, None])[:, None]
    in_cycle = usable & (periods < terms.reach[:, None])[:, None]
    lacking = ((demand - arrivals) * usable).cumsum(axis=2) - stock[..., None]
    needs = np.sort(np.where(in_cycle, lacking, -np.inf).max(axis=2), axis=1)
    if aim is Aim.COST:
        exact, packed = _cheapest(lacking, needs, terms)
    else:
        if aim is Aim.RISK:
            exact = _at_risk(needs, totals[..., outlook.count - 1], outlook.limit, epsilon)
        else:
            exact = _losing_at_most(needs, (1 - terms.fill_rate) * (demand * in_cycle).sum(axis=2).mean(axis=1))
        exact = np.where(outlook.paths.whole & (aim is Aim.RISK), exact.round(), exact)
        packed = terms.in_packs(exact)
    until_next = totals[np.arange(len(totals)), :, terms.reach - 1].mean(axis=1)
    return Orders(exact.clip(0), packed, needs.astype(np.float32), until_next, short.mean(axis=1))


def _at_risk(needs: Array, totals: Array, limit: Array, epsilon: float) -> Array:
    """The paths' quantile, and the allowance that the total's own limit makes beyond them, for few rows or confidence.

    Where stock runs out on the way, the need varies less than the total does, and so takes less of it.
    """
    rank = min(int((1 - epsilon) * needs.shape[1]), needs.shape[1] - 1)
    allowance = limit - np.sort(totals, axis=1)[:, rank]
    spread = totals.std(axis=1)
    return needs[:, rank] + allowance * np.where(spread > 0, quotient(needs.std(axis=1), spread).clip(max=1), 1)


def lost_sales(needs: Array, orders: Array) -> Array:
    return (needs - orders[:, None].astype(needs.dtype)).clip(0).mean(axis=1, dtype=float)


def _losing_at_most(needs: Array, allowed: Array) -> Array:
    """Lost sales are the largest over k of (the k largest needs − k·order)/draws, so each k bounds the order."""
    counts = np.arange(1, needs.shape[1] + 1)
    return ((needs[:, ::-1].cumsum(axis=1) - needs.shape[1] * allowed[:, None]) / counts).max(axis=1)


def _cheapest(lacking: Array, needs: Array, terms: Terms) -> tuple[Array, Array]:
    """The cost is convex, with a kink at each draw's need and wherever a draw's stock just lasts to a check."""
    checks, later = min(terms.review.max(), MOST_CHECKS), np.arange(1, LATER_CYCLES + 1)
    cycles = np.append(np.arange(1, checks + 1) / checks, 1 + later)
    periods = terms.lead_time[:, None] + np.ceil(terms.review[:, None] * cycles - NOISE).astype(int) - 1
    shares = np.append(np.full(checks, 1 / checks), STILL_HELD**later) * (periods < lacking.shape[2])
    held = np.take_along_axis(lacking, periods.clip(max=lacking.shape[2] - 1)[:, None], axis=2)
    holding = (terms.leftover * terms.review)[:, None] * shares
    kinks = np.dstack([needs, held]).reshape(len(needs), -1)
    order = np.argsort(kinks, axis=1)
    slopes = np.take_along_axis(np.column_stack([terms.shortage, holding]), order % (len(cycles) + 1), axis=1)
    passed = slopes.cumsum(axis=1) >= needs.shape[1] * terms.shortage[:, None] * (1 - NOISE)
    items = np.arange(len(needs))
    exact = kinks[items, order[items, passed.argmax(axis=1)]].clip(0) * (terms.shortage > 0)

    def cost(orders: Array) -> Array:
        left = (orders[:, None, None] - held).clip(0).mean(axis=1)
        return terms.shortage * lost_sales(needs, orders) + (holding * left).sum(axis=1)

    above = terms.in_packs(exact)
    below = (above - terms.pack).clip(0)
    return exact, np.where(cost(below) < cost(above), below, above)


def within_budget(needs: Array, wanted: Array, terms: Terms, budget: float) -> Array:
    """From the least orders up to those `wanted`, the packs that save the most lost sales for their cost.

    An item's packs save less and less, so all those above a common ratio are taken, and that is found by bisection.
    """
    least, price, items = (
        np.minimum(terms.in_packs(terms.least), wanted),
        terms.cost * terms.pack,
        np.arange(len(needs)),
    )

    def saving(orders: Array) -> Array:
        return terms.shortage * (lost_sales(needs, orders) - lost_sales(needs, orders + terms.pack))

    def above(ratio: float) -> Array:
        chance = quotient(ratio * terms.cost, terms.shortage).clip(max=1)  # of selling, that a unit must have
        rank = (needs.shape[1] * (1 - chance)).astype(int).clip(max=needs.shape[1] - 1)
        orders = np.floor(needs[items, rank].clip(0) / terms.pack) * terms.pack * (chance < 1)
        return np.where(price > 0, orders + terms.pack * (saving(orders) > ratio * price), wanted).clip(least, wanted)

    low, high = 0.0, float(quotient(terms.shortage, terms.cost)[price > 0].max())
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if terms.cost @ above(middle) > budget else (low, middle)
    orders, tied = above(high), above(low)
    left = budget - terms.cost @ orders
    for round_ in range(TOP_UPS):  # first the packs just at the ratio, and then any that still fit
        most = wanted.clip(max=orders + terms.pack) if round_ else tied
        ratios, before = quotient(saving(orders), price), left
        for item in sorted(np.flatnonzero((most > orders) & (price > 0)).tolist(), key=lambda item: -ratios[item]):
            packs = min(round((most[item] - orders[item]) / terms.pack[item]), (left + NOISE) // price[item])
            orders[item] += packs * terms.pack[item]
            left -= packs * price[item]
        if round_ and left == before:
            break
    return orders

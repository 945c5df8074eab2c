"""What to order now, when an order takes time to come. It is planned on paths of demand, and has no written model."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.models.model import Model
from parascen_core.phrases import figure, flag_for
from parascen_core.questions.base import RUNS_SHORT, PerItem, Words, asks
from parascen_core.questions.item_question import ItemQuestion
from parascen_core.settings import AUTO_FAMILY, MOST_AHEAD

# A column's name, for each field; the first pattern that any column has decides.
_NAMED = {
    "on_hand": (
        r"on.?hand|\bsoh\b|(end(ing)?|closing|current|available).?(stock|inventory)",
        r"stock|inventory|bestand",
    ),
    "on_order": (r"in.?transit|on.?order|incoming|inbound|open.?(po|orders?)\b|arriv|due.?in",),
    "lead_time": (r"lead.?time",),
    "pack": (r"(pack|case|carton).?(size|qty|quantity)|^pack$|multiple",),
}
_NOT_THE_FIGURE = re.compile(
    r"cost|price|value|date|code|safety|start|opening|\bmin|\bmax|\bout\b|\bid\b", re.IGNORECASE
)
_IN_UNITS = re.compile(r"day|week|month", re.IGNORECASE)  # which need not be the rows' own
_RANGES = {"lead_time": (0, MOST_AHEAD - 1), "review": (1, MOST_AHEAD), "fill_rate": (0, 1)}


class Aim(Enum):
    RISK = auto()
    FILL_RATE = auto()
    COST = auto()


@dataclass(frozen=True, kw_only=True)
class Reorder(ItemQuestion):
    """What should I order now? Unless another aim is given, enough to run short at most `epsilon` of the time.

    Attributes:
        lead_time: The periods that pass before the order can be used.
        review: The periods until the next order is placed; 1 unless given.
        on_hand: The stock now.
        on_order: What arrives for period 1, 2 and so on.
        pack: The multiple to order in.
        fill_rate: Aim to serve this share of the demand.
        leftover, shortage: Aim at the least cost. A unit costs `leftover` for each period that it is held.
        cost, budget: Of a unit, and the most to spend.
    """

    template = "reorder"
    words = Words(
        title="What should I order now?",
        card="Reorder",
        uses="Stock and a lead time",
        each_column="the sales of one item, with a row for each period",
        failure="an item runs short after this order can be used, and before the next can",
        quantity="Order",
        objective="Cost of the order",
        unpriced_objective="Units to order",
        verb="order",
        failures=RUNS_SHORT,
    )
    takes_amounts, takes_totals = True, False
    usual_settings = (("family", AUTO_FAMILY), ("method", "average"))

    lead_time: PerItem = asks(
        "per item", "Lead time, in periods", help="How many pass before the order can be used.", noun="lead time"
    )
    review: PerItem = asks("per item", "Periods until the next order")
    on_hand: PerItem = asks("per item", "Stock on hand", noun="stock")
    on_order: Sequence[PerItem] | None = asks("per period", "On order, arriving for period 1, 2, ...")
    pack: PerItem = asks("per item", "Pack size")
    fill_rate: PerItem = asks("per item", "Share of demand to serve", per_cent=True)
    leftover: PerItem = asks("per item", "Cost of holding a unit for a period")
    shortage: PerItem = asks("per item", "Cost of a lost sale")
    cost: PerItem = asks("per item", "Cost per unit")
    budget: float | None = asks("number", "Most to spend")

    @property
    def aim(self) -> Aim:
        if self.fill_rate is not None:
            return Aim.FILL_RATE
        return Aim.RISK if self.leftover is None and self.shortage is None else Aim.COST

    @property
    def makes_promise(self) -> bool:
        return self.aim is Aim.RISK

    @property
    def has_total(self) -> bool:
        return True

    @property
    def is_unpriced(self) -> bool:
        return self.cost is None

    def compose(self) -> Model:
        raise SettingError(
            "A reorder is planned on paths of demand, and has no written model. For this, ask another question, such "
            "as 'capacity' over the lead time."
        )

    def check(self) -> None:
        if self.fill_rate is not None and (self.leftover is not None or self.shortage is not None):
            raise SettingError("Aim either at a fill rate, or at the least cost. Leave out the one, or the two costs.")
        if (self.leftover is None) != (self.shortage is None):
            raise SettingError("The least cost needs both --leftover and --shortage. Give the other one too.")
        if self.budget is not None and self.cost is None:
            raise SettingError("A budget needs the cost of a unit. Give it with --cost.")
        given = [(name, getattr(self, name)) for name in self.inputs() if name not in ("items", "on_order")]
        for name, value in (*given, *(("on_order", each) for each in self.on_order or ())):
            low, high = _RANGES.get(name, (0, np.inf))
            if isinstance(value, float) and not low <= value <= high:
                wanted = f"from {low} to {high}" if high < np.inf else "0 or more"
                raise SettingError(f"{flag_for(name)} is {figure(value)}, but must be {wanted}.")

    def completed(self, values: Array) -> Self:
        """Its blanks stay, since an item that lacks a figure is to be named."""
        self.check_items()
        self.check()
        return self

    def needs(self) -> tuple[str, ...]:
        return "lead_time", "on_hand"

    def is_blank(self, name: str) -> bool:
        return getattr(self, name) is None

    def with_likely_columns(self) -> Self:
        names = [name for name in (self.items.numbers if self.items else ()) if not _NOT_THE_FIGURE.search(name)]
        found = {}
        for field, patterns in _NAMED.items():
            fit = [name for name in names if field != "lead_time" or not _IN_UNITS.search(name)]
            fit = [name for name in fit if field == "on_order" or not re.search(_NAMED["on_order"][0], name.lower())]
            named = next(
                filter(None, ([name for name in fit if re.search(each, name.lower())] for each in patterns)), []
            )
            if named and getattr(self, field) is None:
                found[field] = tuple(named) if field == "on_order" else named[0]
        return replace(self, **found)  # type: ignore[arg-type]

    def arrivals(self) -> Array:
        """Items by periods."""
        return np.array([self._as_array(each, 0) for each in self.on_order or [0]]).T

    def occasion(self, dated: str | None) -> str:
        single = not isinstance(self.review, Mapping | str) and (self.review or 1) == 1
        return (dated or "period") if single else "order"

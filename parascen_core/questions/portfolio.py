"""Long-only weights: the greatest mean return with the loss within a limit, or the least loss that can be promised."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.models.document import Variable
from parascen_core.models.model import Model, write_model
from parascen_core.phrases import ALL_DIGITS, figure, percent
from parascen_core.questions.algebra import number, tidy, total, weighted
from parascen_core.questions.amounts import Decision, in_one_line, largest_first
from parascen_core.questions.base import SHARE_STEP, InputFault, Question, Words, asks

LOSS_STEP = 0.0001
LARGEST_USUAL_RETURN = 0.25  # the median size; a year of a wild share comes near it
LARGEST_RETURN = 5.0
SURELY_A_LOSS = 12  # in this many periods, whatever swings as widely as that has fallen once
PRICE_STEP = 0.1  # prices move by less than this share of their level, whereas per-cent figures jump about
LARGEST_USUAL_PER_CENT = 25
_PRICES = "The values of {} look like prices, but this question needs returns, where 0.01 means 1%.", "returns"
_PER_CENT = "The values of {} look like per cent, but this question needs fractions, where 0.01 means 1%.", "fractions"


@dataclass(frozen=True, kw_only=True)
class Portfolio(Question):
    """How to split an investment? The columns are returns, as fractions.

    Attributes:
        limit: The largest loss in a period, such as 0.04.
        fully_invested: Keep no cash.
        least_loss: Find the least loss that can be promised, in place of the greatest return.
    """

    template = "portfolio"
    words = Words(
        title="How to split an investment?",
        card="Invest",
        uses="Return against loss",
        each_column="the returns of one asset as fractions (0.02 for 2%), with a row for each period",
        failure="the loss in a period passes the limit",
        quantity="Weight",
        objective="Mean return",
        weighted_sum="Return of this split",
        item="Asset",
    )
    shares = takes_returns = True

    least_loss: bool = asks(
        "switch",
        "Find the least loss that can be promised",
        help="Invest everything so that the loss that is seldom passed, the value at risk, is smallest.",
    )
    limit: float | None = asks("number", "Largest loss in a period", noun="limit", per_cent=True)
    fully_invested: bool = asks("switch", "Invest everything: no cash")

    def compose(self) -> Model:
        weights = self.variables("weight_", 0)
        gain = weighted(self.columns, weights)
        # All in cash would always lose least, so the least loss is that of a full investment.
        budget = f"{total(weights)} {'==' if self.fully_invested or self.least_loss else '<='} 1"
        if not self.least_loss:
            within_limit = f"-({gain}) <= {number(self.limit)}"
            return write_model(weights, maximize=gain, constraints=[budget], chance=[within_limit])
        loss = "loss"
        while loss in self.columns:
            loss += "_"
        return write_model(
            [*weights, Variable(loss)], minimize=loss, constraints=[budget], chance=[f"-({gain}) <= {loss}"]
        )

    def check(self) -> None:
        if self.least_loss and self.limit is not None:
            raise SettingError("The least loss is found, not given. Leave out either the limit or the least loss.")

    def with_starting_values(self, values: Array) -> Self:
        """About the typical swing of an equal mix; or, with no cash, a loss that such a mix seldom sees."""
        if self.limit is not None or self.least_loss:
            return self
        swings = 4 if self.fully_invested else 1
        limit = tidy(swings * values.mean(axis=1).std(), 1)
        return replace(self, limit=limit if 0 < limit < 1 else 0.05)

    def needs(self) -> tuple[str, ...]:
        return () if self.least_loss else ("limit",)

    def headline(self, decision: Decision) -> str:
        weights = largest_first([item for item in decision.items[: len(self.item_names)] if item.value])
        split = f"put {in_one_line([f'{item.text} in {item.short_name}' for item in weights])}"
        if self.least_loss:
            loss = decision.items[-1]
            if loss.value < 0:
                return f"{split}, for a gain of {'at least ' * decision.promised}{loss.text.removeprefix('-')}"
            return f"{split}, for a loss of {'at most ' * decision.promised}{loss.text}"
        if not weights:
            return "keep everything in cash"
        cash = round(100 * (1 - sum(item.value for item in weights)), 4)
        return f"{split}, and keep {figure(cash, ALL_DIGITS)}% in cash" if cash > 0 else split

    def failure(self, promises: int, decision: Decision) -> str:
        return "It does worse than that" if self.limit is None else f"The loss passes {percent(self.limit, ALL_DIGITS)}"

    def step(self, variable: str) -> float:
        return SHARE_STEP if variable in self.item_names else LOSS_STEP

    def shown(self, variables: Sequence[str]) -> Sequence[str]:
        return variables[: len(self.item_names)]  # the least loss is the objective, and no share

    def row_names(self) -> tuple[Sequence[str], Sequence[str]]:
        return ["The loss"], ["The money to invest"]

    @property
    def objective(self) -> str:
        return "Largest loss" if self.least_loss else self.words.objective

    def occasion(self, dated: str | None) -> str:
        return dated or "period"

    def asks_for(self, name: str) -> bool:
        return not (self.least_loss and name in ("limit", "fully_invested"))

    def with_input(self, name: str, value: Any) -> Self:
        return replace(self, least_loss=value, limit=None) if name == "least_loss" else super().with_input(name, value)

    @classmethod
    def faults(cls, columns: tuple[str, ...], values: Array) -> list[InputFault]:
        """One fault for all the odd columns, as one conversion applies to the whole table."""
        values = np.where(np.isnan(values), np.nanmedian(values, axis=0), values)
        lowest, usual_size = values.min(axis=0), np.median(np.abs(values), axis=0)
        odd = (lowest < -1) | (values.max(axis=0) > LARGEST_RETURN) | (usual_size > LARGEST_USUAL_RETURN)
        if not odd.any():
            return []
        positive = lowest > 0
        drifts = np.median(np.abs(np.diff(values, axis=0)), axis=0) < PRICE_STEP * usual_size
        like_prices = positive & (drifts | (usual_size > LARGEST_USUAL_PER_CENT))
        # Nobody loses more than everything time and again, or doubles their money in most periods.
        impossible = ((values < -1).sum(axis=0) > 1) | (usual_size > 1) | (positive & (len(values) >= SURELY_A_LOSS))
        text, convert = _PRICES if like_prices[odd].mean() >= 0.5 else _PER_CENT
        return [InputFault(text, tuple(compress(columns, odd)), bool(impossible[odd].any()), convert)]

"""Shares that sum to 1, at least cost, with each uncertain content on the right side of its target."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.models.model import Model, write_model
from parascen_core.questions.algebra import tidy, total
from parascen_core.questions.amounts import Decision, in_one_line, largest_first
from parascen_core.questions.base import EACH_MEANS, PerItem, Words, asks
from parascen_core.questions.grid import GridQuestion, Requirement


@dataclass(frozen=True, kw_only=True)
class Blend(GridQuestion):
    """What is the cheapest mix? The columns are the ingredients' measured contents.

    Attributes:
        cost: Of a unit, for all the ingredients or by ingredient.
        limit: The least content of the mix, or with `at_most` the most.
        require: In place of `limit`, a least for each nutrient, as in {"protein": 20}, or a (least, most) pair.
        cell: By nutrient and then by item, a number or a column. By default, the column named for both.
        each: A promise for each nutrient, rather than one for all together.
    """

    template = "blend"
    words = Words(
        title="What is the cheapest mix?",
        card="Mix",
        uses="A feed or an alloy",
        each_column="the measured content of one ingredient, with a row for each batch",
        failure="the content of the mix misses the target",
        quantity="Share",
        objective="Cost per unit",
        failures=("The mix misses its target", "Each target is missed", "One target or more is missed"),
        weighted_sum="Content of this mix",
    )
    shares = True
    takes_totals = False
    requirement, only_row = "nutrient", ("The target content", "content")

    cost: PerItem = asks("per item", "Cost per unit", noun="costs")
    limit: float | None = asks("number", "Target content", noun="limit")
    at_most: bool = asks("switch", "The target is a ceiling", sides=("At least the target", "At most the target"))
    each: bool = asks("switch", "A promise for each nutrient", help=EACH_MEANS)

    @property
    def is_ceiling(self) -> bool:
        return self.at_most and not self.require

    def compose(self) -> Model:
        shares = self.variables("share_", 0)
        return write_model(shares, minimize=self.priced(shares), **self.rows(shares, [f"{total(shares)} == 1"]))

    def check(self) -> None:
        super().check()
        if self.requirements and self.at_most:
            raise SettingError("With a grid, each requirement has its own bounds. Leave out the single limit's side.")

    def with_starting_values(self, values: Array) -> Self:
        question = self.with_bounds(values, "least", lambda seen: _within_reach(seen, values, alone=False))
        if not self.requirements and self.limit is None:
            sign = -1 if self.at_most else 1
            question = replace(self, limit=sign * _within_reach(sign * values, values, alone=True) + 0.0)
        first = question.totals[0]
        merit = self.observed(first, values).mean(axis=0) * (-1 if first.least is None else 1)
        # From 1 to 2, and dearer for the better ingredient, so that there is a trade to make.
        costs = map(tidy, 1 + (merit - merit.min()) / (np.ptp(merit) or 1))
        return question.with_defaults("cost", dict(zip(self.item_names, costs, strict=True)))

    def with_requirements(self, requirements: Iterable[Requirement]) -> Self:
        return replace(super().with_requirements(requirements), at_most=False)

    def headline(self, decision: Decision) -> str:
        return f"mix {in_one_line([f'{item.text} {item.short_name}' for item in largest_first(decision.chosen)])}"

    def row_names(self) -> tuple[Sequence[str], Sequence[str]]:
        uncertain, certain = super().row_names()
        return uncertain, ["The shares add up to 100%", *certain]

    def fixed_rows(self) -> int:
        return 1

    def occasion(self, dated: str | None) -> str:
        return "batch"


def _within_reach(contents: Array, values: Array, *, alone: bool) -> float:
    """A floor that an equal mix clears with a wide margin, so that one mix clears all of a grid's.

    For a requirement `alone`, it is enough that the best ingredient does.
    """
    rows, columns = values.shape
    equal_mix = contents.mean(axis=1)
    options = np.column_stack([contents, equal_mix]) if alone else equal_mix[:, None]
    margin = 1.9 + 4.5 * math.sqrt(columns / rows)  # a little above the exact κ at the default levels
    target = min((options.mean(axis=0) - margin * options.std(axis=0)).max(), equal_mix.mean())
    spread = equal_mix.std() if np.ptp(equal_mix) else abs(target) / 10
    step = 10 ** math.floor(math.log10(spread or 1) - 0.3)
    return tidy(math.floor(target / step) * step, 12)

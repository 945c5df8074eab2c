"""Every number of a form, one at a time, for What if to vary."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from parascen_core.errors import shortened
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.question import BY_ITEM, NUMBERS, Question

BOUND_LABELS = {"lows": "Least", "highs": "Most"}


class FormNumber(NamedTuple):
    label: str
    value: float
    is_share: bool
    with_value: Callable[[float], Question]


def numbers_in(filled: Question) -> Iterator[FormNumber]:
    """The limits first, then the costs and bounds of each item, then the grid's certain cells."""
    template = TEMPLATES[filled.template]
    labels = {**template.fields, **BOUND_LABELS}
    for name in NUMBERS:
        if (value := getattr(filled, name)) is not None:
            yield FormNumber(labels[name], value, template.takes_returns, partial(_with_number, filled, name))
    for index, requirement in enumerate(filled.requirements):
        for side in ("least", "most"):
            if (value := getattr(requirement, side)) is not None:
                label = f"{side.capitalize()} {shortened(requirement.name)}"
                yield FormNumber(label, value, False, partial(_with_bound, filled, index, side))
    for name in BY_ITEM:
        is_share = template.shares and name in BOUND_LABELS
        for item, value in getattr(filled, name).items():
            label = f"{labels[name]}: {shortened(item)}"
            yield FormNumber(label, value, is_share, partial(_with_item, filled, name, item))
    for index, requirement in enumerate(filled.requirements):
        for item, cell in requirement.cells.items():
            if not isinstance(cell, str):
                label = f"{shortened(requirement.name)}: {shortened(item)}"
                yield FormNumber(label, cell, False, partial(_with_cell, filled, index, item))


def _with_number(question: Question, name: str, value: float) -> Question:
    changes: dict[str, Any] = {name: round(value) if name == "shift_length" else float(value)}
    return replace(question, **changes)


def _with_item(question: Question, name: str, item: str, value: float) -> Question:
    changes: dict[str, Any] = {name: {**getattr(question, name), item: float(value)}}
    return replace(question, **changes)


def _with_bound(question: Question, index: int, side: str, value: float) -> Question:
    return _with_requirement(question, index, **{side: float(value)})


def _with_cell(question: Question, index: int, item: str, value: float) -> Question:
    return _with_requirement(question, index, cells={**question.requirements[index].cells, item: float(value)})


def _with_requirement(question: Question, index: int, **changes: Any) -> Question:
    grid = list(question.requirements)
    grid[index] = replace(grid[index], **changes)
    return replace(question, requirements=tuple(grid))

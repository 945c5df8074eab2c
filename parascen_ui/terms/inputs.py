"""What the user put into a form, for a report or a workbook."""

from collections.abc import Iterator

import pandas as pd

from parascen_core.models.templates.base import Template
from parascen_core.models.templates.form_numbers import BOUND_LABELS
from parascen_core.models.templates.question import BY_ITEM, NUMBERS, SWITCHES, Question
from parascen_core.phrases import figure, percent
from parascen_ui.terms.items import ALL_DIGITS


def inputs_of(template: Template, filled: Question, placeholders: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    for name, label in template.fields.items():
        value, remark = getattr(filled, name), " (a placeholder)" * (name in placeholders)
        if name in NUMBERS and value is not None:
            yield label, (percent if template.takes_returns else figure)(value, ALL_DIGITS) + remark
        elif name in SWITCHES and value:
            yield label, "Yes"
    for requirement in filled.requirements:
        bounds = (("at least", requirement.least), ("at most", requirement.most))
        text = " and ".join(f"{side} {figure(bound, ALL_DIGITS)}" for side, bound in bounds if bound is not None)
        yield requirement.name, text + " (may be a placeholder)" * ("requirements" in placeholders)


def item_inputs_of(template: Template, filled: Question) -> pd.DataFrame:
    """A row for each item, and no column that is empty."""
    headings = {**template.fields, **BOUND_LABELS}
    by_item = [pd.Series(getattr(filled, name), name=headings[name]) for name in BY_ITEM if getattr(filled, name)]
    by_item += [pd.Series(requirement.cells, name=requirement.name).astype(str) for requirement in filled.requirements]
    return pd.concat([pd.DataFrame(index=list(filled.items)), *by_item], axis=1)

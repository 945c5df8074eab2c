"""A name for each row of a template's model, for those who do not read its algebra."""

from collections.abc import Iterator, Sequence

from parascen_core.models.model import Model
from parascen_core.models.templates.question import Question, Requirement
from parascen_core.phrases import figure
from parascen_ui.terms.items import ALL_DIGITS

_ONE_ROW = {"portfolio": "The loss", "blend": "The target content", "production": "The capacity"}
_BUDGETS = {"portfolio": "The money to invest", "blend": "The shares add up to 100%"}


def row_names(model: Model, filled: Question) -> dict[str, str]:
    """By each row's text. The rows stand in the order in which the template writes them."""
    grid, template = filled.requirements, filled.template
    uncertain = list(_bounds([each for each in grid if each.columns]))
    if not grid:
        uncertain = [_ONE_ROW[template]] if template in _ONE_ROW else list(filled.columns)
    certain = [_BUDGETS[template]] if template in _BUDGETS else []
    certain += _bounds([each for each in grid if not each.columns])
    pairs = [*zip(model.chance, uncertain, strict=False), *zip(model.constraints, certain, strict=True)]
    return {row.source.text: name for row, name in pairs}


def _bounds(requirements: Sequence[Requirement]) -> Iterator[str]:
    for requirement in requirements:
        for side, bound in (("least", requirement.least), ("most", requirement.most)):
            if bound is not None:
                yield f"{requirement.name}, at {side} {figure(bound, ALL_DIGITS)}"

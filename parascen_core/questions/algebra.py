"""The pieces of text that questions write their models from."""

from collections.abc import Iterable
from typing import Any

from parascen_core.models.document import PromiseSection, Variable
from parascen_core.models.tokens import quote_name

Cell = float | str  # a number that is certain, or the name of a column of measurements


def number(value: float | None) -> str:
    assert value is not None
    return repr(float(value)).removesuffix(".0")


def times(factor: Cell, text: str) -> str:
    if isinstance(factor, str):
        return f"{quote_name(factor)}*{text}"
    return text if factor == 1 else f"{number(factor)}*{text}"


def weighted(factors: Iterable[Cell], variables: Iterable[Variable]) -> str:
    return " + ".join(times(factor, quote_name(each.name)) for factor, each in zip(factors, variables, strict=True))


def total(variables: Iterable[Variable]) -> str:
    return " + ".join(quote_name(each.name) for each in variables)


def compared(columns: Iterable[str], relation: str, levels: Iterable[Variable]) -> list[str]:
    pairs = zip(columns, levels, strict=True)
    return [f"{quote_name(column)} {relation} {quote_name(level.name)}" for column, level in pairs]


def promised(rows: list[str], *, each: bool) -> dict[str, Any]:
    """Keywords of `write_model`: the rows hold together, or each with a promise of its own."""
    return {"promises": [PromiseSection(each=True, rows=rows)]} if each and len(rows) > 1 else {"chance": rows}


def tidy(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")

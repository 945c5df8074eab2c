"""Several nutrients or resources at once: a grid of items by requirements, each cell a number or a column."""

import math
import re
from collections import Counter
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, quoted
from parascen_core.models.promises import PromiseSection
from parascen_core.models.templates.algebra import number, weighted
from parascen_core.models.templates.question import Cell, Question, Requirement
from parascen_core.models.variable import Variable

_SEPARATOR = re.compile(r"\s*[:/,|·–]\s*|\s+-\s+|[\s_.-]+")
_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")


def requirements_of(question: Question, *, at_most: bool) -> tuple[Requirement, ...]:
    """The grid, or else the one requirement that the columns and the limit make."""
    if question.requirements:
        return question.requirements
    least, most = (None, question.limit) if at_most else (question.limit, None)
    return (Requirement(name="", cells={name: name for name in question.columns}, least=least, most=most),)


def rows_for(
    requirements: Sequence[Requirement], variables: Sequence[Variable], *, each: bool, always: Sequence[str] = ()
) -> dict[str, Any]:
    """Keywords of `write_model`. A requirement with no column is certain, and holds always."""
    certain, uncertain = list(always), []
    for requirement in requirements:
        amount = weighted((requirement.cells[variable.shown] for variable in variables), variables)
        bounds = ((">=", requirement.least), ("<=", requirement.most))
        rows = [f"{amount} {relation} {number(bound)}" for relation, bound in bounds if bound is not None]
        if requirement.columns:
            uncertain.append(PromiseSection(name=requirement.name, rows=rows))
        else:
            certain += rows
    if each and len(uncertain) > 1:
        return {"constraints": certain, "promises": uncertain}
    return {"constraints": certain, "chance": [row for section in uncertain for row in section.rows]}


def observed(requirement: Requirement, question: Question, values: Array) -> Array:
    """Observations by items. `values` are of the question's columns."""
    columns = dict(zip(question.columns, values.T, strict=True))
    cells = (requirement.cells[item] for item in question.items)
    return np.column_stack([columns[cell] if isinstance(cell, str) else np.full(len(values), cell) for cell in cells])


def with_bounds(question: Question, values: Array, side: str, bound: Callable[[Array], float]) -> Question:
    """Each requirement that has no bound gets one, as its `side` ("least" or "most"), from its observations."""

    def bounded(requirement: Requirement) -> Requirement:
        changes: dict[str, Any] = {side: bound(observed(requirement, question, values))}
        return replace(requirement, **changes)

    return replace(question, requirements=tuple(bounded(r) if r.unbounded else r for r in question.requirements))


def check(question: Question) -> None:
    grid = question.requirements
    if not grid:
        return
    if question.limit is not None or question.at_most:
        raise SettingError("With a grid, each requirement has its own bounds. Leave out the single limit and its side.")
    if any(not requirement.name.strip() for requirement in grid):
        raise SettingError("A requirement has no name. Give it one, such as 'protein'.")
    if repeated := [name for name, count in Counter(each.name for each in grid).items() if count > 1]:
        raise SettingError(f"More than one requirement is called {quoted(repeated)}. Give each a name of its own.")
    for requirement in grid:
        _check_requirement(requirement, question.items)


def _check_requirement(requirement: Requirement, items: Sequence[str]) -> None:
    name, least, most = quoted([requirement.name]), requirement.least, requirement.most
    if missing := [item for item in items if item not in requirement.cells]:
        raise SettingError(f"The grid has no {name} for {quoted(missing)}. Give a number, 0 for none, or a column.")
    numbers = [least or 0, most or 0, *(cell for cell in requirement.cells.values() if not isinstance(cell, str))]
    if not all(map(math.isfinite, numbers)):
        raise SettingError(f"Every number for {name} must be finite. Leave a bound out to have none.")
    if least is not None and most is not None and least > most:
        raise SettingError(f"{name} must be at least {least:g} and at most {most:g}, which cannot be. Change one.")


def cell_from(typed: str, columns: Container[str]) -> Cell:
    """A column of that name wins over a number, as a column may be called 2022."""
    try:
        return typed if typed in columns else float(typed)
    except ValueError:
        return typed


def cells_named(requirement: str, columns: Sequence[str]) -> dict[str, str]:
    """The columns that are named for an item and this requirement, as "Barley protein" is, by item."""
    found = {}
    for column in columns:
        for item, rest in _splits(column):
            if rest.casefold() == requirement.casefold():
                found[item] = column
            elif item.casefold() == requirement.casefold():
                found[rest] = column
    return found


def grid_in(columns: Sequence[str]) -> tuple[Requirement, ...]:
    """The grid that the columns' names spell out, if they pair every one of several items with several measures.

    The measure is the first or the last word, whichever has fewer different ones; the last if they are as many.
    """
    splits = [_splits(column) for column in columns]
    if not all(splits):
        return ()
    measure_last = [each[-1] for each in splits]
    measure_first = [each[0][::-1] for each in splits]
    grids = []
    for pairs in (measure_last, measure_first):
        cells: dict[str, dict[str, str]] = {}
        for (item, measure), column in zip(pairs, columns, strict=True):
            cells.setdefault(measure, {})[item] = column
        items = {item for item, _ in pairs}
        if min(len(items), len(cells)) > 1 and len(set(pairs)) == len(columns) == len(items) * len(cells):
            grids.append(tuple(Requirement(name=measure, cells=own) for measure, own in cells.items()))
    return min(grids, key=len, default=())


def _splits(column: str) -> list[tuple[str, str]]:
    """Each way to cut a name in two between words, without its unit."""
    name = _UNIT.sub("", column[:200])
    pairs = ((name[: gap.start()], name[gap.end() :]) for gap in _SEPARATOR.finditer(name))
    return [pair for pair in pairs if all(pair)]

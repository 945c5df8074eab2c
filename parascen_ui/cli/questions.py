"""From flags to a template's form."""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from parascen_core.errors import SettingError, did_you_mean, quoted
from parascen_core.intake.table import Table
from parascen_core.models.templates.grid import cell_from, cells_named
from parascen_core.models.templates.question import BY_ITEM, NUMBERS, SWITCHES, Cell, Question, Requirement
from parascen_core.request import Request
from parascen_core.selection.roles import items_in
from parascen_ui.cli.question_flags import FLAG_OF

_BOUND = re.compile(r"(?P<name>.+?)\s*(?P<relation>[<>]?=)\s*(?P<number>[^=]+)")


def question_from(options: Namespace, table: Table, request: Request, saved: Question | None) -> Question:
    """The flags' question, on top of a workspace's if it is for the same template."""
    columns = tuple(dict.fromkeys(options.column or (saved.columns if saved else items_in(table, request))))
    if saved and options.template in (None, saved.template):
        question = saved.with_columns(columns) if options.column else saved
    else:
        question = Question(template=options.template, columns=columns)
    if options.require or options.cell:
        question = question.with_requirements(_grid(options, question, table))
    if options.least_loss:
        question = replace(question, limit=None)
    changes: dict[str, Any] = {}
    for name in (*BY_ITEM, *NUMBERS, *SWITCHES):
        given = getattr(options, FLAG_OF[name].replace("-", "_"))
        if name in BY_ITEM:
            changes[name] = {**getattr(question, name), **_by_item(given, question.items)}
        elif given is not None and given is not False:
            changes[name] = given
    return replace(question, **changes)


def _by_item(entries: list[str] | None, items: Sequence[str]) -> dict[str, float]:
    """A value for one item wins over a value for all, in whichever order they come."""
    values: dict[str, float] = {}
    for entry in sorted(entries or (), key=lambda each: "=" in each):
        name, sign, number = entry.rpartition("=")
        try:
            values |= dict.fromkeys([name] if sign else items, float(number))
        except ValueError:
            raise SettingError(
                f"'{entry}' does not end in a number. Write NAME=2.5, or 2.5 for every column."
            ) from None
    return values


def _grid(options: Namespace, question: Question, table: Table) -> list[Requirement]:
    grid = {requirement.name: requirement for requirement in question.requirements}
    for entry in options.require or ():
        name, bound = _bound(entry, usual="most" if question.template == "production" else "least")
        known = grid.get(name) or Requirement(name=name, cells=cells_named(name, question.columns))
        grid[name] = replace(known, **bound)
    for entry in options.cell or ():
        item, name, cell = _cell(entry, list(grid), table)
        grid[name] = replace(grid[name], cells={**grid[name].cells, item: cell})
    if empty := [name for name, requirement in grid.items() if not requirement.cells]:
        raise SettingError(
            f"No column is named for {quoted(empty)}, as 'Barley {empty[0]}' would be. "
            f"Give each item's number or column with --cell 'ITEM:{empty[0]}=...'."
        )
    return list(grid.values())


def _bound(entry: str, usual: str) -> tuple[str, dict[str, Any]]:
    if found := _BOUND.fullmatch(entry):
        side = {">=": "least", "<=": "most"}.get(found["relation"], usual)
        if (number := _number(found["number"])) is not None:
            return found["name"], {side: number}
    raise SettingError(f"--require '{entry}' has no bound. Write protein=20, or in quotes 'fibre<=8'.")


def _cell(entry: str, requirements: list[str], table: Table) -> tuple[str, str, Cell]:
    """Names may hold colons and equals signs, so the requirement's name is what is looked for."""
    for name in requirements:
        item, found, value = entry.partition(f":{name}=")
        if found and item:
            return item, name, cell_from(value, table.numbers.columns)
    if not requirements:
        raise SettingError("--cell fills in a requirement, and none is given. Add one with --require NAME=X.")
    name = entry.partition("=")[0].rpartition(":")[2]
    raise SettingError(
        f"--cell '{entry}' must be ITEM:NAME=X, with the NAME of a --require. {did_you_mean(name, requirements)}"
    )


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None

"""The flags that put the question, made from the questions' own fields, and the way back from flags to a question."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from parascen_core.errors import SettingError, did_you_mean
from parascen_core.phrases import flag_for
from parascen_core.questions.base import QUESTIONS, Input, PerItem, Question
from parascen_core.questions.grid import GridQuestion, Requirement, cell_from, cells_named
from parascen_core.questions.item_question import ItemQuestion, ItemSheet

_BOUND = re.compile(r"(?P<name>.+?)\s*(?P<relation>[<>]?=)\s*(?P<number>[^=]+)")
_SYNONYMS = {"profit": "cost"}  # either flag serves for either field
_FORMS: dict[str, dict[str, Any]] = {
    "per item": {"action": "append", "metavar": "[NAME=]X"},
    "per period": {"action": "extend", "nargs": "+", "metavar": "[NAME=]X"},
    "sheet": {"metavar": "FILE"},
    "number": {"type": float, "metavar": "X"},
    "count": {"type": int, "metavar": "N"},
    "switch": {"action": "store_true"},
}
_GRID_FLAGS = {
    "require": ("NAME=X", "a nutrient's least content or a resource's capacity; or 'NAME<=X', 'NAME>=X'; repeat it"),
    "cell": ("ITEM:NAME=X", "a number or a column, for a requirement (default: the column named 'ITEM NAME')"),
}


def question_flags() -> dict[str, dict[str, Input]]:
    """For each flag, by its name among the options: how each question that takes it asks for it."""
    flags: dict[str, dict[str, Input]] = {}
    for template, question in QUESTIONS.items():
        for name, asked in question.inputs().items():
            flags.setdefault(_SYNONYMS.get(name, name), {})[template] = asked
    return flags


def add_question_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the question")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--model", metavar="FILE", help="a model file")
    source.add_argument("--template", choices=list(QUESTIONS), metavar="NAME", help=", ".join(QUESTIONS))
    group.add_argument("--column", action="append", metavar="NAME", help="a column to use; repeat it (default: all)")
    for name, takers in question_flags().items():
        flags = [flag_for(name), *(flag_for(other) for other, same in _SYNONYMS.items() if same == name)]
        if name in _GRID_FLAGS:
            metavar, meaning = _GRID_FLAGS[name]
            group.add_argument(*flags, action="append", metavar=metavar, help=f"{', '.join(takers)}: {meaning}")
        else:
            group.add_argument(*flags, help=_meaning(takers), **_FORMS[next(iter(takers.values())).kind])
    group.add_argument("--covariance", metavar="FILE", help="for the family gaussian-known-covariance")


def _meaning(takers: dict[str, Input]) -> str:
    by_label: dict[str, list[str]] = {}
    for template, asked in takers.items():
        as_fraction = " (a fraction)" * (asked.per_cent and asked.kind == "number")
        by_label.setdefault(asked.label.lower() + as_fraction, []).append(template)
    said = (
        label if len(names) == len(QUESTIONS) else f"{', '.join(names)}: {label}" for label, names in by_label.items()
    )
    by_item = next(iter(takers.values())).kind == "per item"
    return "; ".join(said).replace("%", "%%") + ", for one item or for all, or a column of --items" * by_item


def question_from(
    options: Namespace, items: Sequence[str], numeric: Collection[str], saved: Question | None
) -> Question:
    """The flags' question, on top of a workspace's if it is for the same template. `items` are the default columns."""
    if saved and options.template in (None, saved.template):
        question = saved.with_columns(options.column) if options.column else saved
    else:
        question = QUESTIONS[options.template](columns=options.column or (saved.columns if saved else ()))
    own = {_SYNONYMS.get(name, name): name for name in question.inputs()}
    given = {
        flag: value for flag in question_flags() if (value := getattr(options, flag)) is not None and value is not False
    }
    for flag in given.keys() - own.keys():
        raise SettingError(
            f"The template '{question.template}' has no {flag_for(flag)}. Leave that out, or write a model file."
        )
    columns = question.columns or items
    if isinstance(question, GridQuestion) and (options.require or options.cell):
        grid = _grid(options, question, columns, numeric)
        question = question.with_requirements(grid).on_table(columns)
    # Switches go first, as one may clear a number that the workspace holds; and the sheet, whose columns may be named.
    for flag in sorted(given.keys() - _GRID_FLAGS.keys(), key=lambda flag: given[flag] is not True and flag != "items"):
        name, value = own[flag], given[flag]
        kind, names = question.inputs()[name].kind, question.item_names or columns
        if kind == "sheet" and isinstance(question, ItemQuestion):
            question = question.with_sheet(ItemSheet.of(value))
            continue
        if kind == "per item":
            value = _figures(value, question, names, question.by_item(name))
        elif kind == "per period":
            value = [_figures(entries, question, names, {}) for entries in _by_period(value, question)]
        question = question.with_input(name, value)
    return question


def _figures(entries: list[str], question: Question, items: Sequence[str], saved: dict[str, float]) -> PerItem:
    """A lone entry may be a column of the sheet, or one number for every item of a range."""
    if len(entries) == 1 and isinstance(question, ItemQuestion):
        if (number := _number(entries[0])) is not None:
            return number
        if question.items and (_is_column(entries[0], question) or "=" not in entries[0]):
            return entries[0]
    return saved | _by_item(entries, items)


def _is_column(entry: str, question: Question) -> bool:
    """A heading such as 1 is read as the number."""
    sheet = getattr(question, "items", None)
    return sheet is not None and entry in sheet.numbers and _number(entry) is None


def _by_period(entries: list[str], question: Question) -> list[list[str]]:
    """Each item's own entries follow one another, as do those for all."""
    by_name: dict[str, list[str]] = {}
    for entry in entries:
        by_name.setdefault("" if _is_column(entry, question) else entry.rpartition("=")[0], []).append(entry)
    return [list(filter(None, period)) for period in zip_longest(*by_name.values())]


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


def _grid(
    options: Namespace, question: GridQuestion, columns: Sequence[str], numeric: Collection[str]
) -> list[Requirement]:
    grid = {requirement.name: requirement for requirement in question.requirements}
    for entry in options.require or ():
        name, bound = _bound(entry, usual="most" if question.is_ceiling else "least")
        known = grid.get(name) or Requirement(name=name, cells=cells_named(name, columns))
        grid[name] = replace(known, **bound)
    for entry in options.cell or ():
        item, name, cell = _cell(entry, list(grid), numeric)
        grid[name] = replace(grid[name], cells={**grid[name].cells, item: cell})
    return list(grid.values())


def _bound(entry: str, usual: str) -> tuple[str, dict[str, Any]]:
    if found := _BOUND.fullmatch(entry):
        side = {">=": "least", "<=": "most"}.get(found["relation"], usual)
        if (number := _number(found["number"])) is not None:
            return found["name"], {side: number}
    raise SettingError(f"--require '{entry}' has no bound. Write protein=20, or in quotes 'fibre<=8'.")


def _cell(entry: str, requirements: list[str], numeric: Collection[str]) -> tuple[str, str, float | str]:
    """Names may hold colons and equals signs, so the requirement's name is what is looked for."""
    for name in requirements:
        item, found, value = entry.partition(f":{name}=")
        if found and item:
            return item, name, cell_from(value, numeric)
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

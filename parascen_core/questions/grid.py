"""Several nutrients or resources at once: a grid of items by requirements, each cell a number or a column."""

import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.models.document import PromiseSection, Variable
from parascen_core.phrases import ALL_DIGITS, figure, quoted, shortened
from parascen_core.questions.algebra import Cell, number, weighted
from parascen_core.questions.base import FormNumber, Question, asks, finite

Bounds = float | tuple[float | None, float | None]  # on its usual side, or the least and the most
_SEPARATOR = re.compile(r"\s*[:/,|·–]\s*|\s+-\s+|[\s_.-]+")
_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """One nutrient or resource: how much of it a unit of each item holds or uses, and the bounds on the total."""

    name: str
    cells: Mapping[str, Cell]
    least: float | None = None
    most: float | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(cell for cell in self.cells.values() if isinstance(cell, str))

    @property
    def bounds_in_words(self) -> list[str]:
        sides = (("at least", self.least), ("at most", self.most))
        return [f"{side} {figure(bound, ALL_DIGITS)}" for side, bound in sides if bound is not None]

    @property
    def unbounded(self) -> bool:
        return self.least is None and self.most is None


@dataclass(frozen=True, kw_only=True)
class GridQuestion(Question):
    """With no requirement named, the items are the columns, and `limit` bounds their one total."""

    requirement: ClassVar[str]  # what a row of the grid is called
    only_row: ClassVar[tuple[str, str]]  # the name of the one requirement: in a result, and once it joins a grid

    limit: float | None = None
    each: bool = False
    require: Mapping[str, Bounds] | None = asks("grid", "Bounds of the requirements", noun="limits")
    cell: Mapping[str, Mapping[str, Cell]] | None = asks("grid", "Cells of the grid")

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            require = {str(name): self._bounds(name, given) for name, given in (self.require or {}).items()}
            cell = {
                str(name): {
                    str(item): each if isinstance(each, str) else finite(name, each) for item, each in own.items()
                }
                for name, own in (self.cell or {}).items()
            }
        except (AttributeError, TypeError):
            raise SettingError(
                "Write require={'protein': 20, 'fibre': (None, 8)}, and cell={'protein': {'Salt': 0}}."
            ) from None
        for name in cell.keys() - require.keys():
            raise SettingError(
                f"There are cells for {quoted([name])}, but no such requirement. Add it to those required."
            )
        object.__setattr__(self, "require", require or None)
        object.__setattr__(self, "cell", cell or None)

    @property
    @abstractmethod
    def is_ceiling(self) -> bool:
        """Whether `limit`, or a requirement's one number, is the most that is allowed."""

    @cached_property
    def requirements(self) -> tuple[Requirement, ...]:
        """The grid. A cell that is not given is the column named for its item and its requirement, if there is one."""
        grid = []
        for name, bounds in (self.require or {}).items():
            named, given = cells_named(name, self.columns), (self.cell or {}).get(name, {})
            least, most = self._bounds(name, bounds)
            cells = given if named.keys() <= given.keys() else {**named, **given}
            grid.append(Requirement(name=name, cells=cells, least=least, most=most))
        return tuple(grid)

    @property
    def totals(self) -> tuple[Requirement, ...]:
        """The grid, or else the one requirement that the columns and the limit make."""
        least, most = (None, self.limit) if self.is_ceiling else (self.limit, None)
        cells: dict[str, Cell] = {name: name for name in self.columns}
        return self.requirements or (Requirement(name=self.only_row[1], cells=cells, least=least, most=most),)

    @cached_property
    def item_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(item for each in self.totals for item in each.cells))

    def with_requirements(self, requirements: Iterable[Requirement]) -> Self:
        """A grid, which brings its own columns and limits."""
        grid = tuple(requirements)
        if repeated := [name for name, count in Counter(each.name for each in grid).items() if count > 1]:
            raise SettingError(f"More than one requirement is called {quoted(repeated)}. Give each a name of its own.")
        columns = tuple(column for each in grid for column in each.columns)
        require, cell = {each.name: (each.least, each.most) for each in grid}, {each.name: each.cells for each in grid}
        return replace(self, columns=columns, require=require, cell=cell, limit=None)._without_strays()

    def with_columns(self, columns: Iterable[str]) -> Self:
        return replace(self, columns=tuple(columns), require=None, cell=None)._without_strays()

    def on_table(self, items: Sequence[str]) -> Self:
        question = super().on_table(items)
        if empty := [each.name for each in question.requirements if not each.cells]:
            raise SettingError(
                f"No column is named for {quoted(empty)}, as 'Barley {empty[0]}' would be. "
                f"Give each item's number or column with --cell 'ITEM:{empty[0]}=...'."
            )
        if not question.requirements:
            return question
        cell = {each.name: each.cells for each in question.requirements}
        return replace(question, columns=[name for each in question.requirements for name in each.columns], cell=cell)

    def with_bound(self, index: int, side: str, value: float | None) -> Self:
        """`side` is "least" or "most"."""
        return self._with_requirement(index, **{side: value})

    def with_bounds(self, values: Array, side: str, bound: Callable[[Array], float]) -> Self:
        """Each requirement that has no bound gets one on this side, from its observations."""
        question = self
        for index, each in enumerate(self.requirements):
            question = (
                question.with_bound(index, side, bound(self.observed(each, values))) if each.unbounded else question
            )
        return question

    def observed(self, requirement: Requirement, values: Array) -> Array:
        """Observations by items. `values` are of the question's columns."""
        columns = dict(zip(self.columns, values.T, strict=True))
        cells = (requirement.cells[item] for item in self.item_names)
        return np.column_stack(
            [columns[cell] if isinstance(cell, str) else np.full(len(values), cell) for cell in cells]
        )

    def rows(self, variables: Sequence[Variable], always: Sequence[str] = ()) -> dict[str, Any]:
        """Keywords of `write_model`. A requirement with no column is certain, and holds always."""
        certain, uncertain = list(always), []
        for requirement in self.totals:
            amount = weighted((requirement.cells[variable.shown] for variable in variables), variables)
            bounds = ((">=", requirement.least), ("<=", requirement.most))
            rows = [f"{amount} {relation} {number(bound)}" for relation, bound in bounds if bound is not None]
            if requirement.columns:
                uncertain.append(PromiseSection(name=requirement.name, rows=rows))
            else:
                certain += rows
        if self.each and len(uncertain) > 1:
            return {"constraints": certain, "promises": uncertain}
        return {"constraints": certain, "chance": [row for section in uncertain for row in section.rows]}

    def check(self) -> None:
        if self.requirements and self.limit is not None:
            raise SettingError("With a grid, each requirement has its own bounds. Leave out the single limit.")
        for each in self.requirements:
            name = quoted([each.name])
            if not each.name.strip():
                raise SettingError("A requirement has no name. Give it one, such as 'protein'.")
            if missing := [item for item in self.item_names if item not in each.cells]:
                raise SettingError(
                    f"The grid has no {name} for {quoted(missing)}. Give a number, 0 for none, or a column."
                )
            if each.least is not None and each.most is not None and each.least > each.most:
                raise SettingError(
                    f"{name} must be at least {each.least:g} and at most {each.most:g}, which cannot be. Change one."
                )

    def needs(self) -> tuple[str, ...]:
        return *filter(None, [self.price_field]), "require" if self.requirements else "limit"

    def is_blank(self, name: str) -> bool:
        return any(each.unbounded for each in self.requirements) if name == "require" else super().is_blank(name)

    def asks_for(self, name: str) -> bool:
        return super().asks_for(name) and not (self.requirements and name in ("limit", "at_most"))

    @property
    def chance_rows(self) -> int:
        return sum(bool(each.columns) for each in self.totals)

    def row_names(self) -> tuple[Sequence[str], Sequence[str]]:
        names: dict[bool, list[str]] = {True: [], False: []}
        for each in self.requirements:
            names[bool(each.columns)] += (f"{each.name}, {bound}" for bound in each.bounds_in_words)
        return names[True] or [self.only_row[0]], names[False]

    def numbers(self) -> Iterator[FormNumber]:
        """The grid's bounds come first, and its certain cells last."""
        for index, each in enumerate(self.requirements):
            for side in ("least", "most"):
                if (value := getattr(each, side)) is not None:
                    label, turn = f"{side.capitalize()} {shortened(each.name)}", partial(self.with_bound, index, side)
                    yield FormNumber(f"require[{each.name}].{side}", label, value, turn)
        yield from super().numbers()
        for index, each in enumerate(self.requirements):
            for item, cell in each.cells.items():
                if not isinstance(cell, str):
                    label = f"{shortened(each.name)}: {shortened(item)}"
                    yield FormNumber(f"cell[{each.name}][{item}]", label, cell, partial(self._with_cell, index, item))

    @classmethod
    def suggested(cls, columns: Sequence[str]) -> Self:
        question = cls(columns=columns)
        return question.with_requirements(grid) if (grid := grid_in(columns)) else question

    def _bounds(self, name: str, given: Any) -> tuple[float | None, float | None]:
        if not isinstance(given, tuple | list):
            given = (None, given) if self.is_ceiling else (given, None)
        if len(given) != 2:
            raise TypeError(given)
        least, most = (None if bound is None else finite(name, bound) for bound in given)
        return least, most

    def _with_cell(self, index: int, item: str, value: float) -> Self:
        return self._with_requirement(index, cells={**self.requirements[index].cells, item: value})

    def _with_requirement(self, index: int, **changes: Any) -> Self:
        grid = list(self.requirements)
        grid[index] = replace(grid[index], **changes)
        return self.with_requirements(grid)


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

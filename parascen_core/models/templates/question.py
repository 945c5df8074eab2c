"""A template's form, as the user filled it in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

Cell = float | str  # a number that is certain, or the name of a column of measurements
Value = TypeVar("Value")

BY_ITEM = ("prices", "leftovers", "shortages", "lows", "highs")
NUMBERS = ("limit", "per_person", "shift_length")
SWITCHES = ("at_most", "whole_units", "each", "round_the_clock", "fully_invested", "least_loss")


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
    def unbounded(self) -> bool:
        return self.least is None and self.most is None

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "Requirement":
        return cls(
            name=_typed(saved["name"], str),
            cells={item: cell if isinstance(cell, str) else float(cell) for item, cell in saved["cells"].items()},
            least=_number(saved["least"]),
            most=_number(saved["most"]),
        )


@dataclass(frozen=True, kw_only=True)
class Question:
    """The mappings go by item. The items are the columns, unless `requirements` make a grid with items of its own."""

    template: str
    columns: tuple[str, ...]
    prices: Mapping[str, float] = field(default_factory=dict)  # costs or profits
    lows: Mapping[str, float] = field(default_factory=dict)
    highs: Mapping[str, float] = field(default_factory=dict)
    limit: float | None = None
    at_most: bool = False
    whole_units: bool = False
    each: bool = False  # a promise for each item, period or requirement, rather than one for all
    leftovers: Mapping[str, float] = field(default_factory=dict)  # the cost of a unit too many
    shortages: Mapping[str, float] = field(default_factory=dict)  # the cost of a unit too few
    shift_length: int | None = None  # in columns
    per_person: float | None = None  # the work that one person does in one column's period
    round_the_clock: bool = False  # a shift may run on from the last column to the first
    fully_invested: bool = False
    least_loss: bool = False
    requirements: tuple[Requirement, ...] = ()
    unconfirmed: bool = False  # suggested for a table that does not show whether too much or too little is the danger

    @property
    def items(self) -> tuple[str, ...]:
        in_grid = dict.fromkeys(item for requirement in self.requirements for item in requirement.cells)
        return tuple(in_grid) or self.columns

    def with_columns(self, columns: Iterable[str]) -> "Question":
        """An item for each of these columns, and no grid."""
        return replace(self, columns=tuple(columns), requirements=())._without_strays()

    def with_requirements(self, requirements: Iterable[Requirement]) -> "Question":
        """A grid, which brings its own columns and limits."""
        grid = tuple(requirements)
        columns = tuple(dict.fromkeys(column for requirement in grid for column in requirement.columns))
        return replace(self, columns=columns, requirements=grid, limit=None, at_most=False)._without_strays()

    def _without_strays(self) -> "Question":
        items = set(self.items)
        kept: dict[str, Any] = {
            name: {item: value for item, value in getattr(self, name).items() if item in items} for name in BY_ITEM
        }
        return replace(self, **kept)

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "Question":
        """The reverse of `dataclasses.asdict`. What an earlier release did not write keeps its default.

        Raises KeyError, TypeError, ValueError or AttributeError if it is damaged.
        """
        fields: dict[str, Any] = {
            "template": _typed(saved["template"], str),
            "columns": tuple(_typed(name, str) for name in _listed(saved["columns"])),
            "limit": _number(saved["limit"]),
            "per_person": _number(saved.get("per_person")),
            "shift_length": None if saved.get("shift_length") is None else _typed(saved["shift_length"], int),
            "requirements": tuple(map(Requirement.from_saved, _listed(saved.get("requirements", ())))),
        }
        fields |= {name: {item: float(value) for item, value in saved.get(name, {}).items()} for name in BY_ITEM}
        fields |= {name: _typed(saved.get(name, False), bool) for name in (*SWITCHES, "unconfirmed")}
        return cls(**fields)


def _typed(value: object, kind: type[Value]) -> Value:
    if not isinstance(value, kind):
        raise TypeError(kind)
    return value


def _listed(value: object) -> Iterable[Any]:
    return value if isinstance(value, tuple) else _typed(value, list)


def _number(value: Any) -> float | None:
    return None if value is None else float(value)

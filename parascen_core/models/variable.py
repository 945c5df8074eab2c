"""One line of a model's [variables] section."""

import math
from dataclasses import dataclass, fields

import tomli_w

from parascen_core.errors import ModelError, did_you_mean, shortened
from parascen_core.models.expression import LARGEST_NUMBER


@dataclass(frozen=True)
class Variable:
    """`label` names the variable in a result; unlike `name`, it may be the name of a data column."""

    name: str
    min: float = -math.inf
    max: float = math.inf
    integer: bool = False
    safe: float | None = None
    label: str | None = None

    @property
    def shown(self) -> str:
        return self.name if self.label is None else self.label

    @classmethod
    def from_entry(cls, name: str, entry: object) -> "Variable":
        place = f"Variable '{shortened(name)}'"
        if not isinstance(entry, dict):
            raise ModelError(f"{place} must be a table, such as {{ min = 0 }}, or {{}} for no bounds.")
        keys = [each.name for each in fields(cls)[1:]]
        for key, value in entry.items():
            if key not in keys:
                raise ModelError(f"{place} has an unknown key '{shortened(key)}'. {did_you_mean(key, keys)}")
            if wanted := _wanted(key, value):
                raise ModelError(f"{place} has {key} = {shortened(repr(value))}, but it must be {wanted}.")
        variable = cls(name, **entry)
        if variable.min > variable.max:
            raise ModelError(f"{place} has min = {variable.min:g} above max = {variable.max:g}. Change one of them.")
        return variable

    def to_line(self) -> str:
        given = [each.name for each in fields(self)[1:] if getattr(self, each.name) != each.default]
        entries = ", ".join(tomli_w.dumps({key: _tidy(getattr(self, key))}).strip() for key in given)
        key = tomli_w.dumps({self.name: 0}).removesuffix("0\n")
        return f"{key}{{ {entries} }}\n" if entries else f"{key}{{}}\n"


def _wanted(key: str, value: object) -> str | None:
    if key == "integer":
        return None if isinstance(value, bool) else "true or false"
    if key == "label":
        return None if isinstance(value, str) else "quoted text"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "a number"
    no_bound = {"min": -math.inf, "max": math.inf}.get(key)
    return None if abs(value) <= LARGEST_NUMBER or value == no_bound else f"a finite number within ±{LARGEST_NUMBER:g}"


def _tidy(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value

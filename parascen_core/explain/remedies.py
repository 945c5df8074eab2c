"""A remedy as the label of a button, and as flags."""

import shlex
from collections.abc import Iterator
from typing import Any

from parascen_core.errors import quoted
from parascen_core.methods import METHODS
from parascen_core.result import Action
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL
from parascen_core.verdict.remedy import Remedy

_FLAG_NAMES = {"patterns": "pattern", "drivers": "driver"}
_CONVERSIONS = {"returns": "turn prices into returns", "fractions": "divide by 100"}


def labelled(remedy: Remedy) -> Action:
    label = " and ".join(_phrase(name, value) for name, value in _changes(remedy))
    return Action(label[0].upper() + label[1:], remedy.settings, remedy.request, remedy.reading)


def as_flags(remedy: Remedy) -> str:
    words: list[str] = []
    for name, value in _changes(remedy):
        flag = "--" + _FLAG_NAMES.get(name, name).replace("_", "-")
        for each in value if isinstance(value, tuple) else [value]:
            words += [f"{flag}={each}"] if str(each).startswith("-") else [flag, str(each)]
    return shlex.join(words)


def _changes(remedy: Remedy) -> Iterator[tuple[str, Any]]:
    """But for the options of a method that is being left, which the new one ignores."""
    for name, value in {**remedy.settings, **remedy.request, **remedy.reading}.items():
        if name not in DEFAULT_BALL:
            yield name, value


def _phrase(name: str, value: Any) -> str:
    match name:
        case "family":
            return "allow for every plausible shape" if value == AUTO_FAMILY else f"use the family '{value}'"
        case "method":
            return f"use the method '{value}'" if METHODS[value].uses_family else "count failures, assuming no shape"
        case "period":
            return "plan for the next period"
        case "patterns":
            return f"allow for {quoted(value)}"
        case "recent":
            return f"use the last {value:,} rows"
        case "capped":
            return f"treat {quoted(value, 3)} as capped"
        case "failed":
            return f"take {quoted([value])} as saying which have failed"
        case "leave_out":
            return f"leave out row {value[-1]}"
        case "convert":
            return _CONVERSIONS[value]
    return f"set {name} to {value}"

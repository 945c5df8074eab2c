"""One change to the reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from parascen_core.intake.options import ReadOptions


@dataclass(frozen=True)
class Offer:
    reason: str
    action: str  # a button's label
    options: dict[str, Any]  # the fields of ReadOptions to replace
    for_returns: bool = False  # whether it matters only where the columns are meant to be returns


def setting_aside(options: ReadOptions, names: Sequence[str]) -> dict[str, Any]:
    """The changes that make labels of these columns, and keep the user's other choices."""
    changes = {"labels": tuple(dict.fromkeys([*options.labels, *names]))}
    if set(names) & set(options.quantities):
        changes["quantities"] = tuple(name for name in options.quantities if name not in names)
    return changes

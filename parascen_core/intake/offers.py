"""Changes to the reading that a table seems to need, for the user to accept or ignore."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from parascen_core.intake.table import Table


@dataclass(frozen=True)
class Offer:
    reason: str
    action: str
    options: dict[str, Any]
    for_returns: bool


def offers(table: Table, columns: Sequence[str] | None = None) -> tuple[Offer, ...]:
    return ()

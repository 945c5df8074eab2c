"""What is asked of a backend, and what it replies."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.status import Status
from parascen_core.watch import Watch


class Skeleton(NamedTuple):
    """A program before any constraint has been added."""

    objective: Convex
    lower: Array
    upper: Array
    integer: Array


class Reply(NamedTuple):
    status: Status
    point: Array | None = None  # in the backend's own coordinates


class Backend(Protocol):
    """Constraints are numbered from 0 in the order they are added. A row r stands for r·[1, point] ≤ 0, or = 0."""

    def add_linear(self, rows: Array, *, equality: bool = False) -> None: ...

    def add_convex(self, function: Convex) -> None: ...

    def drop(self, numbers: Sequence[int]) -> None: ...

    def solve(self, watch: Watch) -> Reply: ...

    def break_ties(self, optimum: Array, watch: Watch) -> Array:
        """The one optimum that a fixed rule picks, given the one just found."""

"""What the master asks of a solver. A backend sees only scaled numbers."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.status import Status


class Outcome(NamedTuple):
    """`x` is the solution; for an unbounded program, a direction of endless improvement."""

    status: Status
    x: Array | None = None

    @property
    def decision(self) -> Array | None:
        return self.x if self.status is Status.OPTIMAL else None


class Frame(NamedTuple):
    objective: Convex
    lower: Array
    upper: Array
    integer: Array


class Backend(Protocol):
    """Constraints are numbered from 0 in the order they are added."""

    def add_linear(self, rows: Array, *, equality: bool = False) -> None: ...

    def add_convex(self, function: Convex) -> None: ...

    def drop(self, numbers: Sequence[int]) -> None: ...

    def solve(self, seconds: float) -> Outcome: ...

    def break_ties(self, x: Array, seconds: float) -> Array:
        """The one optimum that a fixed rule picks, given the optimum `x` just found."""

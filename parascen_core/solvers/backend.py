"""What the master asks of a solver. A backend sees only scaled numbers."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.status import Status


class Outcome(NamedTuple):
    """What comes back from every solve."""

    status: Status
    decision: Array | None = None
    direction: Array | None = None  # of endless improvement, if the program is unbounded
    # Set where an integer search was cut short: how much better the best may be, as a share. Infinite if unknown.
    gap: float | None = None

    @property
    def z(self) -> Array | None:
        """[1, decision] or [0, direction], at which a program's functions can be evaluated alike."""
        if self.decision is not None:
            return np.concatenate([[1.0], self.decision])
        return None if self.direction is None else np.concatenate([[0.0], self.direction])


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

"""What comes back from every solve, in the user's units."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.status import Status


class Outcome(NamedTuple):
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

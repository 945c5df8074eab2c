"""What is asked of a backend, and what it replies."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.status import Status
from parascen_core.watch import Watch

Matrix = Any  # a NumPy array or a scipy.sparse matrix


class Skeleton(NamedTuple):
    """A program before any constraint has been added."""

    objective: Convex
    lower: Array
    upper: Array
    integer: Array


class Reply(NamedTuple):
    status: Status
    point: Array | None = None  # in the backend's own coordinates
    shortfall: float | None = None  # if an integer search was cut short: how much lower the objective may yet be
    others: tuple[Array, ...] = ()  # more points that an integer search met; they may break curved constraints


class Backend(Protocol):
    """Constraints are numbered from 0 in the order they are added. A row r stands for r·[1, point] ≤ 0, or = 0.

    A row need not reach as far as the last helper variable.
    """

    def add_variables(self, count: int, cost: float = 0.0) -> None:
        """Free, continuous helpers. In a point they follow the skeleton's variables."""

    def add_linear(self, rows: Matrix, *, equality: bool = False) -> None: ...

    def add_convex(self, function: Convex) -> None: ...

    def drop(self, numbers: Sequence[int]) -> None: ...

    def solve(self, watch: Watch) -> Reply: ...

    def break_ties(self, optimum: Array, watch: Watch) -> Array:
        """The one optimum that a fixed rule on the skeleton's variables picks, given the one just found."""


class Interrupter:
    """Asked from inside a solver whether to stop. An exception cannot pass through the solver, so it waits here."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._raised: BaseException | None = None

    def should_stop(self) -> bool:
        try:
            return self._raised is not None or self._watch.is_up()
        except BaseException as raised:  # Streamlit's Stop and Ctrl-C are not Exceptions
            self._raised = raised
            return True

    def raise_if_stopped(self) -> None:
        if self._raised is not None:
            raise self._raised

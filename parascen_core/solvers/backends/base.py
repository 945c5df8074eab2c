"""What is asked of a backend, and what it replies."""

import signal
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, Self

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.status import Status
from parascen_core.watch import Watch

Matrix = Any  # a NumPy array or a scipy.sparse matrix

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]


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
    """Asked from inside a solver whether to stop. An exception cannot pass through the solver, so it waits here.

    It is raised when the `with` block ends. A signal's handler runs in whichever frame comes next, which may be the
    solver's own, so Ctrl-C is caught in the handler.
    """

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._raised: BaseException | None = None
        self._handlers: dict[int, Callable[..., Any]] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():  # no other runs handlers
            self._handlers = {number: each for number in _SIGNALS if callable(each := signal.getsignal(number))}
        for number, handler in self._handlers.items():
            signal.signal(number, partial(self._holding_exceptions, handler))
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._raised is not None:
            raise self._raised

    def should_stop(self) -> bool:
        is_up = self._raised is None and self._holding_exceptions(self._watch.is_up)
        return bool(is_up) or self._raised is not None

    def _holding_exceptions(self, call: Callable[..., Any], *arguments: object) -> Any:
        try:
            return call(*arguments)
        except BaseException as raised:  # Streamlit's Stop and Ctrl-C are not Exceptions
            self._raised = raised

"""What is asked of a backend, and what it replies."""

import signal
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.monitor import Monitor
from parascen_core.status import Status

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

    def solve(self, monitor: Monitor) -> Reply: ...

    def break_ties(self, optimum: Array, monitor: Monitor) -> Array:
        """The one optimum that a fixed rule on the skeleton's variables picks, given the one just found."""


class Interrupter:
    """Asked from inside a solver whether to stop. An exception cannot pass through the solver, so it waits here.

    It is raised when the `with` block ends. A signal's handler runs in whichever frame comes next, which may be the
    solver's own, so Ctrl-C is caught in the handler.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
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
        is_up = self._raised is None and self._holding_exceptions(self._monitor.is_up)
        return bool(is_up) or self._raised is not None

    def _holding_exceptions(self, call: Callable[..., Any], *arguments: object) -> Any:
        try:
            return call(*arguments)
        except BaseException as raised:  # Streamlit's Stop and Ctrl-C are not Exceptions
            self._raised = raised


class Rows(NamedTuple):
    """Row i is constants[i] + Σ values·point[columns], over the entries that it owns. Entries are in order of owner."""

    constants: Array
    owners: Array
    columns: Array
    values: Array

    @classmethod
    def of(cls, matrix: Matrix) -> "Rows":
        """From a matrix over [1, point]."""
        if isinstance(matrix, np.ndarray):
            owners, columns = np.nonzero(matrix[:, 1:])
            return cls(matrix[:, 0], owners, columns, matrix[owners, columns + 1])
        matrix = matrix.tocsr()
        matrix.sum_duplicates()
        height, columns, values = matrix.shape[0], matrix.indices.astype(int) - 1, matrix.data
        owners, slopes = np.arange(height).repeat(np.diff(matrix.indptr)), (columns >= 0) & (values != 0)
        constants = np.bincount(owners, values * (columns < 0), height).astype(float)
        return cls(constants, owners[slopes], columns[slopes], values[slopes])

    @classmethod
    def stacked(cls, parts: Sequence["Rows"]) -> "Rows":
        constants, owners, columns, values = (np.concatenate(field) for field in zip(*parts, strict=True))
        firsts = np.cumsum([0, *(part.height for part in parts[:-1])])
        return cls(constants, owners + firsts.repeat([len(part.owners) for part in parts]), columns, values)

    @property
    def height(self) -> int:
        return len(self.constants)

    def sums(self, entries: Array) -> Array:
        """For each row, the sum of a number that is given for each entry."""
        return np.bincount(self.owners, entries, self.height).astype(float)

    def greatest(self, entries: Array, initial: float = 0.0) -> Array:
        greatest = np.full(self.height, initial)
        np.maximum.at(greatest, self.owners, entries)
        return greatest

    def at(self, point: Array) -> Array:
        return self.constants + self.sums(self.values * point[self.columns])

    def times(self, factors: Array | float) -> "Rows":
        """Each row multiplied by its factor."""
        each_entry = factors[self.owners] if isinstance(factors, np.ndarray) else factors
        return Rows(self.constants * factors, self.owners, self.columns, self.values * each_entry)

    def with_entries(self, mask: Array) -> "Rows":
        return Rows(self.constants, self.owners[mask], self.columns[mask], self.values[mask])

    def chosen(self, mask: Array) -> "Rows":
        kept = self.with_entries(mask[self.owners])
        return kept._replace(constants=self.constants[mask], owners=(mask.cumsum() - 1)[kept.owners])


NO_ROWS = Rows.of(np.empty((0, 1)))


class ScaledProgram(NamedTuple):
    """Minimise `objective` within the bounds, with equalities = 0, inequalities ≤ 0 and each curved function ≤ 0."""

    objective: Convex
    lower: Array
    upper: Array
    integer: Array
    equalities: Rows
    inequalities: Rows
    curved: tuple[Convex, ...] = ()

    @property
    def size(self) -> int:
        return len(self.lower)

    def held_at(self, point: Array) -> "ScaledProgram":
        """With the integers fixed at their values in this point."""
        lower, upper = (np.where(self.integer, point, bound) for bound in (self.lower, self.upper))
        return self._replace(lower=lower, upper=upper)

    def with_integer_costs_up_to(self, dearest: float) -> "ScaledProgram":
        """For a solve in which the integers are fixed or relaxed, and a big cost on one would blunt the rest."""
        costs = self.objective.linear
        capped = np.where(np.append(False, self.integer), costs.clip(-dearest, dearest), costs)
        return self._replace(objective=replace(self.objective, linear=capped))

    def rounded(self, point: Array) -> Array:
        return np.where(self.integer, point.round(), point)


def widened(function: Convex, size: int) -> Convex:
    """The function of `size` variables, with a dense factor."""
    factor = function.factor if isinstance(function.factor, np.ndarray) else function.factor.toarray()
    if factor is function.factor and len(function.linear) == factor.shape[1] == size + 1:
        return function
    linear = np.pad(function.linear, (0, size + 1 - len(function.linear)))
    return replace(function, linear=linear, factor=np.pad(factor, ((0, 0), (0, size + 1 - factor.shape[1]))))


class StoringBackend:
    def __init__(self, skeleton: Skeleton) -> None:
        self._own_size = len(skeleton.lower)
        self._linear = ScaledProgram(*skeleton, NO_ROWS, NO_ROWS)
        self._numbers = np.empty(0, dtype=int)  # of the inequalities
        self._curved: dict[int, Convex] = {}
        self._count = 0

    def add_variables(self, count: int, cost: float = 0.0) -> None:
        before = self._linear
        objective = widened(before.objective, before.size + count)
        objective.linear[1 + before.size :] = cost
        self._linear = before._replace(
            objective=objective,
            lower=np.append(before.lower, np.full(count, -np.inf)),
            upper=np.append(before.upper, np.full(count, np.inf)),
            integer=np.append(before.integer, np.zeros(count, dtype=bool)),
        )

    def add_linear(self, rows: Matrix, *, equality: bool = False) -> None:
        before, added = self._linear, Rows.of(rows)
        if equality:
            self._linear = before._replace(equalities=Rows.stacked([before.equalities, added]))
        else:
            self._linear = before._replace(inequalities=Rows.stacked([before.inequalities, added]))
            self._numbers = np.append(self._numbers, self._count + np.arange(added.height))
        self._count += added.height

    def add_convex(self, function: Convex) -> None:
        self._curved[self._count] = function
        self._count += 1

    def drop(self, numbers: Sequence[int]) -> None:
        if not len(numbers):
            return
        for number in numbers:
            self._curved.pop(number, None)
        kept = ~np.isin(self._numbers, numbers)
        self._linear = self._linear._replace(inequalities=self._linear.inequalities.chosen(kept))
        self._numbers = self._numbers[kept]

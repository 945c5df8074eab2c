"""Scenarios in blocks, so that memory does not grow with their number, and every core can take some."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TypeVar

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.monitor import Monitor
from parascen_core.streams import Stream, spawn
from parascen_core.threads import map_on_cores

Value = TypeVar("Value")

BLOCK_CELLS = 2**17  # with the number of columns, this is part of what a seed means
KEPT_CELLS = 2**23  # 64 MB; later blocks are drawn again from their seeds on every pass


class Scenarios(ABC):
    """The same scenarios in the same order, every time."""

    def __init__(self, count: int, block_size: int) -> None:
        self.count, self.block_size = count, block_size

    @abstractmethod
    def block(self, index: int) -> Array: ...

    def blocks(self) -> Iterator[Array]:
        return self.scanned(lambda block: block)

    def scanned(self, scan: Callable[[Array], Value], monitor: Monitor | None = None) -> Iterator[Value]:
        """What `scan` gives for each block in turn. Several blocks are drawn and scanned at once."""
        return map_on_cores(lambda index: scan(self.block(index)), range(-(-self.count // self.block_size)), monitor)


class Given(Scenarios):
    def __init__(self, values: Array) -> None:
        super().__init__(len(values), max(4 * BLOCK_CELLS // values.shape[1], 1))
        self._values = values

    def block(self, index: int) -> Array:
        return self._values[index * self.block_size : (index + 1) * self.block_size]


class Drawn(Scenarios):
    """Each block has a seed of its own, so a longer run begins with the blocks of a shorter one.

    Scenarios that are passed over only once need not `keep` any block.
    """

    def __init__(
        self, sampler: Sampler, columns: int, count: int, seed: int, stream: Stream, *, keep: bool = True
    ) -> None:
        super().__init__(count, max(BLOCK_CELLS // columns, 1024))
        self._sampler, self._seed, self._stream = sampler, seed, stream
        self._room = KEPT_CELLS // (self.block_size * columns) if keep else 0
        self._kept: dict[int, Array] = {}

    def block(self, index: int) -> Array:
        if index in self._kept:
            return self._kept[index]
        count = min(self.block_size, self.count - index * self.block_size)
        block = self._sampler.draw(spawn(self._seed, self._stream, index), count)
        if index < self._room:
            self._kept[index] = block
        return block

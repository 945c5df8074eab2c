"""Scenarios in blocks, so that memory does not grow with their number."""

from collections.abc import Iterator
from typing import Protocol

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.streams import Stream, spawn

BLOCK_CELLS = 2**17  # with the number of columns, this is part of what a seed means
KEPT_CELLS = 2**23  # 64 MB; later blocks are drawn again from their seeds on every pass


class Scenarios(Protocol):
    count: int

    def blocks(self) -> Iterator[Array]:
        """The same scenarios in the same order, every time."""


class Given:
    def __init__(self, values: Array) -> None:
        self.count, self._values = len(values), values

    def blocks(self) -> Iterator[Array]:
        size = max(4 * BLOCK_CELLS // self._values.shape[1], 1)
        return (self._values[start : start + size] for start in range(0, self.count, size))


class Drawn:
    """Each block has a seed of its own, so a longer run begins with the blocks of a shorter one."""

    def __init__(self, sampler: Sampler, columns: int, count: int, seed: int, stream: Stream) -> None:
        self.count = count
        self._sampler, self._seed, self._stream = sampler, seed, stream
        self._size = max(BLOCK_CELLS // columns, 1024)
        self._room = KEPT_CELLS // (self._size * columns)
        self._kept: list[Array] = []

    def blocks(self, *, keep: bool = True) -> Iterator[Array]:
        for index, start in enumerate(range(0, self.count, self._size)):
            if index < len(self._kept):
                yield self._kept[index]
                continue
            block = self._sampler.draw(spawn(self._seed, self._stream, index), min(self._size, self.count - start))
            if keep and index == len(self._kept) < self._room:
                self._kept.append(block)
            yield block

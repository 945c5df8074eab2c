"""The constraints given to a solver so far, each known by a number."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine
from parascen_core.models.program import Certain


class Batch(NamedTuple):
    """A matrix of linear rows, or one curved constraint."""

    constraint: Array | Convex
    equality: bool = False


class Ledger:
    def __init__(self) -> None:
        self.batches: list[Batch] = []
        self.dropped: list[int] = []
        self._count = 0

    def add(self, batch: Batch) -> range:
        """The numbers of the batch's constraints. A dropped constraint's number is never used again."""
        self.batches.append(batch)
        first = self._count
        self._count += 1 if isinstance(batch.constraint, Convex) else len(batch.constraint)
        return range(first, self._count)

    def drop(self, numbers: Sequence[int]) -> None:
        self.dropped += numbers

    def standing(self) -> tuple[Certain, ...]:
        """Those that have not been dropped."""
        dropped = set(self.dropped)
        return tuple(each for number, each in enumerate(self._one_by_one()) if number not in dropped)

    def _one_by_one(self) -> Iterator[Certain]:
        for constraint, equality in self.batches:
            functions = [constraint] if isinstance(constraint, Convex) else map(affine, constraint)
            yield from (Certain(function, equality) for function in functions)


def batches_of(certain: Sequence[Certain]) -> Iterator[Batch]:
    """Equalities, linear rows, then the curved ones. A solver takes a matrix much faster than its rows one by one."""
    for equality in (True, False):
        rows = [each.function.linear for each in certain if each.equality == equality and not len(each.function.factor)]
        if rows:
            yield Batch(np.array(rows), equality)
    yield from (Batch(each.function) for each in certain if len(each.function.factor))

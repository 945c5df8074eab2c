"""Integers together with squares or norms, which neither solver takes alone: outer approximation.

HiGHS sees tangents of the curved parts and proposes the integers. Clarabel completes each proposal, and the tangents
there stop it from being proposed again unless it is the best.
"""

from collections.abc import Sequence

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, affine, point
from parascen_core.solvers.backends.base import Reply, Skeleton
from parascen_core.solvers.backends.conic import ConicBackend
from parascen_core.solvers.backends.highs import HighsBackend
from parascen_core.status import Status
from parascen_core.watch import Watch

GAP = 1e-7
ROUNDS = 2000
REACH = 1e6  # how far from the relaxed optimum to look, in scaled units; tangents alone may not bound the search


class CuttingPlaneBackend:
    def __init__(self, skeleton: Skeleton) -> None:
        self._skeleton = skeleton
        self._relaxed = ConicBackend(skeleton)
        self._count = 0
        self._linear: dict[int, tuple[Array, bool]] = {}
        self._curved: dict[int, Convex] = {}

    def add_linear(self, rows: Array, *, equality: bool = False) -> None:
        self._relaxed.add_linear(rows, equality=equality)
        self._linear |= {self._count + index: (row, equality) for index, row in enumerate(rows)}
        self._count += len(rows)

    def add_convex(self, function: Convex) -> None:
        self._relaxed.add_convex(function)
        self._curved[self._count] = function
        self._count += 1

    def drop(self, numbers: Sequence[int]) -> None:
        self._relaxed.drop(numbers)
        for number in numbers:
            self._linear.pop(number, None)
            self._curved.pop(number, None)

    def break_ties(self, x: Array, watch: Watch) -> Array:
        return x  # no guarantee for integer models rests on uniqueness

    def solve(self, watch: Watch) -> Reply:
        objective, lower, upper, integer = self._skeleton
        self._relaxed.skeleton = self._skeleton
        relaxed = self._relaxed.solve(watch)
        if relaxed.point is None:
            return relaxed
        proposer = self._proposer(relaxed.point)
        best, best_value = None, np.inf
        for _ in range(ROUNDS):
            proposal = proposer.solve(watch)
            if proposal.point is None:
                return (
                    proposal
                    if best is None or proposal.status is not Status.INFEASIBLE
                    else Reply(Status.OPTIMAL, best)
                )
            x, floor = np.where(integer, proposal.point[:-1].round(), proposal.point[:-1]), proposal.point[-1]
            self._relaxed.skeleton = Skeleton(
                objective, np.where(integer, x, lower), np.where(integer, x, upper), integer
            )
            completed = None if integer.all() else self._relaxed.solve(watch).point
            for candidate in (x, completed):
                if candidate is None:
                    continue
                self._cut(proposer, candidate)
                z = point(candidate)
                holds = all(each.value(z) <= 1e-8 * max(each.magnitude(z), 1) for each in self._curved.values())
                if holds and objective.value(z) < best_value:
                    best, best_value = candidate, objective.value(z)
            if best is not None and best_value - floor <= GAP * max(abs(best_value), 1):
                return Reply(Status.OPTIMAL, best)
        return Reply(Status.INACCURATE)

    def _proposer(self, centre: Array) -> HighsBackend:
        """The linear outline, with one more variable that stands above the objective."""
        _, lower, upper, integer = self._skeleton
        reach = REACH + 10 * np.abs(centre)
        proposer = HighsBackend(
            Skeleton(
                affine(np.append(np.zeros(len(centre) + 1), 1.0)),
                np.append(np.maximum(lower, np.floor(centre - reach)), -np.inf),
                np.append(np.minimum(upper, np.ceil(centre + reach)), np.inf),
                np.append(integer, False),
            )
        )
        for row, equality in self._linear.values():
            proposer.add_linear(np.append(row, 0.0)[None], equality=equality)
        self._cut(proposer, centre)
        for step in np.eye(len(centre))[integer]:  # tangents at the neighbours save most of the rounds
            self._cut(proposer, centre + step)
            self._cut(proposer, centre - step)
        return proposer

    def _cut(self, proposer: HighsBackend, x: Array) -> None:
        z = point(x)
        tangents = [np.append(self._skeleton.objective.tangent(z), -1.0)]
        tangents += [np.append(function.tangent(z), 0.0) for function in self._curved.values()]
        proposer.add_linear(np.array(tangents))

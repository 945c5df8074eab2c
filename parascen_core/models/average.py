"""`mean` and `cvar`: a function of the data, averaged over the observations or over the worst of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Leaf, Outer


@dataclass(frozen=True, eq=False)
class Average(Outer):
    """Σᵢ shareᵢ·body(uᵢ) over the observations i.

    The body has leaves of its own. Each is a sum of entries, an entry being one column times one of the tree's leaves:
    uᵢ[owners[e]] is the sum of observations[i, columns[e]]·y[leaves[e]]. The shares are the `weights`; for a `tail`
    below 1 they cover only that much of the largest values, and are scaled up to match. That is the conditional value
    at risk, min over η of η + Σᵢ weightᵢ·max(body(uᵢ) − η, 0) / tail (Rockafellar and Uryasev, 2000).
    """

    body: Outer
    observations: Array  # distinct ones, each column about its median and in units of its spread; the first is all 1
    weights: Array
    tail: float
    leaves: Array
    columns: Array
    owners: Array
    body_leaves: int
    parts = ()  # the body is no part of this tree, as it counts its leaves differently

    @property
    def polyhedral(self) -> bool:
        return self.body.polyhedral

    @property
    def total_weight(self) -> float:
        """1, unless a column multiplies the body."""
        return float(np.abs(self.weights).sum())

    def body_from_entries(self, entries: Array) -> Array:
        """u, the body's leaves by observations, given y[leaves]."""
        mixture = np.zeros((self.body_leaves, self.observations.shape[1]))
        mixture[self.owners, self.columns] = entries
        return mixture @ self.observations.T

    def leaf_indices(self) -> list[int]:
        return self.leaves.tolist()

    def curved_leaves(self) -> list[int]:
        return [] if self.polyhedral else self.leaf_indices()

    def shares(self, values: Array) -> Array:
        if self.tail == 1:
            return self.weights
        order = np.argsort(-values, kind="stable")
        weights, shares = self.weights[order], np.empty(len(values))
        taken_before = np.cumsum(weights) - weights
        shares[order] = np.clip(self.tail - taken_before, 0, weights) / self.tail
        return shares

    def by_entry(self, body_slopes: Array) -> Array:
        """Slopes in the body's leaves, by observations, summed into a slope in each entry's leaf."""
        return (body_slopes @ self.observations)[self.owners, self.columns]

    def value(self, y: Array) -> Array:
        if y.ndim > 1:
            return np.array([self.value(each) for each in y.T])
        values = self.body.value(self.body_from_entries(y[self.leaves]))
        return self.shares(values) @ values

    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        inner = self.body_from_entries(y[self.leaves])
        slopes[self.leaves] += weight * self.by_entry(self.shares(self.body.value(inner)) * self.body.slopes(inner))

    def swing(self, sizes: Array, changes: Array) -> Array:
        return self.total_weight * self.body.swing(self.summed(sizes[self.leaves]), self.summed(changes[self.leaves]))

    def summed(self, sizes: Array) -> Array:
        """The typical size of each of the body's leaves, given those of the entries."""
        total = np.zeros((self.body_leaves, *sizes.shape[1:]))
        np.add.at(total, self.owners, sizes)
        return total


def average_of(
    body: Outer,
    forms: Sequence[Mapping[str | None, Array]],
    names: Sequence[str | None],
    observations: Array,
    weights: Array,
    tail: float,
    new_leaf: Callable[[dict[str | None, Array]], Leaf],
) -> Average:
    """`forms` are the body's leaves, by column. `observations` are of `names`, of which the first is None, for 1.

    The columns are centred, so that x − demand is small where x is near the demand, however large both are.
    """
    distinct, copy_of = np.unique(observations, axis=0, return_inverse=True)
    # An observed value and a power of two, so that whole numbers stay exact.
    centres = np.append(0.0, np.quantile(observations[:, 1:], 0.5, axis=0, method="lower"))
    spreads = np.ldexp(0.5, np.frexp(np.abs(distinct - centres).mean(axis=0))[1])
    places = {name: place for place, name in enumerate(names)}
    entries = []
    for owner, form in enumerate(forms):
        centred = {**form, None: form[None] + sum(centres[places[name]] * vector for name, vector in form.items())}
        for name, vector in centred.items():
            if vector.any():
                entries.append((new_leaf({None: spreads[places[name]] * vector}).index, places[name], owner))
    leaves, columns, owners = np.array(entries, dtype=int).reshape(-1, 3).T
    shares = np.bincount(copy_of.ravel(), weights) / len(weights)
    return Average(body, (distinct - centres) / spreads, shares, tail, leaves, columns, owners, len(forms))

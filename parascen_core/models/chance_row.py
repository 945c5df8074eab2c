"""One inequality of a promise: for each value ξ of the data, a convex constraint on z = [1, x]."""

from dataclasses import dataclass, field

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.models.outer import Max, Norm, Outer


@dataclass(frozen=True, eq=False)
class ChanceRow:
    """With e = [1, ξ[columns]]: e·linear·z + Σ (e·leaf·z)² ≤ 0, or with outer(e·leaves·z) for the squares."""

    columns: Array
    forms: Array  # the linear form, then the leaves; each (1 + columns) by (1 + variables)
    text: str
    promise: int = 0  # its place in the program's promises
    outer: Outer | None = None
    identity: object = field(default_factory=object, repr=False)  # a row stays itself when its columns are rewritten

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChanceRow) and other.identity is self.identity

    def __hash__(self) -> int:
        return id(self.identity)

    @property
    def linear(self) -> Array:
        return self.forms[0]

    @property
    def is_linear(self) -> bool:
        return len(self.forms) == 1

    @property
    def polyhedral(self) -> bool:
        return self.is_linear if self.outer is None else self.outer.polyhedral

    @property
    def nonlinearity(self) -> str | None:
        """What keeps the row from being linear, as a refusal names it."""
        nodes = [] if self.outer is None else list(self.outer.nodes())
        if any(isinstance(node, Norm) and len(node.parts) > 1 for node in nodes):
            return "a norm"
        if any(isinstance(node, Max | Norm) for node in nodes):
            return "max, min or abs"
        return None if self.is_linear else "a square"

    def forms_at(self, scenarios: Array) -> Array:
        """Forms by scenarios by (1 + variables)."""
        return scenarios[:, self.columns] @ self.forms[:, 1:] + self.forms[:, :1]

    def at(self, scenario: Array) -> Convex:
        return self.function(self.forms_at(scenario[None])[:, 0])

    def function(self, forms: Array) -> Convex:
        """The row in one scenario, given its forms there."""
        return Convex(forms[0], forms[1:], squared=self.outer is None, outer=self.outer)

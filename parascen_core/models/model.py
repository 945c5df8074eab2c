"""The model as the library offers it."""

from collections.abc import Iterable
from typing import Any

from parascen_core.models.parsed import ParsedModel


class Model(ParsedModel):
    """What to choose, what it costs and what must hold.

    Make one with `from_toml` or `from_cvxpy`, and save it with `to_toml`. Nothing else here is public.
    """

    @classmethod
    def from_toml(cls, text: str) -> "Model":
        """The model that `text`, a model file's contents, states.

        The text is parsed, never run. Raises ModelError, pointing at the place, and LimitError if it is too large.
        """
        return cls.parse(text)

    @classmethod
    def from_cvxpy(cls, objective: Any, constraints: Iterable[Any] = ()) -> "Model":
        """The model that a CVXPY `objective` and `constraints` state.

        The data enter as `uncertain` parameters, inside `chance`, `mean` or `cvar`. Other parameters count at the
        values they have now. `solve` sets each variable's `.value`, and names its entries as in `share[0]`.
        Raises ModelError for a model that is not convex, or holds an atom or cone that cannot be taken.
        """
        from parascen_core.models.from_cvxpy.writer import model_from_cvxpy  # CVXPY is slow to import

        return model_from_cvxpy(cls, objective, constraints)

    def to_toml(self) -> str:
        """The text of a model file that states this model: the one it was read from, if any, comments included."""
        return self.text


write_model = Model.written

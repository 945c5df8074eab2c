"""How well a fit is pinned down by its rows."""

from typing import NamedTuple


class Precision(NamedTuple):
    """For rows Zb + noise and a planned period z₀: ν = n − rank Z, and h = z₀ᵀ(ZᵀZ)⁺z₀.

    The fitted centre errs with h times the noise's covariance, and the fitted covariance has ν degrees of freedom.
    """

    rows: int  # n
    freedom: int  # ν
    leverage: float  # h

    @classmethod
    def of_rows(cls, rows: int) -> "Precision":
        """With no pattern, Z is a column of ones."""
        return cls(rows, rows - 1, 1 / rows)

    @property
    def has_pattern(self) -> bool:
        return self != Precision.of_rows(self.rows)

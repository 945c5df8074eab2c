"""Tables 1 and 2 of Lam and Li as printed, to show beside our own figures. Nothing is computed from them."""

from dataclasses import dataclass, replace

from parascen_core.lessons.mixtures import Comparison
from parascen_core.settings import Settings

DIMENSION = 10
SETTINGS = Settings(epsilon=0.05, alpha=0.05, beta=0.01, ball="ellipsoid", bound="divergence")


@dataclass(frozen=True)
class PaperTable:
    name: str
    rows: int
    printed: dict[str, tuple[float, float, int, int]]  # D_data, δ, N for Extended SO, N for Extended FAST

    @property
    def comparison(self) -> Comparison:
        return Comparison(self.rows, DIMENSION, DIMENSION, SETTINGS)


TABLES = (
    PaperTable(
        "Table 1",
        5,
        {
            "point": (37.9161, 6.5766e-5, 285_601, 70_221),
            "sphere": (11.0368, 2.2454e-4, 83_649, 20_707),
            "gaussian": (14.7391, 1.6850e-4, 111_465, 27_528),
        },
    ),
    PaperTable(
        "Table 2",
        10,
        {
            "point": (5.2383, 4.6857e-4, 40_081, 10_026),
            "sphere": (3.3139, 7.3298e-4, 25_621, 6_481),
            "gaussian": (3.7926, 6.4275e-4, 29_219, 7_363),
        },
    ),
)


def matching_table(comparison: Comparison) -> PaperTable | None:
    """The table whose setting this is, if any."""
    chosen = {name: getattr(comparison.settings, name) for name in ("epsilon", "alpha", "beta", "ball", "bound")}
    plain = replace(comparison, settings=Settings(**chosen))
    return next((table for table in TABLES if table.comparison == plain), None)

"""What is known about a period before it happens: its date, and the drivers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from parascen_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Known:
    """One entry a row, in time order. A driver is an array of floats or of text."""

    count: int
    dates: Array | None = None  # datetime64[s]
    drivers: Mapping[str, Array] = field(default_factory=dict)

    def take(self, positions: Array) -> "Known":
        dates = None if self.dates is None else self.dates[positions]
        return Known(len(positions), dates, {name: values[positions] for name, values in self.drivers.items()})


def is_text(values: Array) -> bool:
    return values.dtype.kind in "OUS"


def is_flag(values: Array) -> bool:
    """Only 0 and 1."""
    return not is_text(values) and bool(((values == 0) | (values == 1)).all())

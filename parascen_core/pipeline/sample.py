"""The numbers that a method is given. Free of pandas, so that the workers which run trials start quickly."""

from dataclasses import dataclass, replace

from parascen_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Sample:
    values: Array  # complete rows of `columns`
    columns: tuple[str, ...]
    lines: Array  # each row's number in the user's file
    covariance: Array | None = None  # of the chance columns, which come first
    warnings: tuple[str, ...] = ()

    def take(self, positions: Array) -> "Sample":
        return replace(self, values=self.values[positions], lines=self.lines[positions])

"""Which observations to plan from, and how to read them. Free of NumPy, so that `--help` stays quick."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Request:
    """By default every complete row is used as it stands."""

    capped: tuple[str, ...] = ()  # columns whose largest value means "at least this much"
    leave_out: tuple[int, ...] = ()  # rows, by their number in the file

"""Certain constraints that keep a promise, so that it needs no scenarios."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from parascen_core.fitting.tail_limit import TailLimit
from parascen_core.methods.facts import Fact
from parascen_core.models.program import ChanceRow, Convex
from parascen_core.status import Kind


@dataclass(frozen=True, eq=False)
class Cover:
    stand_ins: Mapping[ChanceRow, Convex]
    kind: Kind
    working: tuple[Fact, ...]
    joint_law: bool  # whether it rests on how the family relates the columns
    limits: Mapping[ChanceRow, TailLimit] = field(default_factory=dict)
    boxed: bool = False  # `limits` are those of the rows' single terms
    # ε and α for each half-space whose sum need not be Gaussian, and must meet a limit of its own shape too
    shaped_sums: Mapping[ChanceRow, tuple[float, float]] = field(default_factory=dict)


class Quote(NamedTuple):
    """A class of events that applies to a promise, with its price, known from structure and sizes alone."""

    factor: float  # the standard deviations that a typical row would keep in hand, on alike Gaussian columns
    cover: Callable[[], Cover]

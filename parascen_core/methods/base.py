"""What a method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Law, Sampler
from parascen_core.families.normal_law import sample_covariance
from parascen_core.models.program import Convex, Program
from parascen_core.models.slack import Typical
from parascen_core.phrases import counted
from parascen_core.settings import Settings
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Kind
from parascen_core.streams import Stream
from parascen_core.watch import Watch


class Step(NamedTuple):
    """One line of the working: a named figure, and a sentence on where it came from."""

    title: str
    value: str
    text: str


@dataclass(frozen=True, eq=False)
class Problem:
    program: Program
    values: Array  # n rows of program.columns
    family: Family
    covariance: Array | None
    settings: Settings
    watch: Watch
    program_from: Callable[[Array], Program]  # the program with its objective's means taken over these rows only

    @property
    def rows(self) -> int:
        return len(self.values)

    @property
    def columns(self) -> int:
        return self.values.shape[1]

    @cached_property
    def law(self) -> Law:
        return self.family.fit(self.values, self.covariance)

    @cached_property
    def typical(self) -> Typical:
        typical = Typical.of(self.values)
        return typical if self.covariance is None else Typical(typical.centre, np.sqrt(np.diag(self.covariance)))

    def gaussian_covariance(self, *, ddof: int) -> Array:
        if self.covariance is not None:
            return self.covariance
        estimate = sample_covariance(self.values, ddof=ddof)
        return np.diag(np.diag(estimate)) if self.family.independent else estimate

    def draw(self, sampler: Sampler, count: int, stream: Stream) -> Drawn:
        return Drawn(sampler, self.columns, count, self.settings.seed, stream)

    def solve_with(self, margins: tuple[Convex, ...]) -> Outcome:
        """Solve with a certain constraint in place of each chance row."""
        return solve_certain(
            self.program.with_rows_as(dict(zip(self.program.chance_rows, margins, strict=True))), self.watch
        )

    def fit_step(self) -> Step:
        parameters = counted(self.family.parameter_count(self.columns), "parameter")
        text = f"The {self.family.name} family was fitted to {counted(self.columns, 'column')}, with {parameters} (D)."
        return Step("Rows of data, n", f"{self.rows:,}", text)


@dataclass(frozen=True, eq=False)
class Answer:
    outcome: Outcome
    kind: Kind
    confidence: float | None
    steps: tuple[Step, ...]
    delta: float | None = None
    scenarios: int | None = None
    epsilon: float | None = None  # the risk promised, where that is not the one asked for
    warnings: tuple[str, ...] = ()
    advice: str = ""  # what would help, where there is no decision
    sampler: Sampler | None = None  # the law that the scenarios came from
    margins: tuple[Convex, ...] = ()  # the certain constraints that stood in for the chance rows
    joint_law: bool = True  # whether the promise rests on how the family relates the columns


def _suits_all(family: Family, settings: Settings) -> str | None:
    return None


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    title: str
    summary: str  # one sentence on the trade that it makes
    run: Callable[[Problem], Answer]
    unsuited: Callable[[Family, Settings], str | None] = _suits_all  # the reason, if it is not defined for these
    uses_family: bool = True
    uses_ball: bool = False
    fits_all_rows: bool = True  # if not, columns are never merged: that would look at rows which must stay unseen
    integers: bool = False
    quadratic_rows: bool = True

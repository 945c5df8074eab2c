"""One visitor's work, and what has been worked out from it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from parascen_core.errors import ParaScenError
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.monitor import Progress
from parascen_core.pipeline import solve_problem
from parascen_core.questions.posing import Problem
from parascen_core.report.answer import Answer
from parascen_core.report.ranges import RangeAnswer
from parascen_core.result import Result
from parascen_core.uncertainty.selection import read_covariance
from parascen_core.workspace import Workspace

Value = TypeVar("Value")
BYTES_AN_ITEM = 1000  # of a question, a pin or an earlier plan, at most


class Unread(NamedTuple):
    """A file that could not be read, kept so that the user can say how to read it."""

    name: str
    data: bytes
    reading: ReadOptions


@dataclass
class Work:
    """Everything that a visitor has given. Controls change it, pages read it, and a reload brings it back."""

    workspace: Workspace
    own: Workspace | None = None  # the user's, while they look at an example
    draft: str | None = None  # the last model that they wrote, which outlives a change of question or of data
    unread: Unread | None = None
    set_aside: dict[str, Any] = field(default_factory=dict)  # by card, so that a look at another loses no typing
    typed: dict[str, Any] = field(default_factory=dict)  # into a view's own controls
    lesson: dict[str, Any] = field(default_factory=dict)  # the setting that the teaching pages share
    changes: int = 0
    memory: dict[str, list[tuple[object, Any]]] = field(default_factory=dict, repr=False)

    def copy(self) -> "Work":
        """Without what can be worked out again."""
        return replace(
            self, set_aside=dict(self.set_aside), typed=dict(self.typed), lesson=dict(self.lesson), memory={}
        )

    @property
    def size(self) -> int:
        """In bytes, roughly."""
        return len(self.unread.data if self.unread else b"") + sum(
            len(each.data)
            + len(each.covariance or b"")
            + BYTES_AN_ITEM * len(each.question.columns) * (2 + len(each.superseded))
            for each in (self.workspace, self.own)
            if each
        )

    def remembered(self, slot: str, key: object, compute: Callable[[], Value], most: int = 1) -> Value:
        """A small cache of this visitor's own, which never serves another's data."""
        entries = self.memory.setdefault(slot, [])
        for known, value in entries:
            if known == key:
                return value
        value = compute()
        entries[:] = [*entries, (key, value)][-most:]
        return value

    def table(self, data: bytes, reading: ReadOptions) -> Table:
        return self.remembered("table", (data, reading), lambda: read_table(data, reading), most=2)

    def problem(self, of: Workspace) -> Problem:
        key = of.data, of.reading, of.question if of.model_text is None else of.model_text, of.request
        return self.remembered("problem", key, lambda: Problem(self.table(of.data, of.reading), of.asked, of.request))

    def covariance(self, of: Workspace) -> object:
        """The known covariance, if there is one and the family takes it."""
        file = of.covariance_in_use
        return None if file is None else self.remembered("covariance", file, lambda: read_covariance(file))

    def result(self, of: Workspace, progress: Progress | None = None) -> Result:
        """A refusal is remembered too, as it may have taken a calibration to reach."""

        def solve() -> Result | ParaScenError:
            try:
                return solve_problem(self.problem(of), of.settings, self.covariance(of), progress)
            except ParaScenError as error:
                return error.with_traceback(None)

        result = self.remembered("solution", of.setup, solve, most=4)
        if isinstance(result, ParaScenError):
            raise result
        return result

    def answer(self, of: Workspace, progress: Progress | None = None) -> Answer | RangeAnswer:
        return self.result(of, progress)._answer

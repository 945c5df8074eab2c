"""The examples in assets/examples, as workspaces."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table
from parascen_core.questions.base import QUESTIONS
from parascen_core.questions.grid import GridQuestion, Requirement
from parascen_core.questions.item_question import ItemSheet
from parascen_core.settings import Request, Settings
from parascen_core.uncertainty.column_roles import items_in
from parascen_core.workspace import Workspace
from parascen_ui.locations import ASSETS

FOLDER = ASSETS / "examples"


@dataclass(frozen=True)
class Example:
    story: str
    workspace: Workspace


@cache
def examples() -> dict[str, Example]:
    """By title. The first is where a visit begins."""
    found = {}
    for name, entry in tomllib.loads((FOLDER / "examples.toml").read_text(encoding="utf-8")).items():
        title, story = entry.pop("title"), entry.pop("story")
        found[title] = Example(f"{story} (Simulated data.)", _workspace(name, **entry))
    return found


def example(name: str) -> Workspace:
    """By the name of its file, without ".csv"."""
    return next(each.workspace for each in examples().values() if each.workspace.name == f"{name}.csv")


def title_of(workspace: Workspace) -> str | None:
    """The example that a workspace's data came from, if any."""
    return next((title for title, each in examples().items() if each.workspace.data == workspace.data), None)


def _workspace(name: str, **entry: Any) -> Workspace:
    data, covariance = (FOLDER / f"{name}.csv").read_bytes(), FOLDER / f"{name}_covariance.csv"
    reading, request = ReadOptions(**entry.pop("reading", {})), Request(**entry.pop("request", {}))
    settings = Settings(**entry.pop("settings", {}))
    grid = [Requirement(**each) for each in entry.pop("requirements", ())]
    if "items" in entry:
        entry["items"] = replace(ItemSheet.of(FOLDER / entry["items"]), name=entry["items"])
    question = QUESTIONS[entry.pop("template")](columns=items_in(read_table(data, reading), request), **entry)
    return Workspace(
        name=f"{name}.csv",
        data=data,
        reading=reading,
        covariance=covariance.read_bytes() if covariance.exists() else None,
        question=question.with_requirements(grid) if isinstance(question, GridQuestion) and grid else question,
        settings=settings,
        request=request,
    )

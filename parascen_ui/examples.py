"""The examples in assets/examples, as workspaces."""

import tomllib
from dataclasses import dataclass
from functools import cache

from parascen_core.intake.reader import read_table
from parascen_core.models.templates.base import Question
from parascen_core.workspace import Workspace
from parascen_ui.locations import ASSETS


@dataclass(frozen=True)
class Example:
    story: str
    workspace: Workspace


@cache
def examples() -> dict[str, Example]:
    """By title. The first is where a visit begins."""
    folder = ASSETS / "examples"
    found = {}
    for name, entry in tomllib.loads((folder / "examples.toml").read_text(encoding="utf-8")).items():
        data = (folder / f"{name}.csv").read_bytes()
        title, story = entry.pop("title"), entry.pop("story")
        workspace = Workspace(
            name=f"{name}.csv",
            data=data,
            covariance=(folder / f"{name}_covariance.csv").read_bytes(),
            question=Question(columns=read_table(data).quantities, **entry),
        )
        found[title] = Example(f"{story} (Simulated data.)", workspace)
    return found


def title_of(workspace: Workspace) -> str | None:
    """The example that a workspace's data came from, if any."""
    return next((title for title, example in examples().items() if example.workspace.data == workspace.data), None)

"""The present visitor's work. Its workspace is replaced whole, and only by one that could be read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from parascen_core import Model, ParaScenError
from parascen_core.intake.table import Table
from parascen_core.items.planner import goes_as_arrays
from parascen_core.questions.posing import Problem
from parascen_core.settings import Settings
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import complete_rows, select, source_of
from parascen_core.workspace import Workspace
from parascen_ui import visitors
from parascen_ui.examples import examples, title_of
from parascen_ui.work import Work

Value = TypeVar("Value")

# These are in the page's address too.
LINKED = ("family", "epsilon", "alpha", "beta", "seed")
_WORK, _SHELVED = "_work", "_shelved"
MOST_SURVEYED = 12


def first_workspace() -> Workspace:
    """Where a visit begins."""
    return next(iter(examples().values())).workspace


def work() -> Work:
    if _WORK not in st.session_state:
        st.session_state[_WORK] = visitors.shelf().get(visitors.secret()) or Work(first_workspace())
    return st.session_state[_WORK]


def shelve() -> None:
    """Of a visitor's several tabs, the one that was last changed is what a reload brings back."""
    now = work()
    is_changed = st.session_state.setdefault(_SHELVED, now.changes) != now.changes
    visitors.shelf().put(visitors.secret(), now if is_changed else None)
    st.session_state[_SHELVED] = now.changes


def start_again() -> None:
    st.session_state[_WORK] = Work(first_workspace(), changes=work().changes + 1)


def follow_lesson_link() -> None:
    """Such a link leaves out whatever is at its default. That must not undo the settings of someone's own work."""
    work().lesson = {name: value for name, value in work().lesson.items() if name == "own"}
    usual = {name: getattr(first_workspace().settings, name) for name in LINKED}
    if not has_own_data() and replace(settings(), **usual) != settings():
        change_settings(**usual)


def workspace() -> Workspace:
    return work().workspace


def settings() -> Settings:
    return workspace().settings


def change(**changes: Any) -> None:
    adopt(replace(workspace(), **changes))


def change_settings(**changes: Any) -> None:
    change(settings=replace(settings(), **changes))


def change_request(**changes: Any) -> None:
    change(request=replace(workspace().request, **changes))


def adopt(new: Workspace) -> None:
    now = work()
    if new.data != now.workspace.data or new.reading != now.workspace.reading:
        now.set_aside = {}
        now.lesson = {name: value for name, value in now.lesson.items() if not name.startswith("own")}
    note(workspace=new, draft=new.model_text or now.draft)


def note(**changes: Any) -> None:
    """Change any fields of the work."""
    now = work()
    vars(now).update(changes, changes=now.changes + 1)


def remembered(slot: str, key: object, compute: Callable[[], Value], most: int = 1) -> Value:
    return work().remembered(slot, key, compute, most)


def table(of: Workspace | None = None) -> Table:
    of = of or workspace()
    return work().table(of.data, of.reading)


def problem() -> Problem:
    return work().problem(workspace())


def model() -> Model:
    return problem().model


def as_arrays() -> bool:
    """Whether the question is planned with no one model, which some views need."""
    return goes_as_arrays(problem(), settings())


def columns() -> tuple[str, ...]:
    """Those that the model uses; while it has a fault, the question's."""
    try:
        named: Sequence[str] = list(
            map(partial(source_of, table=table(), request=workspace().request), model().columns)
        )
    except ParaScenError:
        named = workspace().question.columns
    numeric = set(table().numbers)
    return tuple(name for name in dict.fromkeys(named) if name in numeric)


def covariance() -> object:
    return work().covariance(workspace())


def sample() -> Sample:
    """The complete rows of the model's columns, chance columns first."""
    inputs = table(), model(), workspace().request, covariance()
    return remembered("sample", (*inputs[:3], workspace().covariance_in_use), lambda: select(*inputs))


def uncertain_columns() -> Sample:
    """The complete rows of the chance columns, or else the averaged ones; with no model, of the first few."""
    try:
        used = sample()
        chosen = used.complete_in(model().chance_columns or used.columns)
        if chosen.columns and len(chosen.values) > 1:
            return chosen
    except ParaScenError:
        pass
    return complete_rows(table(), (columns() or table().quantities)[:MOST_SURVEYED])


def has_own_data() -> bool:
    return title_of(workspace()) is None

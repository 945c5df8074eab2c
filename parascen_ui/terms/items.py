"""A decision as it is shown: in round numbers that are no less safe, with their units."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from parascen_core.analysis.rounding import ON_A_STEP, rounded_safely
from parascen_core.arrays import Array
from parascen_core.intake.table import Table
from parascen_core.methods.base import Plan
from parascen_core.models.program import Program
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.question import Question
from parascen_core.phrases import figure
from parascen_core.result import Result
from parascen_ui.terms.columns import Column, step_for, with_unit

LEVEL_TEMPLATES = ("capacity", "floor", "order")  # each variable is a level of the column of its name
SHARE_STEP, LOSS_STEP = 0.001, 0.0001
USUAL_DIGITS = 4
UNROUNDED_DIGITS = 7  # where no rounder plan is as safe: as far as the solver's own accuracy
SOLVER_NOISE = 1e-9  # of the largest value
ALL_DIGITS = 12
_ROUNDED: WeakKeyDictionary[Plan, dict[tuple[bytes, bytes], list[float]]] = WeakKeyDictionary()


class Item(NamedTuple):
    name: str
    value: float  # a share is a fraction
    text: str  # with its unit
    unit: str
    column: Column | None = None  # the one that it is a level of, if any


def shown_items(result: Result, decision: pd.Series, question: Question | None, table: Table | None) -> list[Item]:
    """One for each variable."""
    plan, x = result.trace.plan, decision.to_numpy(dtype=float)
    names = plan.program.names
    headings = _levels_of(plan.program) if question is None else {}
    if question is not None and question.template in LEVEL_TEMPLATES:
        headings = dict(zip(names, names, strict=True))
    columns = [Column.of(table, headings[name]) if table and name in headings else None for name in names]
    shares = len(question.items) if question is not None and TEMPLATES[question.template].shares else 0
    if shares:
        steps = np.where(np.arange(len(x)) < shares, SHARE_STEP, LOSS_STEP)
    else:
        least_step = SOLVER_NOISE * np.abs(x).max()
        pairs = zip(columns, x, strict=True)
        steps = np.array(
            [column.step_at(value) if column else _usual_step(value, least_step) for column, value in pairs]
        )
    items = []
    for name, value, column in zip(names, _rounded(plan, x, steps), columns, strict=True):
        unit = "%" if shares else column.unit if column else ""
        factor = 100 if shares or (column and column.fractions) else 1
        text = with_unit(figure(factor * value, ALL_DIGITS), unit)
        items.append(Item(name, value, text, unit, column))
    return items


def _usual_step(value: float, noise: float) -> float:
    return step_for(value, USUAL_DIGITS) if abs(value) > noise else max(1.0, step_for(noise / SOLVER_NOISE, 1))


def _rounded(plan: Plan, x: Array, steps: Array) -> list[float]:
    """A page asks several times for each plan, and the search for round shares takes a moment."""
    known, key = _ROUNDED.setdefault(plan, {}), (x.tobytes(), steps.tobytes())
    if key not in known:
        attempts = (rounded_safely(plan, x, np.where(plan.program.integer, 1.0, steps / finer)) for finer in (1, 10))
        found = next((values for values in attempts if values is not None), None)
        without_noise = np.where(np.abs(x / steps) < 10.0**-ON_A_STEP, 0.0, x)
        known[key] = _to_digits(without_noise, UNROUNDED_DIGITS) if found is None else _to_digits(found, ALL_DIGITS)
    return known[key]


def _to_digits(values: Array, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") + 0.0 for value in values]


def _levels_of(program: Program) -> dict[str, str]:
    """The variables that a chance row sets against one column and nothing else, as in "Demand <= stock"."""
    found = {}
    for row in program.chance_rows:
        slopes = row.linear[0, 1:]
        used = np.flatnonzero(slopes)
        is_simple = row.is_linear and len(row.columns) == len(used) == 1 and not row.linear[1, 1:].any()
        if is_simple and slopes[used[0]] == -row.linear[1, 0]:
            found[program.names[used[0]]] = program.columns[row.columns[0]]
    return found

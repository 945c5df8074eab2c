"""The one plan that is shown, swept, backtested and saved: a decision in round numbers that are no less safe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy

from parascen_core.arrays import Array
from parascen_core.methods.base import Plan
from parascen_core.models.compiler import compile_model
from parascen_core.models.convex import Convex, point
from parascen_core.models.program import Certain, ChanceRow, Program
from parascen_core.phrases import ALL_DIGITS, figure
from parascen_core.questions.amounts import Item, Measure, step_for, with_unit
from parascen_core.questions.base import Question
from parascen_core.questions.posing import Problem
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import source_of

USUAL_DIGITS = 4
UNROUNDED_DIGITS = 7  # where no rounder plan is as safe: as far as the solver's own accuracy
SOLVER_NOISE = 1e-9  # of the largest value

ON_A_STEP = 6  # decimals of a step within which a value is on it, but for the solver's noise
NOISE = 1e-7  # of the size of a constraint's terms
NEXT_TO_NOTHING = 0.01  # of a step: such a value is shown as 0, and is not raised to make room
REACH = 3  # steps that a value may move from its nearest
MOST_SEARCHED = 200  # variables
SEARCH_NODES = 500  # a limit that, unlike one of time, gives the same answer on every machine


@dataclass(frozen=True)
class Rounding:
    """How finely each variable of a problem is worth stating. It holds no rows, and so travels to workers cheaply."""

    question: Question | None = None
    measures: Mapping[str, Measure] = field(default_factory=dict)  # by variable, where that is a level of a column

    @classmethod
    def of(cls, problem: Problem, sample: Sample) -> "Rounding":
        program, question, table = compile_model(problem.model, sample.values), problem.question, problem.table
        headings = (
            _levels_of(program) if question is None else {name: name for name in program.names if question.levels}
        )
        sources = [source_of(heading, table, problem.request) for heading in headings.values()]
        measures = {
            name: Measure.of(heading, values, table.units.get(heading))
            for (name, heading), values in zip(headings.items(), table.values_of(sources).T, strict=True)
        }
        return cls(question, measures)

    def apply(self, plan: Plan, x: Array | None = None) -> Array:
        """The plan's own decision; or `x`, that for another period."""
        x = np.asarray(plan.decision if x is None else x, dtype=float)
        noise = SOLVER_NOISE * np.abs(x).max()
        steps = np.array([self._step(name, value, noise) for name, value in zip(plan.program.names, x, strict=True)])
        for finer in (1, 10):
            if (found := rounded_safely(plan, x, np.where(plan.program.integer, 1.0, steps / finer))) is not None:
                return _to_digits(found, ALL_DIGITS)
        return _to_digits(np.where(np.abs(x / steps) < 10.0**-ON_A_STEP, 0.0, x), UNROUNDED_DIGITS)

    def item(self, name: str, value: float) -> Item:
        column, shares = self.measures.get(name), self.question is not None and self.question.shares
        unit = "%" if shares else column.unit if column else ""
        factor = 100 if shares or (column and column.fractions) else 1
        return Item(name, value, with_unit(figure(factor * value, ALL_DIGITS), unit), unit, column)

    def _step(self, name: str, value: float, noise: float) -> float:
        own = None if self.question is None else self.question.step(name)
        return own or (self.measures[name].step_at(value) if name in self.measures else _usual_step(value, noise))


def _usual_step(value: float, noise: float) -> float:
    return step_for(value, USUAL_DIGITS) if abs(value) > noise else max(1.0, step_for(noise / SOLVER_NOISE, 1))


def _to_digits(values: Array, digits: int) -> Array:
    return np.array([float(f"{value:.{digits}g}") + 0.0 for value in values])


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


def rounded_safely(plan: Plan, x: Array, steps: Array) -> Array | None:
    """`x` in multiples of `steps`, keeping its bounds and constraints, with no chance row nearer to failing.

    `x` is the plan's decision, or that for another period. None if there is no such point close by.
    """
    program, ticks = plan.program, np.round(x / steps, ON_A_STEP)
    if np.all(ticks % 1 == 0):
        return ticks * steps
    side = _safe_sides(program, plan.fits.values)
    if not np.isnan(side[ticks % 1 != 0]).any():
        outward = steps * np.select([side > 0, side < 0], [np.ceil(ticks), np.floor(ticks)], np.round(ticks))
        if _keeps(program, program.certain, outward, x):
            return outward
    if not program.linear_rows or np.count_nonzero(np.abs(ticks) > NEXT_TO_NOTHING) > MOST_SEARCHED:
        return None
    stand_ins = plan.stand_ins if np.array_equal(x, np.asarray(plan.decision)) else {}
    margins = [stand_ins.get(row) or _margin_kept(row, plan.fits.values, x) for row in program.chance_rows]
    constraints = [*program.certain, *map(Certain, margins)]
    nearest = _nearest(program, constraints, x, steps)
    return nearest if nearest is not None and _keeps(program, constraints, nearest, x) else None


def _safe_sides(program: Program, observations: Array) -> Array:
    """For each variable: 1 if more of it never hurts a chance row, −1 if less, 0 if it is in none, and else NaN."""
    helps, hurts = np.zeros((2, program.size), dtype=bool)
    for row in program.chance_rows:
        used = np.flatnonzero(row.forms[:, :, 1:].any(axis=(0, 1)))
        slopes = row.linear[0, 1 + used] + observations[:, row.columns] @ row.linear[1:, 1 + used]
        helps[used] |= (slopes < 0).any(axis=0) | (not row.is_linear)
        hurts[used] |= (slopes > 0).any(axis=0) | (not row.is_linear)
    return np.where(helps & hurts, np.nan, 1.0 * helps - hurts)


def _margin_kept(row: ChanceRow, observations: Array, x: Array) -> Convex:
    """mean + k·sd ≤ 0 for the row's values over the observations, with the k at which it is 0 at x."""
    forms = row.forms_at(observations)[0]
    mean = forms.mean(axis=0)
    deviations = (forms - mean) / np.sqrt(len(forms))
    sd = np.linalg.norm(deviations @ point(x))
    k = max(-(mean @ point(x)) / sd, 0.0) if sd else 0.0
    return Convex(mean, k * deviations, squared=False)


def _keeps(program: Program, constraints: Sequence[Certain], candidate: Array, x: Array) -> bool:
    """Whether the candidate meets the bounds, and each constraint at least as well as x does or else fully."""
    room = NOISE * np.abs(candidate)
    if np.any(candidate < program.lower - room) or np.any(candidate > program.upper + room):
        return False
    for each in constraints:
        now, before = each.function.value(point(candidate)), each.function.value(point(x))
        if each.equality:
            now, before = abs(now), abs(before)
        if now > max(before, 0.0) + NOISE * each.function.magnitude(point(candidate)):
            return False
    return True


def _nearest(program: Program, constraints: Sequence[Certain], x: Array, steps: Array) -> Array | None:
    """The multiples of `steps` that meet the constraints' tangents at x, at the least total distance in steps."""
    free = np.flatnonzero(np.abs(x / steps) > NEXT_TO_NOTHING)
    start = np.round(x / steps) * steps
    step, gap = steps[free], (x - start)[free] / steps[free]
    tangents = np.array([each.function.tangent(point(x)) for each in constraints]).reshape(-1, len(x) + 1)
    slopes = tangents[:, 1 + free] * step
    room = np.maximum(tangents @ point(x), 0) - tangents @ point(start)
    scale = np.abs(slopes).max(axis=1, initial=0)
    scale[scale == 0] = 1
    slopes, room = slopes / scale[:, None], np.round(room / scale, ON_A_STEP - 2)
    equality = np.array([each.equality for each in constraints], dtype=bool)
    # The unknowns are the moves m from `start`, in steps, then the distances d ≥ |m − gap|.
    count, one = len(free), np.eye(len(free))
    least = np.maximum(np.round((program.lower - start)[free] / step, ON_A_STEP), -REACH)
    most = np.minimum(np.round((program.upper - start)[free] / step, ON_A_STEP), REACH)
    is_move = np.arange(2 * count) < count
    if not count:
        return start
    found = scipy.optimize.milp(
        1.0 * ~is_move,
        integrality=is_move,
        bounds=scipy.optimize.Bounds(
            np.r_[np.ceil(least), np.zeros(count)], np.r_[np.floor(most), np.full(count, np.inf)]
        ),
        constraints=[
            scipy.optimize.LinearConstraint(np.block([[-one, one], [one, one]]), lb=np.r_[-gap, gap]),
            scipy.optimize.LinearConstraint(np.hstack([slopes, 0 * slopes]), np.where(equality, room, -np.inf), room),
        ],
        options={"node_limit": SEARCH_NODES, "mip_rel_gap": 0.2},
    )
    if found.x is None:
        return None
    start[free] += np.round(found.x[:count]) * step
    return start

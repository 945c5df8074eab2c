"""Tuning by simulation: a parametric bootstrap of the whole procedure, which pays only for what is actually run."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import count

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import DataError, LimitError
from parascen_core.families.base import Law
from parascen_core.fitting.fit import Fit
from parascen_core.methods.base import Method
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.plan import Obstacle, Plan, promised_as_asked
from parascen_core.methods.refusals import require_counts
from parascen_core.methods.tuning.procedure import Procedure, StandInsAt, with_averages_of
from parascen_core.methods.tuning.search import least_safe_knob, tables_for
from parascen_core.methods.tuning.true_risk import TrueRisk
from parascen_core.methods.tuning.truths import truths_for
from parascen_core.models.program import Program
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.repeated import RepeatedSolver
from parascen_core.status import Kind, Status
from parascen_core.streams import Stream, spawn
from parascen_core.watch import Watch

SOLVES_EACH = 6  # about how often a table is solved, for the progress shown
STEADY_ROWS_PER_COLUMN = 10  # at five it misses too often on skewed columns: see docs/studies.md


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    """A few laws near the fit are taken as the truth in turn, and the largest knob is used on the user's rows."""
    tables, allowed = tables_for(settings.alpha)
    _require_enough(fit, tables)
    procedure = Procedure(program, fit, settings.alpha)
    own = procedure.on(fit.values)
    knob = procedure.boldest
    truths = list(truths_for(fit))
    for index, truth in enumerate(truths):
        solver = RepeatedSolver(program.with_rows_as(own(1.0)))
        shares_done = (min(index + solves / (SOLVES_EACH * tables), index + 1) / len(truths) for solves in count())
        simulation = _Simulation(program, fit, truth, procedure, solver, settings.seed, watch, shares_done)
        knob = least_safe_knob(simulation.unsafe, tables, allowed, knob)
        if knob == math.inf:
            break
    guarantees = promised_as_asked(program, Kind.APPROXIMATE, 1 - settings.alpha - settings.beta)
    working: tuple[Fact, ...] = (fitted(fit), Fact(Quantity.SIMULATED_TABLES, tables, {"allowed": allowed}))
    if knob == math.inf:
        return Plan(
            program, fit, settings, Outcome(Status.NOT_CERTIFIED), working=working, obstacle=Obstacle.NEVER_SAFE
        )
    stand_ins = own(knob)
    outcome = solve_certain(program.with_rows_as(stand_ins), watch)
    working = (*working, Fact(Quantity.TUNED_MARGIN, knob))
    return Plan(program, fit, settings, outcome, guarantees, working, stand_ins=stand_ins)


def _require_enough(fit: Fit, tables: int) -> None:
    require_counts(fit)
    if fit.rows <= len(fit.columns):
        raise DataError(
            f"The method 'tuned' needs more rows than columns, and there are {fit.rows} rows of {len(fit.columns)}. "
            "Add rows, or use fewer columns."
        )
    if tables > limits.TRIALS:
        raise LimitError(f"So small an α would take {tables:,} simulated tables. Use an α of at least 0.0001.")


class _Simulation:
    """The whole procedure, run on tables drawn from a truth."""

    def __init__(
        self,
        program: Program,
        fit: Fit,
        truth: Law,
        procedure: Procedure,
        solver: RepeatedSolver,
        seed: int,
        watch: Watch,
        shares_done: Iterator[float],
    ) -> None:
        self._solver, self._watch, self._shares_done = solver, watch, shares_done
        self._risk = TrueRisk(program, truth, spawn(seed, Stream.TUNING_RISK))
        self._all = np.ones(len(program.by_promise()), dtype=bool)

        @cache
        def prepared(table: int) -> tuple[Program, StandInsAt]:
            values = truth.draw(spawn(seed, Stream.TUNING_TABLES, table), fit.rows)
            return with_averages_of(program, fit, values), procedure.on(values)

        self._prepared = prepared

    def unsafe(self, table: int, t: float) -> Array:
        """An infeasible t is safe, as no plan is given. A solve that fails is not."""
        self._watch.tick("Tuning on simulated tables", next(self._shares_done))
        with np.errstate(all="ignore"):  # a degenerate table gives numbers that are not finite, which count as unsafe
            program, stand_ins = self._prepared(table)
            functions = stand_ins(t)
        if not all(np.isfinite(each.linear).all() and np.isfinite(each.factor).all() for each in functions.values()):
            return self._all
        outcome = self._solver.solve(program.with_rows_as(functions), self._watch)
        if outcome.decision is None:
            return ~self._all if outcome.status is Status.INFEASIBLE else self._all
        return self._risk.too_high(outcome.decision)


TUNED = Method(
    name="tuned",
    title="Tuned",
    summary=(
        "Rehearses the whole procedure on simulated tables, and keeps only the margin that it needs. A better plan, "
        "but the promise is approximate and leaves no slack for a wrong family."
    ),
    run=run,
    integers=True,
    curved_rows=False,
    steady_rows_per_column=STEADY_ROWS_PER_COLUMN,
)

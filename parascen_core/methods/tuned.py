"""Tuning by simulation: a parametric bootstrap of the whole procedure, which pays only for what is actually run."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import DataError, LimitError
from parascen_core.families.base import Law
from parascen_core.families.gaussian import NormalLaw
from parascen_core.families.student_t import FittedStudent
from parascen_core.methods.base import Method, Obstacle, Solution
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.refusals import require_counts
from parascen_core.methods.tuning_knob import Procedure, StandInsAt, least_safe_knob, tables_for, with_averages_of
from parascen_core.models.convex import point
from parascen_core.models.program import ChanceRow, Program, Typical
from parascen_core.monitor import Monitor
from parascen_core.phrases import percent
from parascen_core.settings import Settings
from parascen_core.solvers.certain import RepeatedSolver, solve_certain
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Kind, Status
from parascen_core.streams import Stream, spawn
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Fitted

SOLVES_EACH = 6  # about how often a table is solved, for the progress shown
STEADY_ROWS_PER_COLUMN = 10  # at five it misses too often on skewed columns: see docs/studies.md

EXPECTED_FAILURES = 1000  # among the draws, at the promised risk: an error of 3% in a risk, or 0.015 in κ
MOST_CELLS = 50_000_000
TIE = 1e-5  # in spreads of a row: the rough solver stops about this far from a count that ties with the limit
NO_SPREAD, FAR = 1e-150, 1e30  # these keep a constant row within what single precision holds


def run(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
    return _tune(*fits.of(program), fits.observations, settings, monitor)


def _tune(program: Program, fit: Fitted, observations: Array, settings: Settings, monitor: Monitor) -> Solution:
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
        simulation = _Simulation(
            program, fit, observations, truth, procedure, solver, settings.seed, monitor, shares_done
        )
        knob = least_safe_knob(simulation.unsafe, tables, allowed, knob)
        if knob == math.inf:
            break
    working: tuple[Fact, ...] = (fitted(fit), Fact(Quantity.SIMULATED_TABLES, tables, {"allowed": allowed}))
    if knob == math.inf:
        return Solution(Outcome(Status.NOT_CERTIFIED), working=working, obstacle=Obstacle.NEVER_SAFE)
    stand_ins = own(knob)
    outcome = solve_certain(program.with_rows_as(stand_ins), monitor)
    working = (*working, Fact(Quantity.TUNED_MARGIN, knob))
    return Solution(outcome, working, stand_ins=stand_ins)


def _require_enough(fit: Fitted, tables: int) -> None:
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
        fit: Fitted,
        observations: Array,
        truth: Law,
        procedure: Procedure,
        solver: RepeatedSolver,
        seed: int,
        monitor: Monitor,
        shares_done: Iterator[float],
    ) -> None:
        self._solver, self._monitor, self._shares_done = solver, monitor, shares_done
        self._risk = TrueRisk(program, truth, spawn(seed, Stream.TUNING_RISK))
        self._all = np.ones(len(program.by_promise()), dtype=bool)

        @cache
        def prepared(table: int) -> tuple[Program, StandInsAt]:
            values = truth.draw(spawn(seed, Stream.TUNING_TABLES, table), fit.rows)
            return with_averages_of(program, fit, values, observations), procedure.on(values)

        self._prepared = prepared

    def unsafe(self, table: int, t: float) -> Array:
        """An infeasible t is safe, as no plan is given. A solve that fails is not."""
        self._monitor.tick("Tuning on simulated tables", next(self._shares_done))
        with np.errstate(all="ignore"):  # a degenerate table gives numbers that are not finite, which count as unsafe
            program, stand_ins = self._prepared(table)
            functions = stand_ins(t)
        if not all(np.isfinite(each.linear).all() and np.isfinite(each.factor).all() for each in functions.values()):
            return self._all
        outcome = self._solver.solve(program.with_rows_as(functions), self._monitor)
        if outcome.decision is None:
            return ~self._all if outcome.status is Status.INFEASIBLE else self._all
        return self._risk.too_high(outcome.decision)


def truths_for(fit: Fitted) -> Iterator[Law]:
    """The fit of each plausible family, and the main one again with weaker correlations.

    A sample covariance is more lopsided than the true one, so plans made under it spread over fewer columns and have
    less noise to lean on. Alone, it gives too small a margin. The fit is rehearsed too, as a model that rests on a
    close hedge may be infeasible without it, and so pass for safe.
    """
    law = fit.law
    if isinstance(law, NormalLaw) and not law.known and len(fit.columns) > 1:
        yield _with_weaker_correlations(law, fit.rows)
    elif isinstance(law, FittedStudent) and len(fit.columns) > 1:
        yield replace(law, normal=_with_weaker_correlations(law.normal, fit.rows))
    yield law
    yield from (rival.fit(fit.values) for rival in fit.rivals)


def _with_weaker_correlations(law: NormalLaw, rows: int) -> NormalLaw:
    """Shrunk toward the diagonal by k/n, the variance that sampling adds to the eigenvalues of a correlation matrix."""
    share = len(law.mean) / rows
    return replace(law, covariance=(1 - share) * law.covariance + share * np.diag(np.diag(law.covariance)))


class TrueRisk:
    """Exact for one Gaussian row. Otherwise one set of draws serves every decision."""

    def __init__(self, program: Program, truth: Law, rng: Generator) -> None:
        parts = program.by_promise()
        self._rows = [part.chance_rows for part in parts.values()]
        self._risks = np.array(list(program.risks.values()))
        self._normal = truth if type(truth) is NormalLaw else None
        counted = [risk for rows, risk in zip(self._rows, self._risks, strict=True) if not self._is_exact(rows)]
        count = math.ceil(EXPECTED_FAILURES / min(counted)) if counted else 0
        if count * len(program.columns) > MOST_CELLS:
            raise LimitError(
                f"Tuning a risk of {percent(min(counted))} on {len(program.columns)} columns would take {count:,} "
                "draws for every simulated plan. Allow more risk, or use fewer columns."
            )
        if count:  # in standard units and single precision, which is several times faster to scan
            draws = truth.draw(rng, count)
            self._typical = Typical.of(draws)
            standard = ((draws - self._typical.centre) / self._typical.spread.clip(NO_SPREAD)).T.astype(np.float32)
            self._columns = [np.unique(np.concatenate([row.columns for row in rows])) for rows in self._rows]
            self._draws = [np.ascontiguousarray(standard[columns]) for columns in self._columns]

    def too_high(self, x: Array) -> Array:
        """For each promise that has chance rows."""
        z = point(x)
        risks = [
            self._exact(rows[0], z) if self._is_exact(rows) else self._counted(index, z)
            for index, rows in enumerate(self._rows)
        ]
        return risks > self._risks

    def _is_exact(self, rows: tuple[ChanceRow, ...]) -> bool:
        return self._normal is not None and len(rows) == 1

    def _exact(self, row: ChanceRow, z: Array) -> float:
        assert self._normal is not None
        form = row.linear @ z
        mean = form[0] + form[1:] @ self._normal.mean[row.columns]
        spread = np.linalg.norm(self._normal.root[:, row.columns] @ form[1:])
        return float(special.ndtr(mean / spread)) if spread else float(mean > 0)

    def _counted(self, promise: int, z: Array) -> float:
        rows, columns = self._rows[promise], self._columns[promise]
        weights, offsets = np.zeros((len(rows), len(self._typical.centre))), np.empty(len(rows))
        for index, row in enumerate(rows):
            form = row.linear @ z
            offsets[index], weights[index, row.columns] = form[0], form[1:]
        offsets += weights @ self._typical.centre
        weights = weights[:, columns] * self._typical.spread[columns]
        spreads = np.abs(weights).sum(axis=1).clip(NO_SPREAD)
        room = (TIE - offsets / spreads).clip(-FAR, FAR).astype(np.float32)
        broken = (weights / spreads[:, None]).astype(np.float32) @ self._draws[promise] > room[:, None]
        return np.count_nonzero(broken.any(axis=0)) / broken.shape[1]


TUNED = Method(
    name="tuned",
    title="Tuned",
    summary=(
        "Rehearses the whole procedure on simulated tables, and keeps only the margin that it needs. A better plan, "
        "but the promise is approximate and leaves no slack for a wrong family."
    ),
    run=run,
    kind=Kind.APPROXIMATE,
    integers=True,
    curved_rows=False,
    steady_rows_per_column=STEADY_ROWS_PER_COLUMN,
)

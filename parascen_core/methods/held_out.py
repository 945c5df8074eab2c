"""What the two held-out methods share: the split, and the path made from the first half alone."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.families.normal_law import covariance_root
from parascen_core.families.precision import Precision
from parascen_core.fitting.fit import Fit
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.plan import Obstacle, Plan, promised_as_asked
from parascen_core.models.events import separate_tails, with_margin
from parascen_core.models.program import Convex, Program, point
from parascen_core.models.slack import Typical
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.pacing import paced_solves
from parascen_core.status import Kind, Status
from parascen_core.streams import Stream, spawn
from parascen_core.watch import Watch

# Margins as multiples of the one that the test should just pass: ten times it at first, so that the first test
# seldom fails even when half the rows give a poor fit, and in fine steps near 1, where the walk usually ends.
MARGINS = 1 / np.concatenate([[0.1, 0.2, 0.3, 0.4], np.geomspace(0.45, 2, 64), np.geomspace(2.2, 20, 16), [np.inf]])
USUAL_END = 46  # the place in MARGINS that a walk seldom passes
LEAST_SHRINKAGE = 0.1
FEWEST_ROWS = 4  # two in each half, for a variance


class Halves(NamedTuple):
    first: Array
    second: Array


def split(rows: int, seed: int) -> Halves:
    if rows < FEWEST_ROWS:
        raise DataError(f"A held-out method needs at least {FEWEST_ROWS} rows, and there are {rows}. Add rows.")
    order = spawn(seed, Stream.SHUFFLE).permutation(rows)
    return Halves(order[: rows // 2], order[rows // 2 :])


def shrunk_covariance(values: Array) -> Array:
    """Shrunk toward its diagonal, by the share of the correlations that is noise (Schäfer and Strimmer, 2005)."""
    rows, sd = len(values), values.std(axis=0, ddof=1)
    scores = (values - values.mean(axis=0)) / np.where(sd > 0, sd, 1)
    correlation = scores.T @ scores / (rows - 1)
    noise = (scores.T**2 @ scores**2 / rows - (correlation * (rows - 1) / rows) ** 2) * rows**2 / (rows - 1) ** 3
    off = ~np.eye(len(sd), dtype=bool)
    shrinkage = np.clip(noise[off].sum() / ((correlation[off] ** 2).sum() or 1), LEAST_SHRINKAGE, 1)
    return np.where(off, 1 - shrinkage, 1) * correlation * np.outer(sd, sd)


def row_factors(program: Program, held_out: int, alpha: float) -> Array:
    """The one-tail κ of each chance row on `held_out` observations, at an equal share of its promise's risk.

    Every row must pass, so each is tested at the full α.
    """
    sizes = Counter(row.promise for row in program.chance_rows)
    shares = [program.promises[row.promise].risk / sizes[row.promise] for row in program.chance_rows]
    return np.array([tolerance_factor(Precision.of_rows(held_out), share, alpha) for share in shares])


def margin_path(program: Program, values: Array, kappas: Array, watch: Watch) -> Iterator[Outcome]:
    """Solutions of g + wᵀ·mean + κ‖S^½ w‖ ≤ 0, for falling multiples of each chance row's κ."""
    mean, root = values.mean(axis=0), covariance_root(shrunk_covariance(values))
    tails = separate_tails(program, sums_allowed=True)

    def program_at(index: int) -> Program:
        watch.tick("Walking from safest to boldest", index / USUAL_END)
        margins = dict(zip(program.chance_rows, MARGINS[index] * kappas, strict=True))
        if tails is None:
            stand_ins = {row: with_margin(row, mean, root, margin) for row, margin in margins.items()}
        else:  # the same constraints, kept linear
            stand_ins = {tail.row: tail.with_margin(mean, root, margins[tail.row]) for tail in tails}
        return program.with_rows_as(stand_ins)

    if program.integer.any():
        return paced_solves(program_at, len(MARGINS), USUAL_END, watch)
    return (solve_certain(program_at(index), watch) for index in range(len(MARGINS)))


def last_to_pass(path: Iterable[Outcome], passes: Callable[[Array], bool], objective: Convex) -> tuple[Outcome, int]:
    """The candidate before the first failure, and how many passed. With no candidate, the reason why there is none.

    Where the clock cut searches short, a later candidate may be worse than an earlier. All that passed are covered.
    """
    chosen, least, passed = Outcome(Status.NOT_CERTIFIED), np.inf, 0
    for outcome in path:
        if outcome.decision is None:
            if not passed:
                chosen = outcome
            elif outcome.status is Status.OUT_OF_TIME:
                chosen = chosen._replace(gap=np.inf)
            if outcome.status is Status.UNBOUNDED:
                break
        elif passes(outcome.decision):
            value, passed = objective.value(point(outcome.decision)), passed + 1
            if outcome.gap is None or value < least:
                chosen, least = outcome, value
            else:
                chosen = chosen._replace(gap=outcome.gap)
        else:
            if not passed:
                safer_ones_missed = outcome.gap is not None or chosen.status is Status.OUT_OF_TIME
                return Outcome(Status.OUT_OF_TIME if safer_ones_missed else Status.NOT_CERTIFIED), 0
            return chosen._replace(gap=np.inf) if outcome.gap == np.inf else chosen, passed
    return chosen, passed


def walk(
    program: Program,
    fit: Fit,
    settings: Settings,
    watch: Watch,
    halves: Halves,
    passes: Callable[[ChanceCheck, Array], bool],
    test: Sequence[Fact],
) -> Plan:
    """`passes` judges the chance rows at a candidate on the held-out values, and `test` describes it."""
    planning = program.averaged_over(fit.observations[halves.first])
    first, second = fit.values[halves.first], fit.values[halves.second]
    typical = Typical.of(first)
    kappas = np.maximum(row_factors(program, len(second), settings.alpha), 1.0)
    repeating = repeating_columns(fit.values)
    chosen, passed = last_to_pass(
        margin_path(planning, first, kappas, watch),
        lambda x: passes(ChanceCheck(planning, x, typical, repeating), second),
        planning.objective,
    )
    return Plan(
        program,
        fit,
        settings,
        chosen,
        promised_as_asked(program, Kind.EXACT, 1 - settings.alpha),
        working=(
            Fact(Quantity.PLANNING_ROWS, len(first)),
            Fact(Quantity.HELD_OUT_ROWS, len(second)),
            *test,
            Fact(Quantity.PLANS_PASSED, passed),
        ),
        obstacle=Obstacle.FAILED_ON_HELD_OUT if chosen.status is Status.NOT_CERTIFIED else None,
    )

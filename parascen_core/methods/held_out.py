"""Held-out certification: plans are made from half the rows, and tested on the rest, for any number of columns.

`holdout` tests each by a tolerance limit, and `holdout-free` by counting its failures.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import scenario_count, violations_allowed
from parascen_core.errors import DataError
from parascen_core.families.base import Family
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.families.gaussian import covariance_root
from parascen_core.methods.base import Method, Obstacle, Solution
from parascen_core.methods.closed_forms import limit_of_chosen_sum
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.failures import Exposure, Seen
from parascen_core.models.convex import Convex, point
from parascen_core.models.events import separate_tails, with_margin
from parascen_core.models.program import Program, RowsAt, Typical
from parascen_core.monitor import Monitor
from parascen_core.phrases import confidence, percent
from parascen_core.settings import Settings
from parascen_core.solvers.certain import paced_solves, solve_certain
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Kind, Status
from parascen_core.streams import Stream, spawn
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Fitted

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
    return np.array([tolerance_factor(EffectiveSize.of_rows(held_out), share, alpha) for share in _row_risks(program)])


def _row_risks(program: Program) -> list[float]:
    sizes = Counter(row.promise for row in program.chance_rows)
    return [program.promises[row.promise].risk / sizes[row.promise] for row in program.chance_rows]


def margin_path(program: Program, values: Array, kappas: Array, monitor: Monitor) -> Iterator[Outcome]:
    """Solutions of g + wᵀ·mean + κ‖S^½ w‖ ≤ 0, for falling multiples of each chance row's κ."""
    mean, root = values.mean(axis=0), covariance_root(shrunk_covariance(values))
    tails = separate_tails(program, sums_allowed=True)

    def program_at(index: int) -> Program:
        monitor.tick("Walking from safest to boldest", index / USUAL_END)
        margins = dict(zip(program.chance_rows, MARGINS[index] * kappas, strict=True))
        if tails is None:
            stand_ins = {row: with_margin(row, mean, root, margin) for row, margin in margins.items()}
        else:  # the same constraints, kept linear
            stand_ins = {tail.row: tail.with_margin(mean, root, margins[tail.row]) for tail in tails}
        return program.with_rows_as(stand_ins)

    if program.integer.any():
        return paced_solves(program_at, len(MARGINS), USUAL_END, monitor)
    return (solve_certain(program_at(index), monitor) for index in range(len(MARGINS)))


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
    fits: Fits,
    settings: Settings,
    monitor: Monitor,
    test: Callable[[Program, Fitted, float], tuple[Callable[[Array], bool], Iterable[Fact]]],
) -> tuple[Solution, Program, Fitted]:
    """`test` gives, for the held-out rows, what judges a candidate and its description. Those rows come back too."""
    program, fit = fits.of(program)
    halves = split(fit.rows, settings.seed)
    first, second = fit.of_rows(halves.first), fit.of_rows(halves.second)
    if program.averages_data:  # in the order of the split, and with each bound as it was recorded
        order = np.flatnonzero(np.isin(fits.selected.lines, fit.adjusted.sample.lines))[halves.first]
        observations = fits.observations if fits.selected.censored is None else fits.selected.values
        program = program.averaged_over(observations[order])
    passes, described = test(program, second, settings.alpha)
    kappas = np.maximum(row_factors(program, second.rows, settings.alpha), 1.0)
    chosen, passed = last_to_pass(margin_path(program, first.values, kappas, monitor), passes, program.objective)
    rows = Fact(Quantity.PLANNING_ROWS, first.rows), Fact(Quantity.HELD_OUT_ROWS, second.rows)
    solution = Solution(
        chosen,
        working=(*rows, *described, Fact(Quantity.PLANS_PASSED, passed)),
        heeds_censoring=frozenset(fits.by_promise),
        obstacle=Obstacle.FAILED_ON_HELD_OUT if chosen.status is Status.NOT_CERTIFIED else None,
    )
    return solution, program, second


def _by_limits(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
    solution, program, held_out = walk(program, fits, settings, monitor, _limit_test)
    if solution.decision is None or not held_out.sums_are_gaussian:
        return replace(solution, joint_law=False)
    slack = RowsAt(program, point(solution.decision), held_out.typical).values(held_out.values)
    return replace(solution, joint_law=False, gaussian_slack=slack.T)


def _limit_test(program: Program, held_out: Fitted, alpha: float) -> tuple[Callable[[Array], bool], Iterable[Fact]]:
    """A candidate passes if each row holds at the held-out limit of its sum: for Gaussian data, mean + κ·sd."""
    kappas, repeating = row_factors(program, held_out.rows, alpha), repeating_columns(held_out.recorded)
    shares = _row_risks(program)

    def as_gaussian(x: Array) -> bool:
        values = ChanceCheck(program, x, held_out.typical, repeating).excess(held_out.values)
        return bool(np.all(values.mean(axis=1) + kappas * values.std(axis=1, ddof=1) <= 0))

    def by_own_limits(x: Array) -> bool:
        for row, share in zip(program.chance_rows, shares, strict=True):
            limit = limit_of_chosen_sum(row, point(x), held_out, share, alpha)
            if limit is not None and not row.linear[0] @ point(x) + limit.value <= 0:
                return False
        return True

    if held_out.sums_are_gaussian:
        return as_gaussian, [Fact(Quantity.HELD_OUT_FACTOR, kappa) for kappa in np.unique(kappas)]
    return by_own_limits, ()


def _unsuited(family: Family, settings: Settings) -> str | None:
    if family.gaussian:
        return None
    return f"The method 'holdout' assumes Gaussian data, not '{family.name}'. Use the method 'certified'."


def rows_needed(program: Program, alpha: float) -> int:
    """The held-out half, which takes the odd row, must satisfy (1 − ε)ⁿ ≤ α for the strictest promise."""
    return max(2 * scenario_count(_strictest(program), alpha, 1) - 1, FEWEST_ROWS)


def _strictest(program: Program) -> float:
    return min(program.risks.values())


def _by_counting(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
    if (rows := fits.of(program)[1].rows) < (needed := rows_needed(program, settings.alpha)):
        raise DataError(
            f"The method 'holdout-free' needs {needed:,} rows to promise a risk of {percent(_strictest(program))} "
            f"with {confidence(1 - settings.alpha)} confidence, and there are {rows:,}. Add rows, or allow more risk."
        )
    return walk(program, fits, settings, monitor, _count_test)[0]


def _count_test(program: Program, held_out: Fitted, alpha: float) -> tuple[Callable[[Array], bool], Iterable[Fact]]:
    """A candidate passes if BinomialCDF(failures; n₂, ε) ≤ α for every promise, counting a row that may have failed."""
    risks, typical = program.risks, Typical.of(held_out.recorded)

    def passes(x: Array) -> bool:
        each = Exposure.of(program, x, held_out.recorded, held_out.censored, typical).by_promise(program)
        return all(each[promise].kaplan_meier(Seen.FAILED).p_too_few(risk) <= alpha for promise, risk in risks.items())

    allowed = (violations_allowed(held_out.rows, risk, alpha) for risk in risks.values())
    return passes, [Fact(Quantity.FAILURES_ALLOWED, most) for most in allowed]


HOLDOUT = Method(
    name="holdout",
    title="Holdout",
    summary="Plans on half the rows and tests on the rest. Cheaper with many columns, but unforgiving of fat tails.",
    run=_by_limits,
    kind=Kind.EXACT,
    spends=("alpha",),
    meets_shapes=True,
    unsuited=_unsuited,
    fits_all_rows=False,
    integers=True,
    curved_rows=False,
)

HOLDOUT_FREE = Method(
    name="holdout-free",
    title="Holdout-free",
    summary="Plans on half the rows and counts failures on the rest. Assumes no family, but needs over a hundred rows.",
    run=_by_counting,
    kind=Kind.EXACT,
    spends=("alpha",),
    uses_family=False,
    fits_all_rows=False,
    integers=True,
    curved_rows=False,
)

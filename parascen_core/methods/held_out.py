"""What the two held-out methods share: the split, and the path made from the first half alone."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.families.normal_law import covariance_root
from parascen_core.families.precision import Precision
from parascen_core.methods.base import Problem, Step
from parascen_core.methods.fixed_order import last_to_pass
from parascen_core.models.events import separate_tails, with_margin
from parascen_core.models.program import Program, point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Status
from parascen_core.streams import Stream, spawn
from parascen_core.watch import Watch

# Margins as multiples of the one that the test should just pass: ten times it at first, so that the first test
# seldom fails even when half the rows give a poor fit, and in fine steps near 1, where the walk usually ends.
MARGINS = 1 / np.concatenate([[0.1, 0.2, 0.3, 0.4], np.geomspace(0.45, 2, 64), np.geomspace(2.2, 20, 16), [np.inf]])
LEAST_SHRINKAGE = 0.1
NOT_CERTIFIED = (
    "Even the safest candidate failed on the held-out rows. Add rows, allow more risk, or loosen the constraints."
)


class Halves(NamedTuple):
    first: Array
    second: Array


def split(rows: int, seed: int) -> Halves:
    if rows < 4:
        raise DataError(f"A held-out method needs at least 4 rows, and there are {rows}. Add rows, or use 'certified'.")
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


def margin_path(program: Program, values: Array, kappa: float, watch: Watch) -> Iterator[Outcome]:
    """Solutions of g + wᵀ·mean + κ‖S^½ w‖ ≤ 0 for falling κ."""
    mean, root = values.mean(axis=0), covariance_root(shrunk_covariance(values))
    tails = separate_tails(program, sums_allowed=True)
    for index, margin in enumerate(kappa * MARGINS):
        watch.tick("Walking from safest to boldest", 2 * index / len(MARGINS))
        if tails is None:
            functions = [with_margin(row, mean, root, margin) for row in program.chance_rows]
        else:  # the same constraints, kept linear
            functions = [tail.with_margin(mean, root, margin) for tail in tails]
        yield solve_certain(program.with_rows_as(dict(zip(program.chance_rows, functions, strict=True))), watch)


def walk(problem: Problem, halves: Halves, passes: Callable[[RowsAt, Array], bool]) -> tuple[Outcome, tuple[Step, ...]]:
    """`passes` judges the chance rows at a candidate on the held-out values."""
    settings = problem.settings
    program, first, second = (
        problem.program_from(halves.first),
        problem.values[halves.first],
        problem.values[halves.second],
    )
    typical = Typical.of(first)
    kappa = max(
        tolerance_factor(Precision.of_rows(len(second)), settings.epsilon / len(program.chance_rows), settings.alpha),
        1.0,
    )
    outcomes: list[Outcome] = []

    def candidates() -> Iterator[Array]:
        for outcome in margin_path(program, first, kappa, problem.watch):
            outcomes.append(outcome)
            if outcome.status is Status.UNBOUNDED:
                return
            if outcome.decision is not None:
                yield outcome.decision

    chosen, passed = last_to_pass(candidates(), lambda x: passes(RowsAt(program, point(x), typical), second))
    if all(outcome.status is not Status.OPTIMAL for outcome in outcomes):
        chosen = outcomes[-1]
    steps = (
        Step("Rows to plan with", f"{len(first):,}", "A random half of the rows made plans, from safest to boldest."),
        Step(
            "Rows held out",
            f"{len(second):,}",
            "The other half played no part in making them, and tested each in turn.",
        ),
        Step("Plans that passed", f"{passed}", "Testing stopped at the first failure; the last to pass is given."),
    )
    return chosen, steps

"""Held-out certification for Gaussian data: test only the decision that was made, for any number of columns."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.goodness import looks_gaussian
from parascen_core.families.base import Family
from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.families.precision import Precision
from parascen_core.methods.base import Answer, Method, Problem, Step
from parascen_core.methods.held_out import NOT_CERTIFIED, split, walk
from parascen_core.models.program import point
from parascen_core.models.slack import ROUNDING, RowsAt
from parascen_core.phrases import figure
from parascen_core.settings import Settings
from parascen_core.status import Kind, Status

_FAT_TAILS = (
    "On the held-out rows, this plan's room to spare has fat tails or is otherwise not Gaussian, so it may fail more "
    "often than promised. The methods 'certified' and 'holdout-free' are safer for such data."
)


def run(problem: Problem) -> Answer:
    settings = problem.settings
    halves = split(problem.rows, settings.seed)
    # Every row must pass, so each is tested at the full α.
    kappa = tolerance_factor(
        Precision.of_rows(len(halves.second)), settings.epsilon / len(problem.program.chance_rows), settings.alpha
    )

    def passes(rows: RowsAt, held_out: Array) -> bool:
        values = rows.values(held_out, ROUNDING * rows.magnitudes)
        return bool(np.all(values.mean(axis=1) + kappa * values.std(axis=1, ddof=1) <= 0))

    outcome, steps = walk(problem, halves, passes)
    test = Step(
        "Safety factor, κ", figure(kappa, 3), "Standard deviations that a plan must keep in hand on the held-out rows."
    )
    warnings: tuple[str, ...] = ()
    if outcome.status is Status.OPTIMAL and outcome.decision is not None:
        slacks = RowsAt(problem.program, point(outcome.decision), problem.typical).values(problem.values[halves.second])
        warnings = () if looks_gaussian(slacks.T) else (_FAT_TAILS,)
    steps = (*steps[:2], test, steps[2])
    return Answer(
        outcome, Kind.EXACT, 1 - settings.alpha, steps, warnings=warnings, advice=NOT_CERTIFIED, joint_law=False
    )


def _unsuited(family: Family, settings: Settings) -> str | None:
    if family.gaussian:
        return None
    return (
        f"The method 'holdout' assumes Gaussian data, not '{family.name}'. Use the family 'gaussian', "
        "or 'holdout-free'."
    )


HOLDOUT = Method(
    name="holdout",
    title="Holdout",
    summary="Plans on half the rows and tests on the rest. Cheaper with many columns, but unforgiving of fat tails.",
    run=run,
    unsuited=_unsuited,
    fits_all_rows=False,
    integers=True,
    quadratic_rows=False,
)

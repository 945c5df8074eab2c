"""When another method would serve better than the one chosen."""

from typing import NamedTuple

from parascen_core.checks.findings import Concern
from parascen_core.methods.holdout_free import rows_needed
from parascen_core.models.compiler import compile_model
from parascen_core.models.events import separate_tails
from parascen_core.models.model import Model
from parascen_core.pipeline.sample import Sample
from parascen_core.pipeline.solution import Solution
from parascen_core.settings import Settings

ROWS_PER_COLUMN = 8  # with fewer, protecting every direction costs more than setting half the rows aside


class Suggestion(NamedTuple):
    trade: str
    changes: dict[str, str]  # to the settings


def suggest(model: Model, sample: Sample, settings: Settings, solution: Solution | None) -> Suggestion | None:
    """`solution` is None where the chosen method refused."""
    program = compile_model(model, sample.values)
    rows, columns = len(sample.values), len(program.columns)
    if program.quadratic_rows or settings.method == "holdout-free":
        return None
    nothing_fits = solution and any(finding.concern is Concern.NO_FAMILY_FITS for finding in solution.findings)
    if nothing_fits and rows >= rows_needed(settings.epsilon, settings.alpha):
        return Suggestion(
            "No family fits, but there are rows enough to do without one: plan on half of them, and count failures on "
            "the rest.",
            {"method": "holdout-free"},
        )
    one_at_a_time = settings.method == "certified" and separate_tails(program, sums_allowed=True) is not None
    wide = columns >= 5 and 4 <= rows < ROWS_PER_COLUMN * columns
    if wide and not one_at_a_time and settings.method != "holdout" and settings.family != "gaussian-known-covariance":
        return Suggestion(
            f"{columns} columns are many for {rows} rows. Testing the plan on held-out rows usually costs less, but "
            "leaves no slack if the data are not Gaussian.",
            {"method": "holdout", "family": "gaussian"},
        )
    return None

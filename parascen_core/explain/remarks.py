"""A result's warnings, which could change the answer, and its notes, which only tell what was done."""

import math
from collections.abc import Iterator

from parascen_core.bounds.counts import scenario_count
from parascen_core.checks.findings import Concern, Finding
from parascen_core.errors import quoted, shortened
from parascen_core.explain.findings import worded
from parascen_core.explain.period import period_notes, period_warnings
from parascen_core.explain.reasons import reason_for
from parascen_core.explain.shapes import shape_notes
from parascen_core.methods import METHODS
from parascen_core.methods.base import Plan
from parascen_core.phrases import percent
from parascen_core.settings import DEFAULT_BALL
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Assumption
from parascen_core.uncertainty.sample import Sample
from parascen_core.verdict.doubts import TakenAsCertain
from parascen_core.verdict.judge import Evidence

NOTABLE_LOSS = 0.03  # of the table's rows
FAR_TAIL = 0.02  # fewer failures than this expected in the whole table


def notes_on(plan: Plan) -> Iterator[str]:
    yield from plan.fits.sample.reader_notes
    yield from period_notes(plan.fits)
    yield from shape_notes(plan)


def warnings_on(plan: Plan, evidence: Evidence) -> Iterator[str]:
    yield from _shortfalls(plan)
    for doubt in evidence.doubts:
        if not isinstance(doubt.ground, Finding | TakenAsCertain):  # those follow, for every column
            yield reason_for(doubt, plan).text
    for finding in evidence.findings:
        if finding.concern is not Concern.CORRELATION or plan.joint_law:
            yield worded(finding)
        elif Assumption.CHOSEN_FAMILY not in plan.fits.assumptions:
            yield f"{worded(finding)} This promise does not rest on independent columns, but other results may."
    yield from sample_warnings(plan.fits.sample)
    yield from period_warnings(plan.fits)
    yield from _constants(plan.fits)
    yield from _relations(plan.fits)
    yield from _cautions(plan)


def cautions_on(plan: Plan, evidence: Evidence) -> Iterator[str]:
    """The warnings that a person must see beside the verdict, which no reason says already."""
    sample = plan.fits.sample
    yield from _shortfalls(plan)
    few_gaps = sample.gaps and sample.gaps.dropped <= NOTABLE_LOSS * sample.gaps.table_rows
    yield from sample.reader_warnings if few_gaps else sample_warnings(sample)
    if not any(isinstance(doubt.ground, TakenAsCertain) for doubt in evidence.doubts):
        yield from _constants(plan.fits)
    yield from period_warnings(plan.fits)
    yield from _cautions(plan)


def sample_warnings(sample: Sample) -> Iterator[str]:
    yield from sample.reader_warnings
    if gaps := sample.gaps:
        lost = f"{gaps.dropped:,} of {gaps.table_rows:,} rows"
        if len(sample.values) + gaps.dropped > gaps.table_rows:
            yield f"There are gaps in {lost}, in {quoted(gaps.columns)}. What needs only other columns still uses them."
        else:
            yield f"Dropped {lost}, for gaps in {quoted(gaps.columns)}."


def _shortfalls(plan: Plan) -> Iterator[str]:
    if plan.decision is not None and (gap := plan.outcome.gap) is not None:
        how_far = f" The best is at most {percent(gap, 2)} better." if math.isfinite(gap) else ""
        yield (
            "The time limit cut the search short. This plan passed the guarantee's test, but may not be the best."
            f"{how_far} A longer limit may improve it."
        )
    asked = {plan.program.promises[promise].risk: given.epsilon for promise, given in plan.guarantees.items()}
    for risk, promised in asked.items():
        if promised > risk:
            needed = scenario_count(risk, plan.settings.beta, plan.program.size)
            yield (
                f"The requested risk of {percent(risk)} was not met: {plan.fits.rows:,} rows support only "
                f"{percent(promised)}. It needs {needed:,} rows, or a method that fits a family."
            )


def _constants(fit: Fits) -> Iterator[str]:
    if fit.constants:
        yield (
            f"Treated as certain, being constant in every row: {quoted(fit.constants)}. "
            "The promise holds only while that stays so."
        )


def _relations(fit: Fits) -> Iterator[str]:
    for column, sources, eliminated in fit.relations:
        outcome = "The model was solved in the remaining columns." if eliminated else "It keeps a limit of its own."
        yield f"Column '{shortened(column)}' follows exactly from {quoted(sources)}. {outcome}"


def _cautions(plan: Plan) -> Iterator[str]:
    fit, settings = plan.fits, plan.settings
    unused = [name for name, default in DEFAULT_BALL.items() if getattr(settings, name) != default]
    if unused and not METHODS[settings.method].uses_ball:
        yield f"The method '{settings.method}' ignores the setting of {', '.join(unused)}; 'extended-so' uses it."
    if fit.sample.covariance is not None and not any(each.covariance is not None for each in fit.distinct):
        yield "The covariance was not used. Only the family 'gaussian-known-covariance' takes one."
    strictest = min((promise.risk for promise in plan.program.promises), default=1.0)
    if plan.decision is not None and strictest * fit.rows < FAR_TAIL:
        yield (
            f"A risk of {percent(strictest)} lies far beyond anything that {fit.rows:,} rows can show, "
            "so this plan rests wholly on the shape of the family's tail."
        )

"""The promise in full, what it assumes, and a result's warnings and notes.

A warning could change the answer. A note only tells what was done.
"""

import math
from collections import Counter
from collections.abc import Iterator

from parascen_core.bounds.counts import scenario_count
from parascen_core.diagnostics.findings import Concern, Finding
from parascen_core.diagnostics.objections import TakenAsCertain, is_forecast, meets_shapes
from parascen_core.diagnostics.verdict import Evidence
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.methods.base import Plan
from parascen_core.phrases import ALL_DIGITS, counted, figure, percent, quoted, risk_text, shortened
from parascen_core.report.periods import allowed_for, period_notes, period_warnings
from parascen_core.report.reasons import reason_for, worded
from parascen_core.settings import DEFAULT_BALL
from parascen_core.status import Kind, Verdict
from parascen_core.uncertainty.cautious_limit import CONSTANT, NO_FAMILY
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Assumption, Limit
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.shapes import ShapeLimit

HEDGES = {Kind.EXACT: "{}", Kind.APPROXIMATE: "about {}", Kind.ASYMPTOTIC: "a nominal {}"}
NAMES_SHOWN = 4

NOTABLE_LOSS = 0.03  # of the table's rows
FAR_TAIL = 0.02  # fewer failures than this expected in the whole table

DISAGREEMENT = 1.5  # the furthest limit over the nearest, both measured from the column's middle
_NOT_PICKED = "The family, method and seed were not picked after looking at the answers."
MOST_NOTES = 3  # of each kind, in a plan with many columns


def promise_sentence(plan: Plan, verdict: Verdict | None) -> str:
    guarantee, promises = plan.guarantee, plan.program.promises
    if not promises:
        return "This model has no chance rows, so nothing is promised."
    if not guarantee.is_promise:
        asked = percent(max(promise.risk for promise in promises))
        return f"This plan carries no guarantee: it may well fail more than {asked} of the time."
    if verdict is Verdict.REFUTED:
        return "Nothing can be promised for this plan, as the data speak against it."
    if guarantee.confidence is None:
        sure = f"On average over tables like this one{'' if is_proved(plan) else ', and approximately'}"
    else:
        confidence = HEDGES[guarantee.kind].format(percent(guarantee.confidence, ALL_DIGITS))
        sure = f"With {confidence} confidence{' for each promise' * (len(promises) > 1)}"
    claim = f"this plan fails at most {_risk(plan, 0)} of the time" if len(promises) == 1 else _each_risk(plan)
    return f"{sure}, {claim}, provided {_provisos(plan)}."


def is_proved(plan: Plan) -> bool:
    return all(map(plan.is_proved, range(len(plan.program.promises))))


def _each_risk(plan: Plan) -> str:
    by_risk: dict[str, list[str]] = {}
    for index, promise in enumerate(plan.program.promises):
        by_risk.setdefault(_risk(plan, index), []).append(promise.name)
    return "; ".join(
        f"{quoted(names, NAMES_SHOWN)} {'fails' if len(names) == 1 else 'each fail'} at most {risk} of the time"
        for risk, names in by_risk.items()
    )


def _risk(plan: Plan, promise: int) -> str:
    promised, asked = plan.guarantee_for(promise).epsilon, plan.program.promises[promise].risk
    return percent(asked, ALL_DIGITS) if promised == asked else risk_text(promised)


def _provisos(plan: Plan) -> str:
    if is_forecast(plan):
        return "the forecast errs in future as it would have in these rows"
    rows, fit = "the rows are independent and the future is like the past", plan.fits
    if apart := allowed_for(fit):
        rows += f", apart from {apart}"
    if not plan.method.uses_family:
        return rows
    return f"{shape_proviso(plan)}, {rows}"


def assumptions(plan: Plan) -> list[str]:
    if is_forecast(plan):
        return [
            f"The forecast allows for {allowed_for(plan.fits) or 'no pattern'}, and nothing else changes.",
            "Its errors, in units of its own scale, will be like its past ones, and their tail goes on as it began.",
            _NOT_PICKED,
        ]
    rows = f"Apart from {apart}, the rows" if (apart := allowed_for(plan.fits)) else "The rows"
    found = [f"{rows} are independent draws from one unchanging law, which the future follows too."]
    if plan.method.uses_family:
        found.append(shape_assumption(plan))
    found.append(_NOT_PICKED)
    return found


def notes_on(plan: Plan) -> Iterator[str]:
    yield from plan.fits.sample.reader_notes
    yield from period_notes(plan.fits)
    yield from shape_notes(plan)


def warnings_on(plan: Plan, evidence: Evidence) -> Iterator[str]:
    yield from _shortfalls(plan)
    for objection in evidence.objections:
        if not isinstance(objection.ground, Finding | TakenAsCertain):  # those follow, for every column
            yield reason_for(objection, plan).text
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
    if not any(isinstance(objection.ground, TakenAsCertain) for objection in evidence.objections):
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
    if plan.decision is not None and strictest * fit.apart.sum() < FAR_TAIL:
        yield (
            f"A risk of {percent(strictest)} lies far beyond anything that {fit.rows:,} rows can show, "
            "so this plan rests wholly on the shape of the family's tail."
        )


def family_name(plan: Plan) -> str:
    """One name from the registry: the family that set the most limits, or else the best fit."""
    names = []
    for limit in _limits(plan):
        found = limit.shapes
        shapes = [found.shape, *(each.shape for each in found.plausible)] if found else []
        names += [shape for shape in shapes if shape in FAMILIES][:1]
    return Counter(names).most_common(1)[0][0] if names else plan.fits.family.name


def shape_proviso(plan: Plan) -> str:
    """Completes "provided ..."."""
    fit = plan.fits
    if meets_shapes(plan):
        return "the data have one of the shapes that these rows leave plausible"
    proviso = f"the data are {fit.family.adjective}"
    if Assumption.CHOSEN_FAMILY in fit.assumptions:
        proviso += " (a family chosen from the data)"
    if fit.family.independent and len(fit.columns) > 1 and plan.joint_law:
        proviso += ", the columns are independent"
    return proviso


def shape_assumption(plan: Plan) -> str:
    if not meets_shapes(plan):
        return f"That law is {plan.fits.family.adjective}."
    if plan.scenarios:
        return "Each column has a shape that its rows leave plausible, and they move together as Gaussians do."
    return "Each column or sum at risk has one of the shapes that its rows leave plausible."


def shape_notes(plan: Plan) -> Iterator[str]:
    if is_forecast(plan):
        return
    limits = _limits(plan)
    if meets_shapes(plan):
        yield _choice(plan, limits)
    elif Assumption.CHOSEN_FAMILY in plan.fits.assumptions:
        fit = next(fit for fit in plan.fits.distinct if fit.family == plan.fits.family)
        rivals = quoted(family.name for family in fit.rivals)
        how = f"it reaches further than {rivals}, which fit about as well" if rivals else "the best fit that suits"
        yield f"The family '{plan.fits.family.name}' was chosen from the data: {how}{'' if rivals else ' the method'}."
    for describe in (_disagreement, _cells_treated_apart):
        yield from [text for limit in limits if (text := describe(limit))][:MOST_NOTES]


def disagreements(plan: Plan) -> list[tuple[Limit, str]]:
    """Each limit on which plausible shapes are far apart, with a sentence on it."""
    return [(limit, text) for limit in _limits(plan) if (text := _disagreement(limit))]


def shape_title(shape: str, mirrored: bool = False) -> str:
    if shape in (NO_FAMILY, CONSTANT):
        return "the rows themselves"
    return f"{'mirrored ' if mirrored else ''}'{shape}'"


def _limits(plan: Plan) -> list[Limit]:
    return list({id(limit): limit for limit in plan.limits.values()}.values())


def _subject(limit: Limit) -> str:
    return quoted(limit.columns) if len(limit.columns) == 1 else f"the sum over {quoted(limit.columns, 3)}"


def _choice(plan: Plan, limits: list[Limit]) -> str:
    opening = "The shapes were chosen from the data: the plan meets every one that fits about as well as the best."
    found = [limit.shapes for limit in limits if limit.shapes]
    if not found:
        return opening
    tally = Counter(shape_title(each.shape) for each in found)
    if len(found) > 1:
        setters = ", ".join(f"{title} for {count}" for title, count in tally.most_common())
        return f"{opening} Of {len(found)} limits, the most cautious came from {setters}."
    if found[0].shape == NO_FAMILY and found[0].no_family_fits:
        return f"No family fits {_subject(limits[0])}, so its limit is one of its own values."
    if found[0].shape == NO_FAMILY:
        return f"The limit of {_subject(limits[0])} is one of its own values, which needs no family."
    return f"{opening} The most cautious limit came from {next(iter(tally))}."


def _disagreement(limit: Limit) -> str | None:
    found = limit.shapes
    if found is None or len(limit.columns) > 1 or len(found.plausible) < 2 or found.shape == NO_FAMILY:
        return None

    def reach(each: ShapeLimit) -> float:
        return abs(each.limit - found.middle)

    nearest, furthest = min(found.plausible, key=reach), max(found.plausible, key=reach)
    if found.no_family_fits or reach(furthest) <= DISAGREEMENT * reach(nearest):
        return None
    return (
        f"Shapes that fit {_subject(limit)} about equally well disagree: its limit is {figure(nearest.limit, 3)} "
        f"under {shape_title(nearest.shape, nearest.mirrored)} and {figure(furthest.limit, 3)} under "
        f"{shape_title(furthest.shape, furthest.mirrored)}. The plan meets both; more rows would tell them apart."
    )


def _cells_treated_apart(limit: Limit) -> str | None:
    found, parts = limit.shapes, []
    if limit.censored:
        parts.append(f"{counted(limit.censored, 'censored value')} counted as 'at least' or 'at most'")
    if found and found.set_aside:
        side = "low" if limit.upper else "high"
        parts.append(f"the shapes ignore {counted(found.set_aside, f'very {side} value')}, on the safe side")
    return f"In {_subject(limit)}, {', and '.join(parts)}." if parts else None

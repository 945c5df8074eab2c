"""Which shapes a plan rests on, where the rows chose them."""

from collections import Counter
from collections.abc import Iterator

from parascen_core.errors import quoted
from parascen_core.families import FAMILIES
from parascen_core.methods.base import Plan
from parascen_core.phrases import counted, figure
from parascen_core.uncertainty.cautious_limit import CONSTANT, NO_FAMILY
from parascen_core.uncertainty.fitted import Assumption, Limit
from parascen_core.uncertainty.shapes import ShapeLimit
from parascen_core.verdict.record import meets_shapes

DISAGREEMENT = 1.5  # the furthest limit over the nearest, both measured from the column's middle
MOST_NOTES = 3  # of each kind, in a plan with many columns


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

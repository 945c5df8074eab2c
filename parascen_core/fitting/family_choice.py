"""What the family "auto" stands for."""

from parascen_core.checks.dependence import columns_look_independent
from parascen_core.checks.ranking import rank_families
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.fitting.needs import FitNeeds
from parascen_core.models.program import Program
from parascen_core.sample import Sample
from parascen_core.settings import Settings


def plausible_families(sample: Sample, program: Program, needs: FitNeeds, settings: Settings) -> list[Family]:
    """The family to plan under, then any others that the plan must meet too. Empty if none suits the method."""
    known = FAMILIES["gaussian-known-covariance"]
    if sample.covariance is not None and not needs.unsuited(known, settings):
        return [known]
    values = sample.values[:, : len(program.columns)]
    rows, columns = values.shape
    # With no more rows than columns, dependence could not have been seen.
    may_be_independent = needs.goes_tail_by_tail(program, sums_allowed=False) or (
        rows > columns and columns_look_independent(values)
    )
    for ranked in rank_families(values, program.columns, sample.lines):
        family = ranked.family
        allows_dependence = may_be_independent or not family.independent
        if not ranked.obstacle and allows_dependence and not needs.unsuited(family, settings):
            return [family]
    return []

"""What the family "auto" stands for."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.dependence import columns_look_independent
from parascen_core.checks.ranking import Ranked, rank_families, varying
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.families.support import Support
from parascen_core.fitting.needs import FitNeeds
from parascen_core.models.program import Program
from parascen_core.sample import Sample
from parascen_core.settings import Settings
from parascen_core.shapes.contest import PLAUSIBLE

# They win on one parameter fewer, and then understate the spread. Each is taken only if nothing else will do.
ONE_PARAMETER = ("exponential", "poisson")
PLAIN = ("gaussian", "lognormal", "gamma", "weibull", "gumbel")  # each has two parameters


def plausible_families(sample: Sample, program: Program, needs: FitNeeds, settings: Settings) -> list[Family]:
    """The family to plan under, then the others that the rows leave plausible. Empty if none suits the method.

    A method that limits tails meets every plausible shape of each column or sum, and this is only the table's best
    fit, as a truth for trials. Any other method plans under the plausible family whose tails reach furthest.
    """
    known = FAMILIES["gaussian-known-covariance"]
    if sample.covariance is not None and not needs.unsuited(known, settings):
        return [known]
    values = sample.values[:, : len(program.columns)]
    rows, columns = values.shape
    # With no more rows than columns, dependence could not have been seen.
    may_be_independent = needs.goes_tail_by_tail(program, sums_allowed=False) or (
        rows > columns and columns_look_independent(values)
    )
    if needs.limits_tails:
        return [_nominal(values, may_be_independent)]
    constant = not varying(values).all()  # a family of counts would not take such a column as certain
    among = [
        family
        for family in FAMILIES.values()
        if (may_be_independent or not family.independent)
        and not (constant and family.support is Support.COUNT)
        and not needs.unsuited(family, settings)
    ]
    ranking = [each for each in rank_families(values, program.columns, sample.lines, among=among) if not each.obstacle]
    ranking = [each for each in ranking if each.family.name not in ONE_PARAMETER] or ranking
    return _most_cautious_first(ranking, values[:, varying(values)], settings.epsilon) if ranking else []


def _nominal(values: Array, may_be_independent: bool) -> Family:
    """The best of the families that are quick to fit. Under a family of counts, a column of zeros stays uncertain."""
    varies = varying(values)
    counts_with_zeros = not values.all() and Support.COUNT.contains(values).all()
    if counts_with_zeros and may_be_independent and np.all(varies | ~values.any(axis=0)):
        return FAMILIES["negative-binomial"]
    values = values[:, varies]
    if not values.size:
        return FAMILIES["gaussian"]
    families = [FAMILIES[name] for name in PLAIN if may_be_independent or not FAMILIES[name].independent]
    able = [family for family in families if family.support.contains(values).all()]
    return max(able, key=lambda family: family.log_pdf(values, family.estimate(values)).sum())


def _most_cautious_first(ranking: list[Ranked], values: Array, epsilon: float) -> list[Family]:
    def reach(family: Family) -> float:
        """The width between the two ε quantiles, in standard deviations, over all the columns."""
        theta = family.estimate(values)
        widths = family.quantile(epsilon, theta, upper=True) - family.quantile(epsilon, theta)
        return float(np.sum(widths / values.std(axis=0)))

    plausible = [each.family for each in ranking if each.score <= ranking[0].score + PLAUSIBLE]
    return sorted(plausible, key=reach, reverse=True) if values.size else plausible

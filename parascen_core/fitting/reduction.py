"""Takes out of a fit the columns that are constant, or that follow exactly from others."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.ranking import varying
from parascen_core.families.relations import linear_relations, relations_in
from parascen_core.fitting.fit import Fit, Relation, Substitution
from parascen_core.fitting.needs import FitNeeds
from parascen_core.models.program import Program


def without_constants(fit: Fit) -> Fit:
    uncertain = varying(fit.values) if fit.covariance is None else np.diag(fit.covariance) > 0
    if uncertain.all():
        return fit
    constants = tuple(fit.columns[index] for index in np.flatnonzero(~uncertain))
    weights = np.eye(len(fit.columns))[:, uncertain]
    return replace(_substituted(fit, np.flatnonzero(uncertain), weights), constants=constants)


def without_determined(fit: Fit, program: Program, needs: FitNeeds) -> Fit:
    """A joint law needs free columns. Limits on single tails do not, so there a total keeps a limit of its own.

    A copy of one column is merged even then, as the two fail together and can share their risk.
    """
    columns = len(fit.columns)
    too_few_rows = fit.covariance is None and fit.precision.freedom < columns  # they always look collinear
    if columns < 2 or too_few_rows:
        return fit
    found = relations_in(fit.values) if fit.covariance is None else linear_relations(fit.covariance)
    if not found:
        return fit
    keep_totals = needs.goes_tail_by_tail(fit.adapted(program), sums_allowed=False)
    weights, relations = np.eye(columns), []
    for index, parts in found.items():
        sources = tuple(fit.columns[part] for part in np.flatnonzero(parts))
        eliminated = len(sources) == 1 or not keep_totals
        if eliminated:
            weights[index] = parts
        relations.append(Relation(fit.columns[index], sources, eliminated))
    kept = np.flatnonzero(np.diag(weights))
    return replace(_substituted(fit, kept, weights[:, kept]), relations=tuple(relations))


def _substituted(fit: Fit, kept: Array, weights: Array) -> Fit:
    """The fit to the `kept` columns alone, where each column is a constant plus `weights` times those."""
    mean = fit.values.mean(axis=0)
    constant = np.where(varying(fit.values), mean, fit.values[0])  # a mean of equal values can round away from them
    offset = np.where(weights.any(axis=1), mean - weights @ mean[kept], constant)
    return replace(fit.narrowed(kept), substitutions=(*fit.substitutions, Substitution(kept, offset, weights)))

"""The checks of the data. On data truly from the family, at most about one table in ten fails any."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.diagnostics.goodness_of_fit import (
    DISPERSION_LEVEL,
    MISFIT_LEVEL,
    TAILS_LEVEL,
    failing,
    goodness,
    overdispersion,
)
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.families.poisson import POISSON
from parascen_core.monitor import Monitor
from parascen_core.uncertainty.dependence import (
    CORRELATION_LEVEL,
    SERIAL_LEVEL,
    TREND_LEVEL,
    between_columns,
    rank_scores,
    serial_correlations,
    trend_correlations,
)
from parascen_core.uncertainty.family_choice import CLEARLY_BETTER, FAR_BETTER, rank_families, varying

FEWEST_ROWS = 5
MOST_SUSPECTS = 10  # columns for which a family of their own is looked for
VARIANCE_LEVEL = 0.014  # a known covariance is never tested for correlation, so this takes that share


class Concern(Enum):
    MISFIT = auto()
    NO_FAMILY_FITS = auto()
    HEAVY_TAILS = auto()
    TREND = auto()
    SERIAL = auto()
    CORRELATION = auto()
    VARIANCE = auto()
    OVERDISPERSED = auto()
    SLACK_NOT_GAUSSIAN = auto()


class Better(NamedTuple):
    family: str
    column: str | None = None  # if it is better for that column only


@dataclass(frozen=True)
class Finding:
    concern: Concern
    columns: tuple[str, ...] = ()  # worst first; none if it is about them all
    family: str | None = None
    better: Better | None = None
    correlation: float = 0.0
    ratio: float = 1.0  # of the variance to the family's


class _Columns(NamedTuple):
    values: Array
    names: Array
    censored: Array

    def only(self, index: int) -> "_Columns":
        return _Columns(self.values[:, [index]], self.names[[index]], self.censored[:, [index]])


def check_data(
    family: Family | None,
    values: Array,
    columns: Sequence[str],
    covariance: Array | None = None,
    censored: Array | None = None,
    *,
    share: float = 1.0,
    monitor: Monitor | None = None,
) -> list[Finding]:
    """Without a family, only the rows' independence is checked. The values must lie in the family's support.

    `share` is these columns' part of the false alarms that a whole table is allowed.
    """
    if len(values) < FEWEST_ROWS or not (used := varying(values)).any():
        return []
    values, names = values[:, used], np.array(columns, dtype=object)[used]
    marks = np.zeros(values.shape, dtype=np.int8) if censored is None else censored[:, used]
    measured, ranked = ~marks.any(axis=0), rank_scores(values, marks)
    findings = _dispersion(values[:, measured], names[measured], share) if family == POISSON else []
    if family and not findings:
        findings = _shape(family, _Columns(values, names, marks), share, monitor or Monitor())
    findings += _order(ranked, names, share)
    if family and family.independent:
        findings += _correlation(family, ranked, names, share)
    if covariance is not None:
        findings += _variances(values[:, measured], names[measured], np.diag(covariance)[used][measured], share)
    return findings


def _best(family: Family, columns: _Columns, monitor: Monitor, *, thorough: bool) -> tuple[Family, float]:
    """The family that fits best, and how far behind it this one is. Families that are slow to fit need `thorough`."""
    among = [each for each in FAMILIES.values() if thorough or not each.searched or each == family]
    ranking = rank_families(
        columns.values, list(columns.names), np.arange(len(columns.values)), columns.censored, among, monitor
    )
    own = "gaussian" if family.known_covariance else family.name
    return ranking[0].family, next((each.score for each in ranking if each.family.name == own), 0.0)


def _shape(family: Family, columns: _Columns, share: float, monitor: Monitor) -> list[Finding]:
    misfit, heavy_tails = goodness(family, columns.values, columns.censored)
    misfits, heavy = failing(misfit, share * MISFIT_LEVEL), failing(heavy_tails, share * TAILS_LEVEL)
    suspects = [*misfits, *heavy][:MOST_SUSPECTS]
    best, behind = _best(family, columns, monitor, thorough=bool(suspects) and len(columns.names) <= MOST_SUSPECTS)
    better = Better(best.name) if behind > CLEARLY_BETTER else _better_for_a_column(family, columns, suspects, monitor)
    findings = []
    if len(misfits) or behind > FAR_BETTER:
        best_fails = len(failing(goodness(best, columns.values, columns.censored).misfit, share * MISFIT_LEVEL))
        concern = Concern.NO_FAMILY_FITS if best_fails else Concern.MISFIT
        findings.append(Finding(concern, tuple(columns.names[misfits]), family.name, better))
    if len(heavy):
        names = tuple(columns.names[heavy])
        findings.append(Finding(Concern.HEAVY_TAILS, names, family.name, None if findings else better))
    return findings


def _better_for_a_column(family: Family, columns: _Columns, suspects: list[int], monitor: Monitor) -> Better | None:
    for index in suspects:
        other, behind = _best(family, columns.only(index), monitor, thorough=False)
        if behind > CLEARLY_BETTER:
            return Better(other.name, columns.names[index])
    return None


def _dispersion(counts: Array, names: Array, share: float) -> list[Finding]:
    ratios, p_values = overdispersion(counts)
    if not len(found := failing(p_values, share * DISPERSION_LEVEL)):
        return []
    return [Finding(Concern.OVERDISPERSED, tuple(names[found]), POISSON.name, ratio=ratios[found[0]])]


def _order(scores: Array, names: Array, share: float) -> list[Finding]:
    trend, findings = trend_correlations(scores), []
    if len(trending := failing(trend.p_values, share * TREND_LEVEL)):
        findings.append(Finding(Concern.TREND, tuple(names[trending]), correlation=trend.values[trending[0]]))
    serial = serial_correlations(scores)
    dependent = failing(serial.p_values, share * SERIAL_LEVEL)
    if len(found := dependent[~np.isin(dependent, trending)]):
        findings.append(Finding(Concern.SERIAL, tuple(names[found]), correlation=serial.values[found[0]]))
    return findings


def _correlation(family: Family, scores: Array, names: Array, share: float) -> list[Finding]:
    pairs, (correlations, p_values) = between_columns(scores)
    if not len(found := failing(p_values, share * CORRELATION_LEVEL)):
        return []
    worst = found[0]
    return [Finding(Concern.CORRELATION, tuple(names[pairs[worst]]), family.name, correlation=correlations[worst])]


def _variances(values: Array, names: Array, given: Array, share: float) -> list[Finding]:
    """(n − 1)·s²/σ² is χ² with n − 1 degrees of freedom."""
    freedom = len(values) - 1
    statistics = freedom * values.var(axis=0, ddof=1) / np.maximum(given, 1e-200)
    p_values = 2 * np.minimum(special.chdtr(freedom, statistics), special.chdtrc(freedom, statistics))
    found = failing(p_values, share * VARIANCE_LEVEL)
    return [Finding(Concern.VARIANCE, tuple(names[found]))] if len(found) else []

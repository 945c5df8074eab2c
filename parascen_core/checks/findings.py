"""The checks of the data. On data truly from the family, at most about one table in ten fails any."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.checks import dependence
from parascen_core.checks.goodness import MISFIT_LEVEL, TAILS_LEVEL, failing, goodness
from parascen_core.checks.ranking import CLEARLY_BETTER, FAR_BETTER, rank_families, varying
from parascen_core.families.base import Family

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


def check_data(
    family: Family | None, values: Array, columns: Sequence[str], covariance: Array | None = None
) -> list[Finding]:
    """Without a family, only the rows' independence is checked. The values must lie in the family's support."""
    used = varying(values)
    if len(values) < FEWEST_ROWS or not used.any():
        return []
    values, names = values[:, used], np.array(columns, dtype=object)[used]
    findings = _shape(family, values, names) if family else []
    findings += _order(values, names)
    if family and family.independent:
        findings += _correlation(family, values, names)
    if covariance is not None:
        findings += _variances(values, names, np.diag(covariance)[used])
    return findings


def fits(family: Family, values: Array) -> bool:
    return not len(failing(goodness(family, values).misfit, MISFIT_LEVEL))


def _best(family: Family, values: Array, names: Array) -> tuple[Family, float]:
    """The family that fits best, and how far behind it this one is."""
    ranking = rank_families(values, list(names), np.arange(len(values)))
    own = "gaussian" if family.known_covariance else family.name
    return ranking[0].family, next((each.score for each in ranking if each.family.name == own), 0.0)


def _shape(family: Family, values: Array, names: Array) -> list[Finding]:
    misfit, heavy_tails = goodness(family, values)
    misfits, heavy = failing(misfit, MISFIT_LEVEL), failing(heavy_tails, TAILS_LEVEL)
    best, behind = _best(family, values, names)
    better = (
        Better(best.name)
        if behind > CLEARLY_BETTER
        else _better_for_a_column(family, values, names, [*misfits, *heavy])
    )
    findings = []
    if len(misfits) or behind > FAR_BETTER:
        concern = Concern.MISFIT if fits(best, values) else Concern.NO_FAMILY_FITS
        findings.append(Finding(concern, tuple(names[misfits]), family.name, better))
    if len(heavy):
        findings.append(Finding(Concern.HEAVY_TAILS, tuple(names[heavy]), family.name, None if findings else better))
    return findings


def _better_for_a_column(family: Family, values: Array, names: Array, suspects: list[int]) -> Better | None:
    for index in suspects[:MOST_SUSPECTS]:
        other, behind = _best(family, values[:, [index]], names[[index]])
        if behind > CLEARLY_BETTER:
            return Better(other.name, names[index])
    return None


def _order(values: Array, names: Array) -> list[Finding]:
    trend, findings = dependence.trend(values), []
    if len(trending := failing(trend.p_values, dependence.TREND_LEVEL)):
        findings.append(Finding(Concern.TREND, tuple(names[trending]), correlation=trend.values[trending[0]]))
    serial = dependence.serial(values)
    dependent = failing(serial.p_values, dependence.SERIAL_LEVEL)
    if len(found := dependent[~np.isin(dependent, trending)]):
        findings.append(Finding(Concern.SERIAL, tuple(names[found]), correlation=serial.values[found[0]]))
    return findings


def _correlation(family: Family, values: Array, names: Array) -> list[Finding]:
    pairs, (correlations, p_values) = dependence.between_columns(values)
    if not len(found := failing(p_values, dependence.CORRELATION_LEVEL)):
        return []
    worst = found[0]
    return [Finding(Concern.CORRELATION, tuple(names[pairs[worst]]), family.name, correlation=correlations[worst])]


def _variances(values: Array, names: Array, given: Array) -> list[Finding]:
    """(n − 1)·s²/σ² is χ² with n − 1 degrees of freedom."""
    freedom = len(values) - 1
    statistics = freedom * values.var(axis=0, ddof=1) / np.maximum(given, 1e-200)
    p_values = 2 * np.minimum(special.chdtr(freedom, statistics), special.chdtrc(freedom, statistics))
    found = failing(p_values, VARIANCE_LEVEL)
    return [Finding(Concern.VARIANCE, tuple(names[found]))] if len(found) else []

"""The fit checks in words. On data truly from the family, at most about one table in ten draws any warning."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.checks import dependence
from parascen_core.checks.goodness import MISFIT_LEVEL, TAILS_LEVEL, failing, goodness
from parascen_core.checks.ranking import CLEARLY_BETTER, FAR_BETTER, rank_families, varying
from parascen_core.errors import quoted
from parascen_core.families.base import Family

FEWEST_ROWS = 5
VARIANCE_LEVEL = 0.014  # a known covariance is never tested for correlation, so this takes that share


class Concern(Enum):
    MISFIT = auto()
    NO_FAMILY_FITS = auto()
    HEAVY_TAILS = auto()
    TREND = auto()
    SERIAL = auto()
    CORRELATION = auto()
    VARIANCE = auto()


@dataclass(frozen=True)
class Finding:
    concern: Concern
    text: str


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
    better = f" The family '{best.name}' fits better." if behind > CLEARLY_BETTER else ""
    for index in [*misfits, *heavy][:10]:  # if no family is better for the whole table, one may be for a column
        other, gap = _best(family, values[:, [index]], names[[index]])
        if not better and gap > CLEARLY_BETTER:
            better = f" For {quoted(names[[index]])}, the family '{other.name}' fits better."
    findings = []
    if len(misfits) or behind > FAR_BETTER:
        where = f"{quoted(names[misfits], 3)} ({_p(misfit)})" if len(misfits) else "these columns taken together"
        text = f"The '{family.name}' family does not fit {where}, so the promise may not hold.{better}"
        if fits(best, values):
            findings.append(Finding(Concern.MISFIT, text))
        else:
            text += " Even so, no family fits well;" if better else " No other family fits either;"
            findings.append(
                Finding(Concern.NO_FAMILY_FITS, f"{text} with enough rows, the method 'holdout-free' needs none.")
            )
    if len(heavy):
        text = f"Extreme values in {quoted(names[heavy], 3)} are more common than '{family.name}' allows (heavy tails, "
        text += f"{_p(heavy_tails)}), so the plan may fail more often than promised."
        findings.append(Finding(Concern.HEAVY_TAILS, text + ("" if findings else better)))
    return findings


def _order(values: Array, names: Array) -> list[Finding]:
    trend = dependence.trend(values)
    if len(found := failing(trend.p_values, dependence.TREND_LEVEL)):
        text = (
            f"There is a trend down the rows of {quoted(names[found], 3)} ({_p(trend.p_values)}), but the promise "
            "needs independent rows. If they were only sorted, no harm is done; if not, use recent rows or changes."
        )
        findings = [Finding(Concern.TREND, text)]
    else:
        findings = []
    serial = dependence.serial(values)
    dependent = failing(serial.p_values, dependence.SERIAL_LEVEL)
    if len(found := dependent[~np.isin(dependent, found)]):
        text = (
            f"Each row of {quoted(names[found], 3)} depends on the one before (autocorrelation "
            f"{serial.correlations[found[0]]:.2f}), but the promise needs independent rows. Failures may come in runs, "
            "and the true confidence is lower."
        )
        findings.append(Finding(Concern.SERIAL, text))
    return findings


def _correlation(family: Family, values: Array, names: Array) -> list[Finding]:
    pairs, (correlations, p_values) = dependence.between_columns(values)
    if not len(found := failing(p_values, dependence.CORRELATION_LEVEL)):
        return []
    text = (
        f"The family '{family.name}' takes the columns as independent, but {quoted(names[pairs[found[0]]])} are "
        f"correlated ({correlations[found[0]]:.2f}). The families 'gaussian' and 'lognormal' allow for that."
    )
    return [Finding(Concern.CORRELATION, text)]


def _variances(values: Array, names: Array, given: Array) -> list[Finding]:
    freedom = len(values) - 1
    statistics = freedom * values.var(axis=0, ddof=1) / np.maximum(given, 1e-200)
    p_values = 2 * np.minimum(special.chdtr(freedom, statistics), special.chdtrc(freedom, statistics))
    if not len(found := failing(p_values, VARIANCE_LEVEL)):
        return []
    text = (
        f"The spread of {quoted(names[found], 3)} does not match the given covariance ({_p(p_values)}). "
        "Check its units."
    )
    return [Finding(Concern.VARIANCE, text)]


def _p(p_values: Array) -> str:
    """The least p-value, allowing for the number of columns."""
    value = min(p_values.min() * len(p_values), 1)
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"

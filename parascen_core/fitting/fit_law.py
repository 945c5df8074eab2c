"""Fits a family to a sample, or says why it cannot be done."""

from parascen_core.arrays import Array
from parascen_core.checks.ranking import obstacle, rank_families
from parascen_core.errors import DataError, SettingError, quoted
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.families.precision import Precision
from parascen_core.families.support import Support
from parascen_core.fitting.family_choice import plausible_families
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.needs import FitNeeds
from parascen_core.fitting.reduction import without_constants, without_determined
from parascen_core.models.program import Program
from parascen_core.sample import Sample
from parascen_core.settings import AUTO_FAMILY, Settings


def fit_law(sample: Sample, program: Program, needs: FitNeeds, settings: Settings, family: Family | None = None) -> Fit:
    """`family` overrides the settings."""
    plausible: list[Family] = []
    if family is None and settings.family != AUTO_FAMILY:
        family = FAMILIES[settings.family]
    elif family is None:
        plausible = plausible_families(sample, program, needs, settings) if needs.fits_all_rows else []
        family = plausible[0] if plausible else FAMILIES["gaussian"]
    if needs.uses_family and (reason := needs.unsuited(family, settings)):
        raise SettingError(reason)
    fit = Fit(
        sample=sample,
        family=family,
        precision=Precision.of_rows(len(sample.values)),
        observations=sample.values,
        values=sample.values[:, : len(program.columns)],
        columns=program.columns,
        covariance=_known_covariance(family, sample) if needs.uses_family else None,
        family_from_data=bool(plausible),
        rivals=tuple(plausible[1:]),
        approximate=bool(plausible),  # the proof takes the family as given
    )
    return _on_free_columns(fit, program, needs) if needs.fits_all_rows else fit


def _on_free_columns(fit: Fit, program: Program, needs: FitNeeds) -> Fit:
    if fit.family.support is Support.COUNT:  # in counts, a run of equal values is ordinary
        _check_support(fit)
        return fit
    fit = without_constants(fit)
    _check_support(fit)
    return without_determined(fit, program, needs)


def _known_covariance(family: Family, sample: Sample) -> Array | None:
    if family.known_covariance and sample.covariance is None:
        raise SettingError(
            f"The family '{family.name}' needs the covariance, as a second table. Give one, or use the family "
            "'gaussian', which estimates it."
        )
    return sample.covariance if family.known_covariance else None


def _check_support(fit: Fit) -> None:
    if fit.family.support is Support.REAL:
        return
    place = fit.values, fit.columns, fit.sample.lines
    if fault := obstacle(fit.family, *place):
        others = quoted((each.family.name for each in rank_families(*place) if not each.obstacle), most=9)
        raise DataError(f"The family '{fit.family.name}' cannot apply: {fault}. These would do: {others}.")

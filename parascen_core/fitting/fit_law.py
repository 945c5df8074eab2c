"""Fits a family to a sample, or says why it cannot be done."""

from dataclasses import replace
from itertools import compress

from parascen_core.checks.ranking import obstacle, rank_families, varying
from parascen_core.errors import DataError, SettingError, quoted
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.families.support import Support
from parascen_core.fitting.family_choice import plausible_families
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.needs import FitNeeds
from parascen_core.fitting.reduction import without_constants, without_determined
from parascen_core.fitting.to_period import Moved, to_period
from parascen_core.models.program import Program
from parascen_core.periods.transforms import LOG
from parascen_core.sample import Sample
from parascen_core.settings import AUTO_FAMILY, Settings


def fit_law(sample: Sample, program: Program, needs: FitNeeds, settings: Settings, family: Family | None = None) -> Fit:
    """`family` overrides the settings."""
    if family is None and settings.family != AUTO_FAMILY:
        family = FAMILIES[settings.family]
    if family is None and needs.fits_all_rows:
        moved, plausible = _under_auto(sample, program, needs, settings)
        family = plausible[0] if plausible else FAMILIES["gaussian"]
        _check_family(family, moved.as_sample(), program, needs, settings)
    else:
        family, plausible = family or FAMILIES["gaussian"], []
        _check_family(family, sample, program, needs, settings)
        moved = to_period(sample, program, needs, settings, family if needs.uses_family else None)
    fit = Fit(
        sample=moved.sample,
        family=family,
        precision=moved.precision,
        observations=moved.observations,
        values=moved.values,
        columns=program.columns,
        covariance=sample.covariance if needs.uses_family and family.known_covariance else None,
        family_from_data=bool(plausible),
        rivals=tuple(plausible[1:]),
        approximate=bool(plausible) or moved.approximate,  # the proof takes the family and the patterns as given
        period=moved.period,
    )
    if not needs.fits_all_rows or family.support is Support.COUNT:  # in counts, a run of equal values is ordinary
        return fit
    fit = without_determined(without_constants(fit), program, needs)
    if fit.period is None:
        return fit
    # A column that is shut in this period is certain for a reason that the rows show, and is not called constant.
    return replace(fit, constants=tuple(name for name in fit.constants if not fit.period.moves[name].closed))


def _under_auto(sample: Sample, program: Program, needs: FitNeeds, settings: Settings) -> tuple[Moved, list[Family]]:
    """The families compete on the rows as the period would see them."""
    moved = to_period(sample, program, needs, settings, None)
    if moved.period is not None and moved.period.by_column and sample.covariance is None:
        # Each tail finds its own shape, and a family serves only as a truth for trials.
        on_logs = all(move.transform == LOG for move in moved.period.moves.values()) and LOG.takes(moved.values)
        return moved, [FAMILIES["lognormal" if on_logs else "gaussian"]]
    plausible = plausible_families(moved.as_sample(), program, needs, settings)
    if plausible and moved.will_not_do_for(plausible[0]):
        moved = to_period(sample, program, needs, settings, plausible[0])
    return moved, plausible


def _check_family(family: Family, sample: Sample, program: Program, needs: FitNeeds, settings: Settings) -> None:
    if not needs.uses_family:
        return
    if reason := needs.unsuited(family, settings):
        raise SettingError(reason)
    if family.known_covariance and sample.covariance is None:
        raise SettingError(
            f"The family '{family.name}' needs the covariance, as a second table. Give one, or use the family "
            "'gaussian', which estimates it."
        )
    if family.support is Support.REAL or not needs.fits_all_rows:
        return
    values = sample.values[:, : len(program.columns)]
    fitted = varying(values) | (family.support is Support.COUNT)
    place = values[:, fitted], tuple(compress(program.columns, fitted)), sample.lines
    if fault := obstacle(family, *place):
        others = quoted((each.family.name for each in rank_families(*place) if not each.obstacle), most=9)
        raise DataError(f"The family '{family.name}' cannot apply: {fault}. These would do: {others}.")

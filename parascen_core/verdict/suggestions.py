"""When another method would serve better than the one chosen."""

from parascen_core.checks.findings import Concern
from parascen_core.families.gaussian_known_covariance import GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.methods import METHODS
from parascen_core.methods.base import Method, Plan
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.held_out import FEWEST_ROWS, HOLDOUT, HOLDOUT_FREE, rows_needed
from parascen_core.methods.tuned import TUNED
from parascen_core.models.events import separate_tails
from parascen_core.models.program import Program
from parascen_core.settings import Settings
from parascen_core.status import Verdict
from parascen_core.uncertainty.sample import Sample
from parascen_core.verdict.diagnosis import Cause
from parascen_core.verdict.judge import Evidence

MANY_COLUMNS = 5
ROWS_PER_COLUMN = 8  # with fewer, protecting every direction costs more than setting half the rows aside


def better_method(program: Program, sample: Sample, settings: Settings, evidence: Evidence | None) -> Method | None:
    """`evidence` is None where the chosen method refused."""
    method, rows, columns = METHODS[settings.method], len(sample.values), len(program.columns)
    sets_rows_aside = not method.fits_all_rows and method.heeds_risk
    if not program.chance_rows or HOLDOUT.model_fault(program) or (sets_rows_aside and not method.uses_family):
        return None
    nothing_fits = evidence and any(finding.concern is Concern.NO_FAMILY_FITS for finding in evidence.findings)
    if nothing_fits and rows >= rows_needed(program, settings.alpha):
        return HOLDOUT_FREE
    wide = columns >= MANY_COLUMNS and FEWEST_ROWS <= rows < ROWS_PER_COLUMN * columns
    pays_for_width = not (sets_rows_aside or method.goes_tail_by_tail(program, sums_allowed=True))
    return HOLDOUT if wide and pays_for_width and settings.family != GAUSSIAN_KNOWN_COVARIANCE.name else None


def tuning_could_gain(plan: Plan, evidence: Evidence) -> bool:
    """A lean plan needs rows and a family that are not in doubt, unless the other choice is no plan at all."""
    program, rows, columns = plan.program, plan.fits.rows, len(plan.fits.columns)
    if plan.settings.method != CERTIFIED.name or TUNED.model_fault(program) or rows <= columns:
        return False
    if all(map(_is_one_tail, program.by_promise().values())):  # its limit has nothing to spare
        return False
    if evidence.diagnosis is not None:
        return evidence.diagnosis.cause is Cause.GUARANTEE_TOO_DEAR
    return evidence.verdict is Verdict.SUPPORTED and rows >= TUNED.steady_rows_per_column * columns


def _is_one_tail(promise: Program) -> bool:
    tails = separate_tails(promise, sums_allowed=True)
    return tails is not None and len({tail.event for tail in tails}) == 1

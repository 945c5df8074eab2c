"""The service level of the trades: the risk, averaged over tables, is at most ε. It claims no confidence."""

from parascen_core.errors import SettingError
from parascen_core.methods.base import Method, Solution
from parascen_core.methods.closed_forms import tail_limits
from parascen_core.methods.facts import fitted
from parascen_core.methods.tuned import TUNED
from parascen_core.models.events import one_tail, separate_tails
from parascen_core.models.program import Program
from parascen_core.monitor import Monitor
from parascen_core.phrases import shortened
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Kind
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Assumption


def run(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
    """Each of a promise's m tails gets a prediction limit at ε/m."""
    forms, parts = {}, program.by_promise()
    for done, (promise, whole) in enumerate(parts.items()):
        monitor.tick("Setting limits", done / len(parts))
        part, fit = fits.of(whole)
        tails = separate_tails(part, sums_allowed=fit.joint_family.closed_under_sums)
        if tails is None:
            raise SettingError(
                f"The family '{fit.family.name}' has no law for a sum of columns, as the method 'average' needs."
            )
        risk = program.promises[promise].risk / len({tail.event for tail in tails})
        forms[promise] = tail_limits(tails, fit, risk, None, monitor)
    stand_ins = {row: function for form in forms.values() for row, function in form.stand_ins.items()}
    return Solution(
        solve_certain(program.with_rows_as(stand_ins), monitor),
        (fitted(*fits.distinct), *(fact for form in forms.values() for fact in form.working)),
        {promise: (Assumption.LARGE_SAMPLE_LIMIT,) for promise, form in forms.items() if not form.exact},
        stand_ins=stand_ins,
        limits={row: limit for form in forms.values() for row, limit in form.limits.items()},
        heeds_censoring=frozenset(forms),
        joint_law=False,
    )


def _chosen_weights(program: Program) -> str | None:
    """The optimiser would lean on the errors of the fit, which then do not average out."""
    if (row := next((row for row in program.chance_rows if one_tail(row, program) is None), None)) is None:
        return None
    other = "certified" if TUNED.model_fault(program) else "tuned"
    return (
        f"The method 'average' needs each chance row to fail when one fixed quantity goes too far. In "
        f"'{shortened(row.text)}' the plan itself chooses that quantity, and would favour whatever the rows flatter. "
        f"Use the method '{other}' (--method {other})."
    )


AVERAGE = Method(
    name="average",
    title="On average",
    summary="Fails as often as you allow, on average. It costs far less, but any one plan may fail more often.",
    run=run,
    kind=Kind.AVERAGE,
    spends=(),
    own_fault=_chosen_weights,
    by_promise=True,
    meets_shapes=True,
    limits_tails=True,
    on_average=True,
    integers=True,
)

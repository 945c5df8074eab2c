"""Each doubt in a sentence: what was seen, in counts."""

import math

from parascen_core.checks.findings import Finding
from parascen_core.errors import quoted
from parascen_core.explain.findings import worded
from parascen_core.explain.patterns import bunch_text, ignored_pattern_text
from parascen_core.explain.remedies import as_flags, labelled
from parascen_core.methods.base import Plan
from parascen_core.models.templates.faults import Fault, InputFault
from parascen_core.periods.evidence import Bunch
from parascen_core.phrases import counted, figure, percent
from parascen_core.result import Reason
from parascen_core.verdict.doubts import (
    CensoringIgnored,
    ChecksUnfinished,
    Doubt,
    FewRowsPerColumn,
    Ground,
    NoShapeTrusted,
    PiledUp,
    StatusIgnored,
    TailUnseen,
    TakenAsCertain,
    TooManyFailures,
    TunedOnOwnAverages,
    WildValue,
)
from parascen_core.verdict.timing import IgnoredPattern

NAMES_SHOWN = 3
_FAULTS = {
    Fault.PRICES: "The values of {} look like prices, but this question needs returns, where 0.01 means 1%.",
    Fault.PER_CENT: "The values of {} look like per cent, but this question needs fractions, where 0.01 means 1%.",
    Fault.NEGATIVE: "Many values of {} are below 0, but this question needs amounts. Choose other columns.",
}


def reason_for(doubt: Doubt, plan: Plan) -> Reason:
    text = _seen(doubt.ground, plan)
    if not doubt.remedies:
        return Reason(text)
    return Reason(text, as_flags(doubt.remedies[0]), labelled(doubt.remedies[0]))


def _seen(ground: Ground, plan: Plan) -> str:
    match ground:
        case InputFault(kind, columns):
            return _FAULTS[kind].format(quoted(columns, NAMES_SHOWN))
        case FewRowsPerColumn(columns, needed):
            return (
                f"{plan.fits.rows:,} rows are few for {columns} columns. With under {needed:,}, this method can miss "
                "more often than it promises."
            )
        case TunedOnOwnAverages():
            return (
                "The plan favours the columns whose averages look best in your rows, and some of that is luck. On such "
                "models this method can miss a little more often than it promises."
            )
        case CensoringIgnored(columns, cells, False):
            return (
                f"{counted(cells, 'value')} of {quoted(columns, NAMES_SHOWN)} are only bounds. This method guesses at "
                "them, and keeps no margin for a wrong guess."
            )
        case TailUnseen(columns, furthest):
            return (
                f"The rows cannot show how far {quoted(columns)} goes: it is cut off at {figure(furthest, 6)}, and too "
                "few other values are like those. Record some values without the cut-off."
            )
        case StatusIgnored(column, running):
            return (
                f"Column {quoted([column])} seems to say that {counted(running, 'unit')} had not failed yet, but this "
                "plan counts every row as a failure."
            )
        case ChecksUnfinished():
            return "The time limit ended the checks of the data. Raise it to have them all made."
        case CensoringIgnored(columns, cells, _):
            return (
                f"{counted(cells, 'value')} of {quoted(columns, NAMES_SHOWN)} may lie far beyond what was recorded, "
                "on the side where the plan fails. This method does not allow for that."
            )
        case WildValue(column, line, value, median):
            return (
                f"Row {line} of {quoted([column])} holds {figure(value, 6)}, where the usual value is "
                f"{figure(median)}. If that is a slip, it distorts the plan."
            )
        case PiledUp():
            return _piled_up(ground, plan)
        case NoShapeTrusted():
            return _no_shape(ground, plan)
        case TooManyFailures():
            return _too_many(ground, plan)
        case IgnoredPattern():
            return ignored_pattern_text(ground)
        case Bunch():
            return bunch_text(ground, plan.fits.sample)
        case Finding():
            return worded(ground)
        case TakenAsCertain(columns):
            return (
                f"Nothing changes in {quoted(columns, NAMES_SHOWN)} in all {plan.fits.rows:,} rows, so the plan keeps "
                "no margin there. The promise holds only while that stays so."
            )


def _too_many(ground: TooManyFailures, plan: Plan) -> str:
    promises, rows = plan.program.promises, ground.rows
    subject = "This plan" if len(promises) == 1 else f"The promise {quoted([promises[ground.promise].name])}"
    risk = plan.guarantee_for(ground.promise).epsilon
    allowed = figure(risk * rows, 2)
    others = f" So would {counted(ground.others, 'other promise')}." if ground.others else ""
    if not math.isclose(ground.rate * rows, ground.failures):
        return (
            f"{subject} would have failed in {ground.failures:,} of your own {rows:,} rows. Allowing for those that "
            f"are only bounds, that is {percent(ground.rate, 2)}, where {percent(risk)} is allowed.{others}"
        )
    return (
        f"{subject} would have failed in {ground.failures:,} of your own {rows:,} rows, where the allowed risk comes "
        f"to about {allowed}.{others}"
    )


def _piled_up(ground: PiledUp, plan: Plan) -> str:
    first, *others = ground.columns
    edge, cause = ("largest", "stock sells out") if ground.upper else ("smallest", "a gauge cannot read lower")
    alike = f" The same goes for {quoted(others, NAMES_SHOWN)}." if others else ""
    return (
        f"The values of {quoted([first])} pile up at their {edge}, {figure(ground.value, 6)}, in {ground.times:,} of "
        f"{plan.fits.rows:,} rows, as when {cause}. The true values may lie beyond it.{alike}"
    )


def _no_shape(ground: NoShapeTrusted, plan: Plan) -> str:
    names = quoted(ground.columns, NAMES_SHOWN)
    seen = f"Nearly all values of {names} are alike" if ground.mostly_zeros else f"No usual shape fits {names}"
    enough = f" About {ground.rows_needed:,} would do." if ground.rows_needed else ""
    return f"{seen}, and {plan.fits.rows:,} rows are too few to vouch for the plan by counting.{enough}"

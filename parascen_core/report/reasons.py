"""What speaks against a promise, in words: what was seen, and a fix that was tried."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from parascen_core.diagnostics.findings import Concern, Finding
from parascen_core.diagnostics.objections import (
    CensoringIgnored,
    ChecksUnfinished,
    DriverOutside,
    FarBeyondRows,
    FewRowsPerColumn,
    FewSpans,
    Ground,
    InvalidReadings,
    LevelMoved,
    LowLastRow,
    MostlyCutOff,
    NoShapeTrusted,
    Objection,
    PiledUp,
    ReadInDoubt,
    RunsTogether,
    StatusIgnored,
    Stopped,
    TailUnseen,
    TakenAsCertain,
    TooFarAhead,
    TooManyFailures,
    TunedOnOwnAverages,
    UnevenSpread,
    UnseenPeriod,
    WildValue,
)
from parascen_core.diagnostics.remedies import Rehearsal, Remedy, other_choices
from parascen_core.diagnostics.timing import Bunch, IgnoredPattern
from parascen_core.diagnostics.verdict import Evidence, better_method
from parascen_core.errors import ParaScenError
from parascen_core.methods import METHODS
from parascen_core.methods.base import Plan
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.phrases import as_flags, counted, figure, listed, percent, quoted, shortened
from parascen_core.questions.base import InputFault
from parascen_core.report.periods import ahead_label, bunch_text, ignored_pattern_text
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_core.uncertainty.design import VOLATILITY, when_it_is
from parascen_core.uncertainty.sample import Sample

NAMES_SHOWN = 3

_CONVERSIONS = {"returns": "turn prices into returns", "fractions": "divide by 100"}


class Action(NamedTuple):
    """A button of the dashboard: the fields that it replaces. Not a public interface."""

    label: str
    settings: Mapping[str, Any]
    request: Mapping[str, Any]
    reading: Mapping[str, Any]


@dataclass(frozen=True)
class Reason:
    """What speaks against the promise. `fix` holds flags that were tried on the same data; None if none would help."""

    text: str
    fix: str | None = None
    remedy: Action | None = field(default=None, repr=False)

    @property
    def changes(self) -> dict[str, Any]:
        """The fix as keywords for `solve`. Empty if there is none, or if it is an option of `read_table`."""
        return {} if self.remedy is None else {**self.remedy.settings, **self.remedy.request}


def reason_for(objection: Objection, plan: Plan) -> Reason:
    text = _seen(objection.ground, objection.later or plan)
    if objection.later:
        text = f"For {ahead_label(objection.later.fits.selected)}: {text}"
    if not objection.remedies:
        return Reason(text)
    return Reason(text, as_flags(dict(_changes(objection.remedies[0]))), labelled(objection.remedies[0]))


def _seen(ground: Ground, plan: Plan) -> str:
    match ground:
        case InputFault(text, columns):
            return text.format(quoted(columns, NAMES_SHOWN))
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
        case InvalidReadings(column, mark, rows):
            where = f"Column {quoted([column])} says {quoted([mark])} in {counted(rows, 'row')}"
            return f"{where}, and this plan takes them as they stand."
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
        case FarBeyondRows(columns, level, furthest):
            return (
                f"The plan allows for {figure(level, 3)} in {quoted(columns, NAMES_SHOWN)}, and no row has gone past "
                f"{figure(math.copysign(furthest, level), 3)}. The rows are too few or too wild to say how far it "
                "can go. More rows would help, and so would allowing more risk."
            )
        case TakenAsCertain(columns):
            return (
                f"Nothing changes in {quoted(columns, NAMES_SHOWN)} in all {plan.fits.rows:,} rows, so the plan keeps "
                "no margin there. The promise holds only while that stays so."
            )
    return _about_the_period(ground, plan.fits.selected)


def _about_the_period(ground: Ground, sample: Sample) -> str:
    unit = sample.frequency.unit if sample.frequency else "row"
    columns = list(dict.fromkeys(sample.span_of(name).source for name in getattr(ground, "columns", ())))
    names, first = quoted(columns, NAMES_SHOWN), quoted(columns[:1])
    alike = f" The same goes for {quoted(columns[1:], NAMES_SHOWN)}." if columns[1:] else ""
    match ground:
        case DriverOutside(driver, value, low, high):
            return (
                f"The driver {quoted([driver])} is {figure(value)}, far outside the {figure(low)} to {figure(high)} of "
                "the rows, so its effect there is a guess. Check the value and its unit."
            )
        case UnseenPeriod(pattern, group):
            return (
                f"No row falls {when_it_is(pattern, group)}, so the plan takes this period to be like any other. Add "
                "rows from such periods, or choose another."
            )
        case TooFarAhead():
            return (
                f"The level of {names} moves, and the rows are too short to show how far it can go by then. Plan for "
                "a nearer period, or add earlier rows."
            )
        case FewSpans(spans, needed):
            return (
                f"The rows hold only {spans} such spans, too few to show how they vary. About {needed:,} rows would do."
            )
        case Stopped(_, periods):
            return (
                f"{first} has been 0 for the last {counted(periods, unit)}, which is unlike it. If it has "
                f"stopped, leave it out. If it was out of stock, leave out those rows.{alike}"
            )
        case LowLastRow(_, line, value, expected):
            return (
                f"The last row ({line}) holds {figure(value)} for {first}, where about {figure(expected, 2)} was "
                f"expected. If that {unit} was not over, it distorts the plan."
            )
        case ReadInDoubt(text):
            return text
        case MostlyCutOff(_, bound):
            return (
                f"In periods like this one {first} is often cut off at {figure(bound, 6)}, so how far it goes is "
                "guessed from quieter ones. Record some such periods without the cut-off."
            )
        case LevelMoved(_, periods, ratio):
            moved = "began" if math.isinf(ratio) else f"stepped {'up' if ratio > 1 else 'down'}"
            return f"{first} {moved} {counted(periods, unit)} ago, and this plan mixes in the rows before that.{alike}"
        case UnevenSpread(_, pattern, group, ratio):
            seen = {"": "with its level", VOLATILITY: "from calm stretches to stormy ones"}.get(
                pattern, f"by the {pattern}"
            )
            seen = f"is {ratio:.1f} times as wide {when_it_is(pattern, group)}" if group else f"changes {seen}"
            return f"The spread of {first} {seen}, and this plan takes it to be always the same.{alike}"
        case RunsTogether():
            return (
                f"High {unit}s of {names} come in runs, so totals vary more than this plan allows for: it takes each "
                f"{unit} to be independent."
            )
    raise AssertionError(ground)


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


def worded(finding: Finding) -> str:
    names, family = quoted(finding.columns, 3), finding.family
    match finding.concern:
        case Concern.MISFIT | Concern.NO_FAMILY_FITS:
            where = names or "these columns taken together"
            text = f"The '{family}' family does not fit {where}, so the promise may not hold.{_better(finding)}"
            if finding.concern is Concern.MISFIT:
                return text
            return text + (" Even so, no family fits well." if finding.better else " No other family fits either.")
        case Concern.HEAVY_TAILS:
            return (
                f"Extreme values in {names} are more common than '{family}' allows (heavy tails), so the plan may "
                f"fail more often than promised.{_better(finding)}"
            )
        case Concern.SLACK_NOT_GAUSSIAN:
            return (
                "On the held-out rows, this plan's room to spare has fat tails or is otherwise not Gaussian, so it "
                "may fail more often than promised."
            )
        case Concern.TREND:
            return (
                f"There is a trend down the rows of {names}, but the promise needs independent rows. "
                "If they were only sorted, no harm is done."
            )
        case Concern.SERIAL:
            return (
                f"Each row of {names} depends on the one before (a correlation of {finding.correlation:.2f}), but the "
                "promise needs independent rows. Failures may come in runs, and the true confidence is lower."
            )
        case Concern.CORRELATION:
            return (
                f"The family '{family}' takes the columns as independent, but {names} are correlated "
                f"({finding.correlation:.2f})."
            )
        case Concern.OVERDISPERSED:
            return (
                f"The counts in {names} are overdispersed: they vary {finding.ratio:.1f} times as much as "
                f"'{family}' allows, so the plan may fail more often than promised."
            )
        case Concern.VARIANCE:
            return f"The spread of {names} does not match the given covariance. Check its units."


def _better(finding: Finding) -> str:
    if finding.better is None:
        return ""
    if finding.better.column is None:
        return f" The family '{finding.better.family}' fits better."
    return f" For {quoted([finding.better.column])}, the family '{finding.better.family}' fits better."


def labelled(remedy: Remedy) -> Action:
    label = " and ".join(_phrase(name, value) for name, value in _changes(remedy))
    return Action(label[0].upper() + label[1:], remedy.settings, remedy.request, remedy.reading)


def _changes(remedy: Remedy) -> Iterator[tuple[str, Any]]:
    """But for the options of a method that is being left, which the new one ignores."""
    for name, value in {**remedy.settings, **remedy.request, **remedy.reading}.items():
        if name not in DEFAULT_BALL:
            yield name, value


def _phrase(name: str, value: Any) -> str:
    match name:
        case "family":
            return "allow for every plausible shape" if value == AUTO_FAMILY else f"use the family '{value}'"
        case "method":
            return f"use the method '{value}'" if METHODS[value].uses_family else "count failures, assuming no shape"
        case "period":
            return "plan for the next period"
        case "patterns":
            return f"allow for {quoted(value)}"
        case "ahead":
            return f"plan only {value:,} ahead"
        case "absent":
            return "count the absent periods as 0"
        case "recent":
            return f"use the last {value:,} rows"
        case "capped":
            return f"treat {quoted(value, 3)} as capped"
        case "failed":
            return "allow for the units still running"
        case "leave_out":
            return f"leave out row {value[-1]}" if len(value) < 3 else "leave out those rows"
        case "where":
            return "use only the rows where " + listed(
                [f"{shortened(name)} is {shortened(text)}" for name, text in value.items()]
            )
        case "convert":
            return _CONVERSIONS[value]
    return f"set {name} to {value}"


@contextmanager
def advice_on_refusal(rehearsal: Rehearsal) -> Iterator[None]:
    try:
        yield
    except ParaScenError as refusal:
        remedy = rehearsal.first_that_works(other_choices(rehearsal.settings))
        if remedy is None:
            raise
        changes = " with ".join(
            f"the {name} '{remedy.settings[name]}'" for name in ("method", "family") if name in remedy.settings
        )
        advised = type(refusal)(f"{refusal} What does work here is {changes} ({as_flags(dict(_changes(remedy)))}).")
        advised.remedy = labelled(remedy)
        raise advised from None


class Tip(NamedTuple):
    """Another method worth trying."""

    trade: str
    label: str  # of its button
    changes: dict[str, str]  # to the settings


def tip_for(model: Model, sample: Sample, settings: Settings, evidence: Evidence | None) -> Tip | None:
    """`evidence` is None where the chosen method refused."""
    program = compile_model(model, sample.values, settings.epsilon)
    method = better_method(program, sample, settings, evidence)
    if method is None:
        return None
    if not method.uses_family:
        trade = (
            "No family fits, but there are rows enough to do without one: plan on half of them, and count failures on "
            "the rest."
        )
        return Tip(trade, f"Switch to {method.name}", {"method": method.name})
    trade = (
        f"{len(program.columns)} columns are many for {len(sample.values)} rows. Testing the plan on held-out rows "
        "usually costs less, but leaves no slack if the data are not Gaussian."
    )
    return Tip(trade, f"Switch to {method.name}", {"method": method.name, "family": "gaussian"})

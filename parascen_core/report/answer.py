"""A result in the words of its question, and the sentences that lead it."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import WEEKDAYS, weekday
from parascen_core.diagnostics.objections import FarBeyondRows, Stopped
from parascen_core.diagnostics.verdict import tuning_could_gain, verdict_by_promise
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.methods import METHODS
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.tuned import TUNED
from parascen_core.models.document import MAIN_PROMISE
from parascen_core.monitor import Monitor, Progress
from parascen_core.phrases import capitalised, cell_text, confidence, counted, listed, percent, quoted, shortened
from parascen_core.questions.amounts import LONGEST_NAME, MOST_NAMED, Decision, Item, in_one_line
from parascen_core.questions.posing import Problem
from parascen_core.questions.rounding import Rounding
from parascen_core.report.account import Account
from parascen_core.report.history import History
from parascen_core.report.reasons import Tip, tip_for
from parascen_core.report.remarks import HEDGES, assumptions, cautions_on, disagreements, is_proved
from parascen_core.status import Kind, Verdict
from parascen_core.studies.sensitivity import Price, plan_by, price_of_guarantee
from parascen_core.uncertainty.design import PUBLIC_HOLIDAY
from parascen_core.uncertainty.fitted import Limit

ITEM = "Item"
_TRADE_OF_TUNING = (
    "A margin tuned on simulated tables may give a better plan, but its promise is approximate and leaves no slack if "
    "the shape of the data is wrong."
)

_SAME_RISK = 1e-9
MOST_RISKS = 2  # that one sentence names


@dataclass(frozen=True, eq=False)
class Answer:
    """The same words and tables serve the page, the terminal, a notebook and the files."""

    result: Account
    _rounded: dict[bytes, Array] = field(default_factory=dict, repr=False)  # the search for round shares is slow

    @property
    def problem(self) -> Problem:
        return self.result.trace.problem

    def items(self, decision: pd.Series | None = None) -> list[Item]:
        """What to choose, rounded toward safety. `decision` is that for a later period, if not the result's own."""
        return self._all_items(decision)[: len(self.problem.shown_variables)]

    def _all_items(self, decision: pd.Series | None = None) -> list[Item]:
        return list(map(self.rounding.item, self.result.trace.plan.program.names, self.rounded(decision).tolist()))

    @cached_property
    def rounding(self) -> Rounding:
        return Rounding.of(self.problem, self.result.trace.plan.fits.selected)

    def rounded(self, decision: pd.Series | None = None) -> Array:
        """The one plan, with a value for every variable."""
        x = np.asarray(self.result.decision if decision is None else decision, dtype=float)
        if x.tobytes() not in self._rounded:
            self._rounded[x.tobytes()] = self.rounding.apply(self.result.trace.plan, x)
        return self._rounded[x.tobytes()]

    @property
    def objective(self) -> float | None:
        """Of the rounded plan."""
        return None if self.result.decision is None else self.result.trace.plan.program.objective_value(self.rounded())

    @property
    def _decision(self) -> Decision:
        result, items = self.result, self._all_items()
        promised = result.guarantee.kind is not Kind.NONE
        yearly = promised and len(result.promises) == len(items) and self.problem.occasion == "year"
        return Decision(items, promised, return_period(result.guarantee.epsilon) if yearly else None)

    @property
    def total(self) -> tuple[str, str] | None:
        """The objective's name, and its amount for the decision as it is shown."""
        if self.objective is None or not self.problem.has_total or self.refuted:
            return None
        return self.problem.objective, self.problem.amount(self.objective)

    @property
    def small_print(self) -> str:
        if not self.result.promises:
            return ""
        kind = self.result.guarantee.kind
        strength = f" The guarantee is {kind}: {kind.explanation[0].lower()}{kind.explanation[1:]}"
        apart = ", each counted on its own" * (len(self.result.promises) > 1)
        return f"The plan fails when {self.problem.words.failure}{apart}.{strength * (kind is not Kind.NONE)}"

    @cached_property
    def plan(self) -> pd.DataFrame:
        """A row for each item: see `Result.plan`."""
        trace, quantity = self.result.trace, self.problem.words.quantity
        if self.result.decision is None:
            return pd.DataFrame({quantity: []}, index=pd.Index([], name=ITEM))
        items = self.items()
        verdicts = verdict_by_promise(trace.plan, trace.evidence, self.problem) if self.verdict else []
        history, lines = self.history, []
        tracks = {track.column: track for track in map(history.track, range(len(history.names)))}
        for item, promises in zip(items, self.promises_of, strict=False):
            line: dict[str, Any] = {quantity: item.value} | ({"Unit": item.unit} if item.unit and item.column else {})
            if item.column and (track := tracks.get(item.column.heading)):
                edge = (
                    {"Largest seen": np.nanmax(track.values)}
                    if track.fails_above
                    else {"Smallest seen": np.nanmin(track.values)}
                )
                line |= {"Typical": np.nanmedian(track.values), **edge, "Past failures": int(track.failed.sum())}
            if verdicts:
                own = [verdicts[promise] for promise in promises] or verdicts
                line["Verdict"] = max(own, key=list(Verdict).index).value
            lines.append(line)
        return pd.DataFrame(lines, index=pd.Index([item.name for item in items], name=ITEM))

    @cached_property
    def promises_of(self) -> list[set[int]]:
        """For each variable, the promises that it has a part in."""
        program = self.result.trace.plan.program
        found: list[set[int]] = [set() for _ in program.names]
        for row in program.chance_rows:
            for variable in np.flatnonzero(row.forms[:, :, 1:].any(axis=(0, 1))):
                found[variable].add(row.promise)
        return found

    def track_of(self, name: str | None) -> int:
        """The place of a track in the history; by default, of the one that fails most often."""
        if self.result.decision is None:
            raise SettingError(f"There is no plan to draw. {self.result.message}")
        names = list(map(self.row_name, self.history.names))
        if not names:
            raise SettingError("This model has no chance row and no level of a column, so there is nothing to draw.")
        if name is not None and name not in names:
            raise SettingError(f"There is no item called '{shortened(str(name))}'. {did_you_mean(str(name), names)}")
        return self.history.worst_first()[0] if name is None else names.index(name)

    @property
    def refuted(self) -> bool:
        return self.result.verdict is Verdict.REFUTED

    @property
    def headline(self) -> str:
        if self.result.decision is None:
            return f"No decision: {self.result.status}"
        question, period = self.problem.filled, self.result.period_label
        clause = _own_headline(self._decision) if question is None else question.headline(self._decision)
        if (self.result.over or 1) > 1:
            period = period or f"the next {self.result.over:,} rows"
            clause += " at the furthest point of the running total" * self.result.running
        line = f"For {period}, {clause}" if period else capitalised(clause)
        nouns = () if self.problem.question is None else self.problem.question.placeholder_nouns
        return f"{line} (placeholder {' and '.join(nouns)})" if nouns else line

    @property
    def promise(self) -> str:
        """Or else why there is none."""
        result, question, occasion = self.result, self.problem.filled, self.problem.occasion
        if result.guarantee.kind is Kind.NONE:
            by_design = result.decision is not None and not result.promises and self.problem.words.no_promise
            return by_design or result.message
        # A yearly level is one to build for, whatever it counts.
        decision = self._decision._replace(
            years=return_period(result.guarantee.epsilon) if occasion == "year" else None
        )
        coming = result.trace.plan.fits.sample.coming
        if (
            occasion == "day"
            and "weekday" in result.patterns
            and coming
            and coming.dates is not None
            and coming.count == 1
        ):
            occasion = WEEKDAYS[int(weekday(coming.dates)[0])]  # the promise is then about such weekdays
        return promise_in_brief(
            result, None if question is None else question.failure(len(result.promises), decision), occasion
        )

    @property
    def verdict(self) -> tuple[str, str] | None:
        """A word and a sentence. None where there is neither a promise to support nor a reason to give."""
        result = self.result
        if result.verdict is None or not (result.guarantee.is_promise or result.reasons):
            return None
        sentences = {
            Verdict.SUPPORTED: f"Nothing in your {counted(result.rows, 'row')} speaks against this promise.",
            Verdict.DOUBTFUL: "This plan may fail more often than you allow."
            if self._may_fail
            else "Look before you act on this plan.",
            Verdict.REFUTED: "Nothing can be promised for this plan.",
        }
        return result.verdict.value.capitalize(), sentences[result.verdict]

    @property
    def _may_fail(self) -> bool:
        """Not where the doubt is that it asks too much, or where nothing was promised."""
        grounds = [objection.ground for objection in self.result.trace.evidence.objections]
        return self.result.guarantee.is_promise and not all(
            isinstance(each, FarBeyondRows | Stopped) for each in grounds
        )

    @cached_property
    def cautions(self) -> list[str]:
        """What could change the answer, and stands beside it."""
        trace = self.result.trace
        said = tuple(reason.text for reason in self.result.reasons)
        cautions = [*trace.cautions, *cautions_on(trace.plan, trace.evidence)]
        return [each for each in cautions if not each.startswith(said)]

    @property
    def lesser_findings(self) -> list[str]:
        """What the checks noticed but the verdict passed over."""
        said = {*self.cautions, *(reason.text for reason in self.result.reasons)}
        return [warning for warning in self.result.warnings if warning not in said]

    @cached_property
    def disagreements(self) -> list[tuple[Limit, str]]:
        return [] if self.result.decision is None else disagreements(self.result.trace.plan)

    @property
    def columns_in_doubt(self) -> list[str]:
        """Those that the reasons are about, the worst first."""
        trace = self.result.trace
        names: list[str] = []
        for objection in trace.evidence.objections:
            names += objection.columns if objection.promise is None else trace.model.column_groups[objection.promise]
        return list(dict.fromkeys(names))

    def row_name(self, text: str) -> str:
        """A constraint or chance row as the form knows it, or else as the model writes it."""
        return self._row_names.get(text, text)

    @cached_property
    def _row_names(self) -> dict[str, str]:
        if self.problem.filled is None:
            return {}
        model, (uncertain, certain) = self.problem.model, self.problem.filled.row_names()
        pairs = [*zip(model.chance, uncertain, strict=False), *zip(model.constraints, certain, strict=False)]
        return {row.source.text: name for row, name in pairs}

    @cached_property
    def history(self) -> History:
        return History(self.result.trace.model, self.result.trace.plan, self.rounded())

    @property
    def allowances(self) -> list[str]:
        """The drivers' values in the period, and what the patterns do."""
        coming, count = self.result.trace.plan.fits.selected.coming, self.result.over or 1
        changing = {name for name, each in (coming.drivers if coming else {}).items() if len(set(each[:count])) > 1}
        values = [
            str(value)
            if name == PUBLIC_HOLIDAY
            else f"{shortened(name)} {'as given for each period' if name in changing else f'at {cell_text(value)}'}"
            for name, value in self.result.drivers.items()
        ]
        assumed = [f"Planned with {listed(values)}."] if values else []
        return [*assumed, *self.result.pattern_sentences]

    @property
    def ahead_title(self) -> str:
        frequency = self.result.trace.plan.fits.sample.frequency
        return f"The {frequency.unit if frequency else 'period'}s ahead"

    @property
    def gaps_ahead(self) -> list[str]:
        return [f"No plan for {plan.label}. {plan.reason}" for plan in self.result.plans_ahead if plan.reason]

    @property
    def assumptions(self) -> list[str]:
        return assumptions(self.result.trace.plan)

    @cached_property
    def tip(self) -> Tip | None:
        """None where a reason has a fix already."""
        trace = self.result.trace
        if any(reason.remedy for reason in self.result.reasons):
            return None
        return tip_for(trace.model, trace.plan.fits.sample, trace.plan.settings, trace.evidence)

    @property
    def leaner_plan(self) -> Tip | None:
        trace, fixable = self.result.trace, any(reason.remedy for reason in self.result.reasons)
        if (
            fixable
            or not tuning_could_gain(trace.plan, trace.evidence)
            or (self.tip and trace.plan.decision is not None)
        ):
            return None
        return Tip(_TRADE_OF_TUNING, "Try a leaner plan", {"method": TUNED.name})

    @property
    def is_tuned(self) -> bool:
        return self.result.method == TUNED.name and self.result.decision is not None and not self.refuted

    def gain_of_tuning(self, progress: Progress | None = None) -> str:
        plan, problem = self.result.trace.plan, self.problem
        other = plan_by(CERTIFIED, problem.model, plan, Monitor(plan.settings.time_limit, progress))
        if other is None or self.objective is None:
            return "With the caution 'Guaranteed' there is no plan at all."
        certified = other.program.objective_value(self.rounding.apply(other))
        gain = plan.program.sign * (certified - self.objective)
        compared = (
            f"With the caution 'Guaranteed', the {problem.objective.lower()} would be {problem.amount(certified)}"
        )
        if gain <= 0:
            return f"{compared}, so the lean plan gains nothing here."
        how_much = percent(gain / abs(certified), 2) if certified else problem.amount(gain)
        return f"{compared}: the lean plan gains {how_much}."

    def price(self, progress: Progress | None = None) -> Price | None:
        trace = self.result.trace
        return None if self.refuted else price_of_guarantee(trace.model, trace.plan, self.rounding, progress)

    def cost_of_guarantee(self, price: Price) -> str:
        """One sentence. A total that means nothing is not quoted."""
        problem, plan = self.problem, self.result.trace.plan
        if price.amount < 0:
            why = (
                f"trusts the fitted {plan.fits.family.name} shape in full, and here that shape reaches further than "
                "the limits that the guarantee drew from your rows"
                if METHODS[self.result.method].fits_all_rows
                else "is fitted to all the rows, and here those that this plan was made from happen to be kinder"
            )
            return f"The guarantee costs nothing here. The plan with no guarantee does worse, because it {why}."
        if price.amount == 0:
            return "The guarantee costs nothing here: the plan with no guarantee does no better."
        warning = "It takes the fit for the truth, and with most data sets fails more often than you allow."
        if not problem.has_total:
            return f"The plan with no guarantee keeps less margin. {warning}"
        cost = problem.amount(price.amount) if price.share is None else percent(price.share, 2)
        believed = problem.amount(price.believed_objective)
        return f"The guarantee costs {cost}: the plan with no guarantee comes to {believed}. {warning}"


def _own_headline(decision: Decision) -> str:
    items = decision.items if len(decision.items) <= MOST_NAMED else decision.chosen
    if not items:
        return "set everything to 0"
    return f"set {in_one_line([f'{shortened(item.name, LONGEST_NAME)} to {item.text}' for item in items])}"


def odds(risk: float, occasion: str) -> str:
    """Never less than the risk."""
    times, among = 1, return_period(risk)
    exact = Fraction(risk).limit_denominator(100)
    if exact.numerator > 1 and math.isclose(exact, risk, rel_tol=_SAME_RISK):
        times, among = exact.as_integer_ratio()
    elif among < 20 and not math.isclose(among * risk, 1, rel_tol=_SAME_RISK):
        times, among = math.ceil(100 * risk), 100
    plural = "" if times == 1 else "es" if occasion.endswith("ch") else "s"
    return f"{times} {occasion}{plural} in {among:,}"


def return_period(risk: float) -> int:
    """Rounded down."""
    return math.floor((1 + _SAME_RISK) / risk)


def at_most(risk: float, occasion: str) -> str:
    """Completes "it fails ..."."""
    return f"{'on' if occasion in ('day', *WEEKDAYS) else 'in'} at most {odds(risk, occasion)}"


def promise_in_brief(account: Account, failure: str | None, occasion: str) -> str:
    """`failure` is what fails, in the question's words; None for a model of the user's own."""
    guarantee, promises = account.guarantee, account.promises
    if guarantee.confidence is None:
        sure = "on average" if is_proved(account.trace.plan) else "approximately, and on average"
    else:
        sure = f"{HEDGES[guarantee.kind].format(confidence(guarantee.confidence))} confidence"
    if failure is None and 1 < len({each.epsilon for each in promises}) == len(promises) <= MOST_RISKS:
        names = ("the main promise" if each.name == MAIN_PROMISE else quoted([each.name]) for each in promises)
        clauses = (
            f"{name} fails {at_most(each.epsilon, occasion)}" for name, each in zip(names, promises, strict=True)
        )
        return capitalised(f"{', and '.join(clauses)} ({sure} for each).")
    own = "This plan fails" if len(promises) == 1 else f"Each of the {len(promises):,} promises fails"
    return f"{failure or own} {at_most(guarantee.epsilon, occasion)} ({sure})."

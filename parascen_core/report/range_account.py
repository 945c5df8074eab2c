"""The last step of a solve for a range: from a plan made as arrays, or from the ordinary solves of its parts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from parascen_core.diagnostics.remedies import Remedy
from parascen_core.diagnostics.verdict import MOST_OBJECTIONS, objection_by_column, verdict_of
from parascen_core.errors import SettingError
from parascen_core.items.plans import Concern, ItemPlan
from parascen_core.phrases import (
    as_flags,
    figure,
    flag_for,
    listed,
    percent,
    quoted,
)
from parascen_core.questions.amounts import MOST_NAMED
from parascen_core.questions.item_question import ItemQuestion
from parascen_core.questions.order import Order
from parascen_core.questions.posing import Problem
from parascen_core.questions.reorder import Aim, Reorder
from parascen_core.report.account import Account, PromiseMade
from parascen_core.report.answer import ITEM, Answer
from parascen_core.report.periods import PATTERN_NOUNS, driver_values, period_label, period_of
from parascen_core.report.ranges import REASON, VERDICT, Picture, RangeTrace, range_promise
from parascen_core.report.reasons import Reason, labelled, reason_for
from parascen_core.settings import AUTO_FAMILY, NEXT, Settings
from parascen_core.status import Guarantee, Kind, Status, Verdict, weakest
from parascen_core.uncertainty.design import in_order

LIKELY = 0.5
_CONCERNS = {
    Concern.NO_ROWS: "Fewer than two values. Fill in the cells, or write 0 where none was sold.",
    Concern.TOO_LARGE: "A value is too large to work with. Correct it, or change the units.",
    Concern.TOO_FAR_AHEAD: "The lead time is over half as long as the history, so nothing is ordered. Add rows.",
    Concern.SIGNED: "Many values are below 0, and this question needs amounts.",
    Concern.BOUNDED: "A bound keeps the plan from the level that the promise needs.",
    Concern.INCOMPLETE: "A figure is missing or impossible. For stock, 0 stands in; else the usual one.",
    Concern.READ_IN_DOUBT: "Some cells could be read in another way. See the warnings.",
    Concern.FAR_BEYOND: "The plan is over five times the most ever seen. The rows are too few or too wild.",
    Concern.STOPPED: "Nothing has sold lately. If discontinued, order or stock none.",
    Concern.FEW_ROWS: "The first sale was only a few periods ago, so the plan may be far off.",
    Concern.FAILS_OFTEN: "Such plans would have failed far more often than you allow.",
    Concern.MISFIT: "The rows are skewed, or follow a pattern in time.",
    Concern.NONE: "",
}


def _overall(verdicts: pd.Series) -> Verdict:
    """A few bad items put the whole in doubt, and take nothing from the others' promises."""
    if (verdicts == Verdict.REFUTED).mean() > 0.5:
        return Verdict.REFUTED
    return Verdict.SUPPORTED if (verdicts == Verdict.SUPPORTED).all() else Verdict.DOUBTFUL


def sheet_cautions(problem: Problem) -> list[str]:
    if problem.sheet is None:
        return []
    match, found = problem.sheet[1], []
    if match.missing:
        found.append(f"Not in the item sheet: {quoted(match.missing)}.")
    if match.strangers:
        found.append(f"In the item sheet but not in the data, and so not planned: {quoted(match.strangers)}.")
    return found


def _sheet_notes(problem: Problem) -> list[str]:
    question = problem.question
    assert question is not None
    guessed = {
        name: value if isinstance(value, tuple) else (value,)
        for name in question.inputs()
        if name != "items" and (value := getattr(question, name)) != getattr(problem.asked, name)
    }
    return [f"{flag_for(name)} was taken from the item sheet's {quoted(columns)}." for name, columns in guessed.items()]


def explain_items(problem: Problem, settings: Settings, plan: ItemPlan, cautions: tuple[str, ...]) -> Account:
    series, table = plan.series, _table_of(problem, plan)
    verdict = _overall(table[VERDICT])
    guarantee = plan.guarantee.withdrawn() if verdict is Verdict.REFUTED else plan.guarantee
    cautions = (*cautions, *sheet_cautions(problem), *series.reader_warnings, *_shortages(plan, settings))
    promised = zip(series.columns, plan.concerns > Concern.BOUNDED, plan.past_failures.tolist(), strict=True)
    kept = {True: guarantee, False: guarantee.withdrawn()}
    patterns = listed([PATTERN_NOUNS[pattern] for pattern in plan.patterns])
    learnt = "The items learnt from each other" if plan.pooled else "Each item was forecast on its own"
    return Account(
        status=Status.OPTIMAL,
        decision=pd.Series(plan.decision, index=list(series.columns), name="decision"),
        objective=plan.objective,
        guarantee=guarantee,
        message=_message(problem, plan, guarantee),
        warnings=cautions,
        notes=(*series.reader_notes, *_sheet_notes(problem)),
        method=settings.method,
        family=settings.family,
        rows=len(series.values),
        delta=None,
        scenarios=None,
        seed=settings.seed,
        working=(),
        verdict=verdict,
        reasons=_reasons(problem, plan),
        promises=tuple(
            PromiseMade(name, guarantee.epsilon, kept[holds].confidence, kept[holds].kind, failures)
            for name, holds, failures in promised
            if plan.guarantee.is_promise
        ),
        period=(period_of(series) or NEXT) if plan.by_forecast else None,
        period_label=_label(plan) if plan.by_forecast else None,
        over=series.request.over,
        running=series.request.running,
        patterns=plan.patterns,
        drivers=driver_values(series),
        pattern_sentences=(f"{learnt}{f', allowing for {patterns}' if patterns else ''}.",) * plan.by_forecast,
        range_trace=RangeTrace(
            problem,
            settings,
            table,
            plan.total,
            partial(_item_picture, plan, settings.method),
            cautions,
            series,
            plan.pooled,
            plan.terms,
        ),
    )


def _table_of(problem: Problem, plan: ItemPlan) -> pd.DataFrame:
    question, terms, orders = problem.filled, plan.terms, plan.orders
    assert isinstance(question, ItemQuestion)
    columns: dict[str, Any] = {problem.words.quantity: plan.rounded}
    if terms is None or orders is None:
        columns |= {"Typical": plan.typical, "Largest seen" if question.side > 0 else "Smallest seen": plan.furthest}
        columns |= {"Past failures": plan.past_failures} if question.makes_promise else {}
    else:
        columns |= {} if question.is_unpriced else {"Cost": (terms.cost * plan.rounded).round(2)}
        columns |= {"On hand": terms.on_hand, "On order": terms.on_order.sum(axis=1)}
        columns |= {"Expected sales": orders.demand.round(1), "Short before (%)": (100 * orders.short_before).round()}
    is_fit = (plan.concerns == Concern.NONE) & (plan.low_last_row is None)
    conditions = [plan.concerns <= Concern.BOUNDED, is_fit]
    columns[VERDICT] = np.select(conditions, [Verdict.REFUTED.value, Verdict.SUPPORTED.value], Verdict.DOUBTFUL.value)
    texts = _CONCERNS | ({Concern.NONE: "The table's last row may be incomplete."} if plan.low_last_row else {})
    columns[REASON] = [texts[concern] for concern in plan.concerns.tolist()]
    return pd.DataFrame(columns, index=pd.Index(plan.series.columns, name=ITEM))


def _reasons(problem: Problem, plan: ItemPlan) -> tuple[Reason, ...]:
    reasons = []
    if low := plan.low_last_row:
        text = (
            f"The last row comes to {figure(low.value)} in all, where about {figure(low.expected, 3)} was due. If that "
            "period was not over when the file was made, leave it out."
        )
        remedy = Remedy(request={"leave_out": (*plan.series.request.leave_out, low.line)})
        reasons.append(Reason(text, as_flags(remedy.request), labelled(remedy)))
    largest_first = np.argsort(-np.nan_to_num(plan.rounded), kind="stable")
    for concern in np.unique(plan.concerns[plan.concerns < Concern.NONE]).tolist():
        names = [plan.series.columns[item] for item in largest_first[plan.concerns[largest_first] == concern]]
        reasons.append(Reason(f"{quoted(names, 3)}: {_CONCERNS[concern]}"))
        if concern == Concern.MISFIT and (dates := problem.table.dates) is not None and dates.is_unique:
            remedy = Remedy(settings={"family": AUTO_FAMILY}, request={"period": NEXT})
            reasons[-1] = Reason(reasons[-1].text, as_flags({**remedy.settings, **remedy.request}), labelled(remedy))
    return tuple(reasons[:MOST_OBJECTIONS])


def _shortages(plan: ItemPlan, settings: Settings) -> list[str]:
    """Those that no order can prevent."""
    if plan.orders is None:
        return []
    chances, names = plan.orders.short_before, plan.series.columns
    at_risk = np.flatnonzero(chances >= LIKELY if len(names) > MOST_NAMED else chances > settings.epsilon)
    at_risk = at_risk[np.argsort(-plan.orders.demand[at_risk], kind="stable")]
    how = "will probably" if len(at_risk) and chances[at_risk].min() >= LIKELY else "may"
    short = quoted((names[item] for item in at_risk), 3)
    return [f"{short} {how} run short before this order can be used, whatever is ordered."] * bool(len(at_risk))


def _message(problem: Problem, plan: ItemPlan, guarantee: Guarantee) -> str:
    question = problem.filled
    assert question is not None
    if plan.unlimited_spend is not None:
        return (
            f"Without the budget the order would cost {figure(plan.unlimited_spend)}. The money goes where it saves "
            "the most lost sales, and nothing is promised."
        )
    if isinstance(question, Reorder) and question.aim is Aim.FILL_RATE:
        share = percent(question.fill_rate) if isinstance(question.fill_rate, float) else "its share"
        return f"This order aims to serve {share} of each item's demand. That is an aim, and no promise."
    if not question.makes_promise:
        return Order.words.no_promise or ""
    if not guarantee.is_promise:
        return "Most of the items cannot be planned as asked, so nothing is promised."
    together = " Any one item may fail more often, or less." * plan.pooled
    promise = range_promise(problem, guarantee, pooled=plan.pooled, stock=question.takes_amounts)
    premise = (
        "the forecast errs as it did" if plan.by_forecast else "the rows are Gaussian, independent and as they were"
    )
    return f"{promise}{together} This holds if in future {premise} in the past."


def _label(plan: ItemPlan) -> str | None:
    """A reorder is for the periods in which it is the newest to hand, if those are the same for every item."""
    series, terms = plan.series, plan.terms
    if terms is None:
        over = series.request.over or 1
        return period_label(series, length=over) or (f"the next {over:,} rows" if over > 1 else None)
    if np.ptp(terms.lead_time) or np.ptp(terms.review):
        return None
    return period_label(series.for_period(int(terms.lead_time[0])), length=int(terms.review[0]))


def _item_picture(plan: ItemPlan, method: str, item: int) -> Picture:
    from parascen_core.report.plan_figures import item_over_history

    return item_over_history(plan, item, method)


def join_accounts(
    problem: Problem, settings: Settings, parts: Sequence[Account], refused: dict[str, str], cautions: tuple[str, ...]
) -> Account:
    """One account from the ordinary solves of some items each. `refused` has the others, each with its reason."""
    assert problem.question is not None
    names, answers = list(problem.question.columns), list(map(Answer, parts))
    table = pd.concat(map(_with_reasons, answers)).reindex(names).rename_axis(ITEM)
    table = table.fillna({VERDICT: Verdict.REFUTED.value}).assign(**{REASON: table[REASON].fillna(refused)})
    verdict, promises = _overall(table[VERDICT]), []
    for part in parts:
        for index, promise in enumerate(part.promises):
            own = part.trace.plan.guarantee_for(index)
            is_refuted = Verdict.REFUTED in (verdict, table.at[part.trace.model.column_groups[index][0], VERDICT])
            own = own.withdrawn() if is_refuted else own
            promises.append(replace(promise, kind=own.kind, confidence=own.confidence))
    standing = [Guarantee(each.kind, each.epsilon, each.confidence) for each in promises if each.kind is not Kind.NONE]
    first = parts[0]
    is_whole = len(parts) == 1 and not refused and len(standing) in (0, len(promises))
    guarantee = weakest(standing) if standing else first.guarantee.withdrawn()
    reasons = [Reason(text) for text in dict.fromkeys(refused.values())][:1]
    reasons += (reason for part in parts for reason in part.reasons)
    owners = {name: answer for answer in answers for name in answer.plan.index}
    cautions = (*cautions, *sheet_cautions(problem))
    trace = RangeTrace(
        problem,
        settings,
        table,
        sum(answer.objective or 0.0 for answer in answers),
        partial(_part_picture, names, owners),
        tuple(dict.fromkeys([*cautions, *(each for answer in answers for each in answer.cautions)])),
        first.trace.plan.fits.selected,
    )
    if standing and not is_whole:
        message = f"{range_promise(problem, guarantee, pooled=False, stock=False)} That leaves out any refuted item."
    else:
        message = first.message if promises else problem.words.no_promise or first.message
    return replace(
        first,
        decision=pd.concat([part.decision for part in parts]).reindex(names),
        objective=sum(part.objective or 0.0 for part in parts),
        guarantee=guarantee,
        message=message,
        warnings=tuple(dict.fromkeys([*cautions, *(each for part in parts for each in part.warnings)])),
        notes=tuple(dict.fromkeys(each for part in parts for each in part.notes)),
        verdict=verdict,
        reasons=tuple({reason.text: reason for reason in reasons}.values())[:MOST_OBJECTIONS],
        promises=tuple(promises),
        patterns=in_order({each for part in parts for each in part.patterns}),
        effects=tuple(each for part in parts for each in part.effects),
        range_trace=trace,
    )


def _with_reasons(answer: Answer) -> pd.DataFrame:
    trace = answer.result.trace
    worst = objection_by_column(trace.plan, trace.evidence, trace.problem)
    objections = [worst.get(name) for name in answer.plan.index]
    texts = {id(each): each for each in objections if each}
    said = {key: reason_for(replace(each, remedies=()), trace.plan).text for key, each in texts.items()}
    verdicts = [verdict_of([each] if each else []).value for each in objections]
    return answer.plan.assign(**{VERDICT: verdicts, REASON: [said.get(id(each), "") for each in objections]})


def _part_picture(names: list[str], owners: dict[str, Answer], item: int) -> Picture:
    from parascen_core.report.plan_figures import how_to_read, plan_over_history

    if (answer := owners.get(names[item])) is None:
        raise SettingError(f"{quoted([names[item]])} has no plan, so there is nothing to draw.")
    place = answer.track_of(names[item])
    return plan_over_history(answer, place), how_to_read(answer.history.track(place), promised=answer.history.promised)

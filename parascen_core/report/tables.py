"""A result's tables: every item, every promise, the periods ahead, and what it was all made from."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from parascen_core import limits
from parascen_core.intake.offers import Offer
from parascen_core.intake.table import Table
from parascen_core.methods import METHODS
from parascen_core.monitor import Progress
from parascen_core.phrases import (
    ALL_DIGITS,
    as_flags,
    cell_text,
    counted,
    figure,
    flag_for,
    listed,
    percent,
    quoted,
    risk_text,
)
from parascen_core.questions.base import Question
from parascen_core.questions.grid import GridQuestion
from parascen_core.questions.item_question import ItemSheet
from parascen_core.questions.posing import Problem, offers_for, offers_for_risk
from parascen_core.questions.reorder import Reorder
from parascen_core.report.account import PromiseMade
from parascen_core.report.answer import ITEM, Answer
from parascen_core.report.periods import PlanAhead, allowed_for
from parascen_core.report.ranges import RangeAnswer
from parascen_core.settings import Request
from parascen_core.status import Kind
from parascen_core.studies.sensitivity import Price, Role, Worth, worth_of_loosening
from parascen_core.uncertainty.column_roles import status_column

TYPICAL_DIGITS = 4
MOST_ACROSS = 8  # items side by side in a table


def plan_table(answer: Answer, price: Price | None = None) -> pd.DataFrame:
    """A row for each item, and for each of several promises that is no one item's. `price` adds the unguarded plan."""
    result, table = answer.result, answer.plan.copy()
    if price:
        believed = answer.items(pd.Series(price.believed_decision))
        table.insert(1, "With no guarantee", [item.value for item in believed])
    if "Typical" in table:
        edge = [name for name in ("Typical", "Largest seen", "Smallest seen") if name in table]
        table[edge] = table[edge].map(lambda value: float(f"{value:.{TYPICAL_DIGITS}g}") if value % 1 else value)
    own = [min(each) if len(each) == 1 else None for each in answer.promises_of[: len(table)]]
    is_shown = "Past failures" in table and table["Past failures"].notna().all() and len(set(own)) == len(own)
    promises = result.promises if len(result.promises) > 1 and result.decision is not None else ()
    rest = [each for place, each in enumerate(promises) if not (is_shown and place in own)]
    lines = pd.DataFrame(
        {"Past failures": [each.past_failures for each in rest]}, [f"Promise: {each.name}" for each in rest]
    )
    if len({_promised(each) for each in promises}) > 1:
        table["Fails at most"] = [_promised(promises[place]) if is_shown and place is not None else "" for place in own]
        lines["Fails at most"] = list(map(_promised, rest))
    table = pd.concat([table, lines]) if rest else table
    words = table.select_dtypes(exclude="number").columns
    return table.fillna(dict.fromkeys(words, "")).rename_axis(ITEM).reset_index()


def _promised(promise: PromiseMade) -> str:
    if promise.kind is Kind.NONE:
        return "No promise"
    return risk_text(promise.epsilon) + f" ({promise.kind.value})" * (promise.kind is not Kind.EXACT)


def ahead_table(answer: Answer) -> pd.DataFrame:
    """A row for each period and a column for each item; the other way round where the items are many."""
    plans = answer.result.plans_ahead
    if not plans:
        return pd.DataFrame()
    rounded = [[] if plan.decision is None else answer.items(plan.decision) for plan in plans]
    values = [{item.name: item.value for item in items} for items in rounded]
    table, heading = pd.DataFrame(values, index=[plan.label for plan in plans], dtype=float), "Period"
    if table.shape[1] > max(MOST_ACROSS, len(table)):
        table, heading = table.T.set_axis(_abbreviated(plans), axis=1), ITEM
    elif len({plan.verdict for plan in plans}) > 1:
        table.insert(
            table.shape[1], "Verdict ", [plan.verdict and plan.verdict.value for plan in plans], allow_duplicates=True
        )
    while heading in table.columns:
        heading += " "
    return table.rename_axis(heading).reset_index()


def _abbreviated(plans: Sequence[PlanAhead]) -> list[str]:
    """As "Sun 8 Nov", to head narrow columns, where that tells them apart."""
    short = [plan.brief_label for plan in plans]
    return short if len(set(short)) == len(plans) else [plan.label for plan in plans]


def inputs_of(answer: Answer, data_name: str) -> list[tuple[str, str]]:
    result, sample = answer.result, answer.result.trace.plan.fits.sample.by_period()
    used = f"{data_name}, {counted(result.rows, 'row')} used"
    if sample.dates is not None and len(dates := pd.DatetimeIndex(sample.dates).dropna()):
        used += f", from {dates.min().date()} to {dates.max().date()}"
    found = [("Question", answer.problem.words.title), ("Data", used), *_form(answer.problem)]
    found += [("Planned for", result.period_label)] if result.period_label else []
    found += [("Each column means", "The furthest point of its running total")] if result.running else []
    found += [("Allowed for", allowed)] if (allowed := allowed_for(result.trace.plan.fits)) else []
    found += [(name, cell_text(value)) for name, value in result.drivers.items()]
    return found + [("Rows", words) for words in row_choices(sample.request, most=None).values()]


def _form(problem: Problem) -> Iterator[tuple[str, str]]:
    if problem.question is None or problem.filled is None:
        return
    blanks = problem.question.placeholders
    for name, asked in problem.filled.inputs().items():
        value = getattr(problem.filled, name)
        if asked.kind in ("number", "count") and value is not None:
            yield (
                asked.label,
                (percent if asked.per_cent else figure)(value, ALL_DIGITS) + " (a placeholder)" * (name in blanks),
            )
        elif asked.kind == "switch" and value:
            yield asked.label, "Yes"
    for each in problem.filled.requirements if isinstance(problem.filled, GridQuestion) else ():
        yield each.name, " and ".join(each.bounds_in_words) + " (may be a placeholder)" * ("require" in blanks)


def inputs_table(answer: Answer) -> pd.DataFrame:
    """The costs and bounds of each item; empty if there are none."""
    question, filled = answer.problem.question, answer.problem.filled
    if question is None or filled is None:
        return pd.DataFrame()
    all_alike = (
        question.words.unpriced_objective and question.price_field and not question.by_item(question.price_field)
    )
    by_item = [
        pd.Series(filled.by_item(name), name=asked.label)
        for name, asked in filled.inputs().items()
        if asked.kind == "per item" and filled.by_item(name) and not (all_alike and name == question.price_field)
    ]
    if isinstance(filled, GridQuestion):
        by_item += [pd.Series(each.cells, name=each.name).astype(str) for each in filled.requirements]
    table = pd.concat([pd.DataFrame(index=list(filled.item_names)), *by_item], axis=1)
    return table.rename_axis(ITEM).reset_index(allow_duplicates=True) if table.size else pd.DataFrame()


def range_inputs(answer: RangeAnswer, data_name: str) -> list[tuple[str, str]]:
    problem, result = answer.problem, answer.result
    assert problem.question is not None

    def said(value: object, per_cent: bool) -> str:
        if isinstance(value, tuple):
            return ", ".join(said(each, per_cent) for each in value)
        if isinstance(value, float):
            return (percent if per_cent else figure)(value, ALL_DIGITS)
        return (
            value.name
            if isinstance(value, ItemSheet)
            else {str: f"The sheet's {quoted([value])}", bool: "Yes"}.get(type(value), "By item")
        )

    given = [(asked, getattr(problem.question, name)) for name, asked in problem.question.inputs().items()]
    return [
        ("Question", problem.words.title),
        ("Data", f"{data_name}, {counted(result.rows, 'row')} of {counted(len(answer.plan), 'item')}"),
        *(
            (asked.label, said(value, asked.per_cent))
            for asked, value in given
            if value is not None and value is not False
        ),
        *(("Rows", words) for words in row_choices(problem.request, most=None).values()),
        *settings_of(answer),
    ]


def every_input(answer: Answer | RangeAnswer, data_name: str) -> dict[str, str]:
    """All that a result was made from, each under a title by which two results can be compared."""
    problem, found = answer.problem, dict[str, str]()
    if isinstance(answer, RangeAnswer):
        assert problem.filled is not None
        pairs, inputs = range_inputs(answer, data_name), problem.filled.inputs()
        by_item = {
            asked.label: given
            for name, asked in inputs.items()
            if isinstance(given := getattr(problem.filled, name), Mapping) and len(given) <= limits.MODEL_COLUMNS
        }
    else:
        pairs = [*inputs_of(answer, data_name), *settings_of(answer)]
        table = inputs_table(answer)
        by_item = (
            {str(label): own.dropna().to_dict() for label, own in table.set_index(table.columns[:1].tolist()).items()}
            if len(table)
            else {}
        )
    pairs += [(f"{label}: {item}", cell_text(value)) for label, own in by_item.items() for item, value in own.items()]
    if problem.question is None:
        pairs += [(f"Model, line {number}", line) for number, line in enumerate(problem.model.text.splitlines(), 1)]
    pairs += [("Reading", as_flags({name: value})) for name, value in problem.table.options.given().items()]
    for title, value in pairs:
        found[title] = f"{found[title]}; {value}" if title in found else value
    return found


def plan_by_keys(answer: Answer | RangeAnswer) -> pd.DataFrame:
    """The plan as a file has it: first the columns that name an item, so that it can be joined to its source."""
    plan, table = answer.plan.reset_index(), answer.problem.table
    keys = [table.keys.get(name, ()) for name in plan[ITEM]]
    if not table.key_names or not all(len(each) == len(table.key_names) for each in keys):
        return plan
    are_unique = len(set(keys)) == len(keys)
    names = [f"{name} (key)" if name in plan.columns[int(are_unique) :] else name for name in table.key_names]
    return pd.concat([pd.DataFrame(keys, columns=names), plan.iloc[:, int(are_unique) :]], axis=1)


def settings_of(answer: Answer | RangeAnswer) -> list[tuple[str, str]]:
    result = answer.result
    settings = answer.trace.settings if isinstance(answer, RangeAnswer) else result.trace.plan.settings
    return [
        ("Method", METHODS[result.method].title),
        ("Shape of the data (family)", settings.family if result.family else "none assumed"),
        ("Allowed risk, ε", percent(settings.epsilon, ALL_DIGITS)),
        ("Chance the data mislead, α", percent(settings.alpha, ALL_DIGITS)),
        ("Chance the simulation misleads, β", percent(settings.beta, ALL_DIGITS)),
        ("Seed", str(result.seed)),
    ]


def row_choices(request: Request, most: int | None = 3) -> dict[str, str]:
    """Whatever narrows the rows, in words, by its field of the request. At `most` so many names are listed."""
    found = {}
    if request.recent:
        found["recent"] = f"Only the last {request.recent:,} rows"
    if request.where:
        found["where"] = "Only where " + listed([f"{name} is {value}" for name, value in request.where.items()])
    if request.capped:
        found["capped"] = f"Capped: {quoted(request.capped, most or len(request.capped))}"
    if request.failed:
        found["failed"] = f"Still running unless {quoted([request.failed])} says yes"
    if left_out := request.leave_out:
        numbers = f"row{'s' * (len(left_out) > 1)} {listed([str(row) for row in left_out])}"
        found["leave_out"] = f"Without {counted(len(left_out), 'row') if most and len(left_out) > most else numbers}"
    return found


def cautions_on_input(problem: Problem, epsilon: float | None = None) -> tuple[str, ...]:
    """For the library and the command line, where no form shows what was left out or filled in."""
    question, filled, table, request = problem.question, problem.filled, problem.table, problem.request
    if question is None or filled is None:
        return ()
    cautions, inputs = offers_as_flags(table, question), question.inputs()
    cautions += map(_as_flags, offers_for_risk(problem, epsilon) if epsilon else ())
    # A price of 1 is a default of long standing, which only the headline points out.
    blanks = [
        name
        for name in question.placeholders
        if name != question.price_field or set(filled.by_item(name).values()) != {1.0}
    ]
    if blanks and isinstance(question, Reorder):
        flags = " and ".join(map(flag_for, blanks))
        cautions.append(
            f"0 stands in for the {' and the '.join(question.placeholder_nouns)}. Give your own with {flags}."
        )
    elif blanks:
        values = [
            f" ({figure(getattr(filled, name))})" if inputs[name].kind in ("number", "count") else "" for name in blanks
        ]
        named = " and ".join(
            f"the {inputs[name].label.lower()}{value}" for name, value in zip(blanks, values, strict=True)
        )
        cautions.append(
            f"Starting values stand in for {named}. Give your own with {' and '.join(map(flag_for, blanks))}."
        )
    known = {*question.columns, *request.drivers, *request.where, request.failed, status_column(table)}
    if not problem.asked.columns and (left := [name for name in table.quantities if name not in known]):
        advice = "Allow for one with --driver NAME, or choose the items with --column."
        cautions.append(f"Left out as known in advance, rather than planned for: {quoted(left)}. {advice}")
    return tuple(cautions)


def offers_as_flags(table: Table, question: Question | None) -> list[str]:
    return list(map(_as_flags, offers_for(table, question)))


def _as_flags(offer: Offer) -> str:
    return f"{offer.reason} {offer.action} with {as_flags(offer.options)}."


def worth_table(answer: Answer, progress: Progress | None = None) -> tuple[pd.DataFrame, bool]:
    """What loosening each constraint would gain, the best first; and whether every one was reached in time."""
    problem = answer.problem
    fixed = {
        row.source.text for row in problem.model.constraints[: problem.filled.fixed_rows() if problem.filled else 0]
    }
    found = [each for each in worth_of_loosening(answer.result.trace.plan, progress) if each.text not in fixed]
    found.sort(key=lambda each: -(each.gain or 0))
    return pd.DataFrame([_worth_row(each, answer) for each in found]), all(each.gain is not None for each in found)


def _worth_row(worth: Worth, answer: Answer) -> dict[str, str]:
    problem = answer.problem
    amount = percent if problem.returns or (problem.shares and worth.role is Role.BOUND) else figure
    return {
        "Constraint": answer.row_name(worth.text),
        "Loosen by": amount(worth.step, 3),
        "Gains": "–" if worth.gain is None else "Nothing" if worth.gain <= 0 else problem.amount(worth.gain),
        "Room left": amount(worth.room, 3),
        "Kind": worth.role.value,
    }

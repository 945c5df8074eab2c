"""A report to hand on: the answer first, then what it was made from, and the working last."""

from collections.abc import Iterator
from datetime import date

from parascen_core.analysis.price import price_of_guarantee
from parascen_core.analysis.region import region_of
from parascen_core.analysis.room import room_in
from parascen_core.explain.promise import assumptions
from parascen_core.version import __version__
from parascen_ui.answer import Answer
from parascen_ui.answer.inputs import inputs_of, inputs_table, settings_of
from parascen_ui.answer.tables import ahead_table, items_table, promises_table
from parascen_ui.exports import markup
from parascen_ui.exports.markup import tag
from parascen_ui.figures import decision as decision_figures
from parascen_ui.figures import history as history_figures

MOST_HISTORIES, MOST_DISAGREEMENTS, MOST_ROOMS = 8, 3, 2  # charts; the tables hold every item


def html_report(answer: Answer, data_name: str) -> str:
    today, title = date.today(), answer.terms.title
    parts = [tag("h1", title), tag("p", f"{today.day} {today:%B %Y} · {data_name}", "aside"), *_head(answer)]
    if answer.result.decision is not None:
        parts += [*_plan(answer), *_history(answer)]
    parts += [tag("h2", "The inputs"), markup.table(inputs_of(answer, data_name))]
    if len(by_item := inputs_table(answer)):
        parts.append(markup.number_table(by_item))
    parts += [*_assumptions(answer), *_working(answer)]
    return markup.page(f"{title} ({data_name})", parts)


def _head(answer: Answer) -> Iterator[str]:
    if answer.refuted:
        yield _verdict(answer)
        yield tag("p", f"With no promise: {answer.headline}.")
    else:
        yield tag("p", answer.headline, "decision")
        yield tag("p", answer.promise, "promise")
        yield _verdict(answer)
    yield from (tag("p", caution, "warning") for caution in answer.cautions)


def _verdict(answer: Answer) -> str:
    if answer.verdict is None:
        return ""
    word, sentence = answer.verdict
    reasons = markup.bullets(
        reason.text + (f" What would help: {reason.remedy.label}." if reason.remedy else "")
        for reason in answer.result.reasons
    )
    return f'<div class="{answer.result.verdict}">{tag("strong", f"{word}.")} {tag("span", sentence)}{reasons}</div>'


def _plan(answer: Answer) -> Iterator[str]:
    result, terms = answer.result, answer.terms
    price = None if answer.refuted else price_of_guarantee(result.trace.plan)
    yield tag("h2", "The plan in full")
    yield markup.number_table(items_table(answer, price), shares=terms.shares)
    if total := terms.total(result):
        yield tag("p", "{}: {}.".format(*total))
    if price:
        yield tag("p", answer.cost_of_guarantee(price), "aside")
    if len(ahead := ahead_table(answer)):
        yield tag("h2", answer.ahead_title)
        yield markup.number_table(ahead, shares=terms.shares)
        yield markup.bullets(answer.gaps_ahead)
    if len(promises := promises_table(answer)):
        yield tag("h2", "Each promise")
        yield markup.number_table(promises)


def _history(answer: Answer) -> Iterator[str]:
    history, result = answer.history, answer.result
    if not history.names:
        return
    yield tag("h2", "The plan against the past")
    yield markup.bullets(result.pattern_sentences)
    if (count := len(history.names)) > MOST_HISTORIES:
        yield tag("p", f"Of {count:,}, the {MOST_HISTORIES} that would have failed most often.", "aside")
    for index in sorted(history.worst_first()[:MOST_HISTORIES]):
        track = history.track(index)
        drawn = history_figures.plan_over_history(answer, index)
        how_to_read = history_figures.how_to_read(track, promised=history.promised)
        yield markup.figure(drawn, f"{answer.row_name(track.name)}. {how_to_read}")
    for limit, sentence in answer.disagreements[:MOST_DISAGREEMENTS]:
        yield markup.figure(decision_figures.limits_by_shape(limit, result.method), sentence)


def _assumptions(answer: Answer) -> Iterator[str]:
    result = answer.result
    if result.guarantee.confidence is not None:
        yield tag("h2", "Assumptions")
        yield tag("p", result.message)
        yield tag("p", answer.terms.small_print(result), "aside")
        yield markup.bullets(assumptions(result.trace.plan))
    if remarks := [*answer.lesser_findings, *result.notes]:
        yield tag("h2", "Notes on the data")
        yield markup.bullets(remarks)


def _working(answer: Answer) -> Iterator[str]:
    result, plan = answer.result, answer.result.trace.plan
    yield tag("h2", "The working")
    yield markup.table(result.working, ("Step", "Value", "Meaning"))
    yield markup.table([*settings_of(answer), ("ParaScen version", __version__)], ("Setting", "Value"))
    yield tag("pre", result.trace.model.to_toml())
    rows = plan.program.chance_rows if result.decision is not None else ()
    for index, row in enumerate(rows if len(rows) <= MOST_ROOMS else ()):
        room = decision_figures.room_to_spare(room_in(plan, index))
        yield markup.figure(room, f"{answer.row_name(row.text)}. {decision_figures.ROOM_HELP}")
    if rows and plan.program.size == 2:
        region = region_of(plan)
        yield markup.figure(decision_figures.feasible_region(region), decision_figures.region_help(region))

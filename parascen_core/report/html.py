"""A report to hand on: the answer first, then what it was made from, and the working last."""

from collections.abc import Iterator, Sequence
from datetime import date

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from parascen_core.phrases import cell_text
from parascen_core.report.answer import Answer
from parascen_core.report.markup import bullets, html_table, number_table, tag
from parascen_core.report.plan_figures import (
    ROOM_HELP,
    how_to_read,
    limits_by_shape,
    plan_over_history,
    region_figure,
    room_figure,
)
from parascen_core.report.ranges import REASON, RangeAnswer
from parascen_core.report.tables import ahead_table, inputs_of, inputs_table, plan_table, range_inputs, settings_of
from parascen_core.version import __version__

MOST_HISTORIES, MOST_DISAGREEMENTS, MOST_ROOMS = 8, 3, 2  # charts; the tables hold every item

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body {font: 16px/1.5 system-ui, sans-serif; color: #1d2530; max-width: 52rem; margin: 2rem auto; padding: 0 1rem}
h1 {margin-bottom: 0}
h2 {margin-top: 2.2rem; border-bottom: 1px solid #d8dee6; break-after: avoid}
.decision {font-size: 1.4rem; font-weight: 600; line-height: 1.3; margin: 1.5rem 0 .5rem}
.promise {font-size: 1.1rem; margin-top: 0}
.supported, .doubtful, .refuted, .warning {padding: .7rem 1rem; border-radius: .5rem; margin: 1rem 0}
.supported {background: #e0f3ee}
.doubtful, .warning {background: #fff4d6}
.refuted {background: #fbe6e3}
div > ul {margin: .4rem 0 0}
.aside, figcaption {color: #56606d; font-size: .9rem}
figure {margin: 1rem 0; break-inside: avoid}
table {border-collapse: collapse; min-width: 55%; margin: 1rem 0}
th, td {text-align: left; padding: .3rem 1.2rem .3rem 0; border-bottom: 1px solid #e8ecf1; overflow-wrap: anywhere}
.numbers :is(th, td):not(:first-child) {text-align: right; font-variant-numeric: tabular-nums}
pre {background: #f2f5f8; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere}
"""


def html_report(answer: Answer | RangeAnswer, data_name: str) -> str:
    today, title = date.today(), answer.problem.words.title
    parts = [tag("h1", title), tag("p", f"{today.day} {today:%B %Y} · {data_name}", "aside"), *_head(answer)]
    if isinstance(answer, RangeAnswer):
        return _page(f"{title} ({data_name})", [*parts, *_range(answer, data_name)])
    if answer.result.decision is not None:
        parts += [*_plan(answer), *_history(answer)]
    parts += [tag("h2", "The inputs"), html_table(inputs_of(answer, data_name))]
    if len(by_item := inputs_table(answer)):
        parts.append(number_table(by_item))
    parts += [*_assumptions(answer), *_working(answer)]
    return _page(f"{title} ({data_name})", parts)


def _head(answer: Answer | RangeAnswer) -> Iterator[str]:
    if answer.refuted:
        yield _verdict(answer)
        yield tag("p", f"With no promise: {answer.headline}.")
    else:
        yield tag("p", answer.headline, "decision")
        yield tag("p", answer.promise, "promise")
        yield _verdict(answer)
    yield from (tag("p", caution, "warning") for caution in answer.cautions)


def _verdict(answer: Answer | RangeAnswer) -> str:
    if answer.verdict is None:
        return ""
    word, sentence = answer.verdict
    reasons = bullets(
        reason.text + (f" What would help: {reason.remedy.label}." if reason.remedy else "")
        for reason in answer.result.reasons
    )
    return f'<div class="{answer.result.verdict}">{tag("strong", f"{word}.")} {tag("span", sentence)}{reasons}</div>'


def _plan(answer: Answer) -> Iterator[str]:
    problem = answer.problem
    price = answer.price()
    yield tag("h2", "The plan in full")
    yield number_table(plan_table(answer, price), shares=problem.shares)
    if total := answer.total:
        yield tag("p", "{}: {}.".format(*total))
    if price:
        yield tag("p", answer.cost_of_guarantee(price), "aside")
    if len(ahead := ahead_table(answer)):
        yield tag("h2", answer.ahead_title)
        yield number_table(ahead, shares=problem.shares)
        yield bullets(answer.gaps_ahead)


def _range(answer: RangeAnswer, data_name: str) -> Iterator[str]:
    if total := answer.total:
        yield tag("p", "{}: {}.".format(*total))
    if len(answer.to_look_at):
        yield tag("h2", "Look at these first")
        yield html_table([(name, cell_text(value), why) for name, value, why in answer.to_look_at.itertuples()])
    for name in answer.to_look_at.dropna().index if len(answer.to_look_at) else [None]:
        yield _figure(*answer.picture(name))
    yield tag("h2", "The plan in full")
    yield number_table(answer.plan.drop(columns=REASON).reset_index())
    yield tag("h2", "The inputs")
    yield html_table(range_inputs(answer, data_name))
    yield tag("h2", "Assumptions and notes")
    yield bullets([answer.result.message, *answer.allowances, *answer.result.notes])


def _history(answer: Answer) -> Iterator[str]:
    history, result = answer.history, answer.result
    if not history.names:
        return
    yield tag("h2", "The plan against the past")
    yield bullets(result.pattern_sentences)
    if (count := len(history.names)) > MOST_HISTORIES:
        yield tag("p", f"Of {count:,}, the {MOST_HISTORIES} that would have failed most often.", "aside")
    for index in sorted(history.worst_first()[:MOST_HISTORIES]):
        track = history.track(index)
        drawn = plan_over_history(answer, index)
        caption = how_to_read(track, promised=history.promised)
        yield _figure(drawn, f"{answer.row_name(track.name)}. {caption}")
    for limit, sentence in answer.disagreements[:MOST_DISAGREEMENTS]:
        yield _figure(limits_by_shape(limit, result.method), sentence)


def _assumptions(answer: Answer) -> Iterator[str]:
    result = answer.result
    if result.guarantee.is_promise:
        yield tag("h2", "Assumptions")
        yield tag("p", result.message)
        yield tag("p", answer.small_print, "aside")
        yield bullets(answer.assumptions)
    if remarks := [*answer.lesser_findings, *result.notes]:
        yield tag("h2", "Notes on the data")
        yield bullets(remarks)


def _working(answer: Answer) -> Iterator[str]:
    result, plan = answer.result, answer.result.trace.plan
    yield tag("h2", "The working")
    yield html_table(result.working, ("Step", "Value", "Meaning"))
    yield html_table([*settings_of(answer), ("ParaScen version", __version__)], ("Setting", "Value"))
    yield tag("pre", result.trace.model.to_toml())
    rows = plan.program.chance_rows if result.decision is not None else ()
    for index, row in enumerate(rows if len(rows) <= MOST_ROOMS else ()):
        room, _ = room_figure(answer, index)
        yield _figure(room, f"{answer.row_name(row.text)}. {ROOM_HELP}")
    if rows and plan.program.size == 2:
        yield _figure(*region_figure(answer))


def _page(title: str, parts: Sequence[str]) -> str:
    has_figures = any(part.startswith("<figure>") for part in parts)
    script = f"<script>{get_plotlyjs()}</script>" if has_figures else ""
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width">{tag("title", title)}'
        f"<style>{_STYLE}</style>{script}</head>\n<body>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def _figure(drawn: go.Figure, how_to_read: str) -> str:
    drawn.update_layout(template="plotly_white")
    body = drawn.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
    return f"<figure>{body}{tag('figcaption', how_to_read)}</figure>"

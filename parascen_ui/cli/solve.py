"""parascen solve"""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from parascen_core.phrases import as_flags, cell_text
from parascen_core.pipeline import solve_problem
from parascen_core.report.answer import Answer
from parascen_core.report.tables import ahead_table, cautions_on_input, promises_table
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from


def run(options: Namespace) -> int:
    output.check_writable(options.report, options.data, *options.more_data, options.model, options.covariance)
    problem, settings, covariance = inputs_from(options)
    with output.stage_bar() as progress:
        result = solve_problem(problem, settings, covariance, progress, cautions_on_input(problem, settings.epsilon))
    answer = Answer(result)
    if options.json:
        output.show_json(result.to_dict())
    elif result.decision is not None:
        _show_head(answer)
        _show_plan(answer)
    if result.decision is None:
        output.say(f"No decision ({result.status}). {result.message}")
    if not options.json:
        _say_remarks(answer)
    if options.report:
        data_name = ", ".join(Path(path).name for path in (options.data, *options.more_data))
        output.write(options.report, result.to_html(data_name).encode())
    return int(result.decision is None)


def _show_head(answer: Answer) -> None:
    if not answer.refuted:
        output.show(f"{answer.headline}.", answer.promise, "")
    if answer.verdict:
        output.show(". ".join(answer.verdict))
        for reason in answer.result.reasons:
            output.show(f"- {reason.text}", *([f"  Try: {reason.fix}"] if reason.fix else []))
        output.show("")
    if answer.refuted:
        output.show(f"With no promise: {answer.headline}.", "")
    if answer.allowances:
        output.show(*answer.allowances, "")


def _show_plan(answer: Answer) -> None:
    result, problem = answer.result, answer.problem
    rows = [("", problem.words.quantity), *((item.name, item.text) for item in answer.items())]
    if total := answer.total:
        rows += [("", ""), total]
    output.show_table(rows)
    output.show("")
    _show_frame(ahead_table(answer), shares=problem.shares)
    if answer.gaps_ahead:
        output.show(*answer.gaps_ahead, "")
    _show_frame(promises_table(answer))
    if result.guarantee.is_promise:
        output.show(result.message, answer.small_print, "")
    output.show_table([("Method", result.method), *((step.title, step.value) for step in result.working)])


def _show_frame(frame: pd.DataFrame, *, shares: bool = False) -> None:
    if len(frame):
        cells = [[cell_text(cell, shares=shares) for cell in row] for row in frame.to_numpy(dtype=object)]
        output.show_table([list(frame.columns), *cells])
        output.show("")


def _say_remarks(answer: Answer) -> None:
    result = answer.result
    output.say(*(f"Note: {note}" for note in result.notes))
    output.warn(answer.cautions)
    if result.decision is None:
        output.warn(answer.lesser_findings)
    elif answer.lesser_findings:
        output.say("Note: The checks noticed more, of less weight. It is in --report, and under 'warnings' in --json.")
    if tip := answer.tip:
        output.say(f"Tip: {tip.trade} Try {as_flags(tip.changes)}.")

"""parascen solve"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd

from parascen_core.explain.tips import tip_for
from parascen_core.pipeline import solve_table
from parascen_ui.answer import Answer
from parascen_ui.answer.cells import cell_text
from parascen_ui.answer.tables import ahead_table, promises_table
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from


def run(options: Namespace) -> int:
    output.check_writable(options.report, options.data, *options.more_data, options.model, options.covariance)
    inputs = inputs_from(options)
    with output.stage_bar() as progress:
        result = solve_table(inputs.table, inputs.model, inputs.settings, inputs.request, inputs.covariance, progress)
    result = replace(result, warnings=(*inputs.warnings, *result.warnings))
    answer = Answer(result, inputs.terms, inputs.warnings)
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
        from parascen_ui.exports.report import html_report

        data_name = ", ".join(Path(path).name for path in (options.data, *options.more_data))
        output.write(options.report, html_report(answer, data_name).encode())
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
    result, terms = answer.result, answer.terms
    rows = [("", terms.quantity), *((item.name, item.text) for item in terms.items(result))]
    if total := terms.total(result):
        rows += [("", ""), total]
    output.show_table(rows)
    output.show("")
    _show_frame(ahead_table(answer), shares=terms.shares)
    if answer.gaps_ahead:
        output.show(*answer.gaps_ahead, "")
    _show_frame(promises_table(answer))
    if result.guarantee.confidence is not None:
        output.show(result.message, terms.small_print(result), "")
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
    model, plan, evidence = result.trace
    if not any(reason.fix for reason in result.reasons) and (
        tip := tip_for(model, plan.fits.sample, plan.settings, evidence)
    ):
        flags = " ".join(f"--{name} {value}" for name, value in tip.changes.items())
        output.say(f"Tip: {tip.trade} Try {flags}.")

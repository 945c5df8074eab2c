"""parascen solve"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from parascen_core.explain.period import period_heading
from parascen_core.explain.tips import tip_for
from parascen_core.phrases import figure
from parascen_core.pipeline import solve_table
from parascen_core.result import Result
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from
from parascen_ui.cli.period import show_period
from parascen_ui.terms import Terms


def run(options: Namespace) -> int:
    output.check_writable(options.report, options.data, options.model, options.covariance)
    inputs = inputs_from(options)
    settings = inputs.settings
    with output.stage_bar() as progress:
        result = solve_table(inputs.table, inputs.model, settings, inputs.request, inputs.covariance, progress)
    result = replace(result, warnings=(*inputs.warnings, *result.warnings))
    terms = Terms.of(inputs.template)
    if options.json:
        output.show_json(result.to_dict())
    elif result.decision is not None:
        _show(result, terms)
    if result.decision is None:
        output.say(f"No decision ({result.status}). {result.message}")
    if not options.json:
        output.say(*(f"Note: {note}" for note in result.notes))
        output.warn(result.warnings)
        if found := tip_for(inputs.model, result.trace.plan.fit.sample, settings, result.trace.evidence):
            flags = " ".join(f"--{name} {value}" for name, value in found.changes.items())
            output.say(f"Tip: {found.trade} Try {flags}.")
    if options.report:
        from parascen_ui.exports.report import html_report

        output.write(options.report, html_report(result, terms, Path(options.data).name).encode())
    return int(result.decision is None)


def _show(result: Result, terms: Terms) -> None:
    assert result.decision is not None and result.objective is not None
    if heading := period_heading(result.trace.plan.fit.sample):
        output.show(f"{heading}:", "")
    rows = [(name, figure(value, 6)) for name, value in result.decision.items()]
    output.show_table([("", terms.quantity), *rows, ("", ""), (terms.objective, figure(result.objective, 6))])
    output.show("", result.message, terms.small_print(result), "")
    show_period(result)
    output.show_table([("Method", result.method), *((step.title, step.value) for step in result.working)])

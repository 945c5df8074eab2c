"""parascen solve"""

from argparse import Namespace
from pathlib import Path

from parascen_core.errors import SettingError
from parascen_core.phrases import as_flags
from parascen_core.pipeline import solve_problem
from parascen_core.report.answer import Answer
from parascen_core.report.ranges import REASON, RangeAnswer, answer_to
from parascen_core.report.tables import ahead_table, cautions_on_input, plan_table
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from

MOST_LINES, LARGEST_SHOWN = 50, 10


def run(options: Namespace) -> int:
    for path in (options.report, options.out):
        output.check_writable(path, options.data, *options.more_data, options.model, options.covariance, options.items)
    if options.out and Path(options.out).suffix.lower() not in (".csv", ".xlsx"):
        raise SettingError(f"--out '{options.out}' must end in .csv or .xlsx.")
    with output.stage_bar() as progress:
        progress("Reading", 0.0)
        problem, settings, covariance = inputs_from(options)
        result = solve_problem(problem, settings, covariance, progress, cautions_on_input(problem, settings.epsilon))
    answer = answer_to(result)
    if options.json:
        output.show_json(result.to_dict())
    elif result.decision is not None:
        _show_head(answer)
        _show_range(answer, is_written=bool(options.out)) if isinstance(answer, RangeAnswer) else _show_plan(answer)
        if options.working:
            _show_working(answer)
    if result.decision is None:
        output.say(f"No decision ({result.status}). {result.message}")
    if not options.json:
        _say_remarks(answer)
    data_name = ", ".join(Path(path).name for path in (options.data, *options.more_data))
    if options.report:
        output.write(options.report, result.to_html(data_name).encode())
    if options.out and result.decision is not None:
        from parascen_core.report.exports import plan_csv, plan_workbook  # most runs need no XlsxWriter

        is_csv = options.out.lower().endswith(".csv")
        output.write(options.out, plan_csv(answer) if is_csv else plan_workbook(answer, data_name))
    return int(result.decision is None)


def _show_range(answer: RangeAnswer, *, is_written: bool) -> None:
    plan = answer.plan.drop(columns=REASON)
    if total := answer.total:
        output.show("{}: {}".format(*total), "")
    if len(plan) > MOST_LINES:
        plan = plan.sort_values(plan.columns[0], ascending=False, kind="stable").head(LARGEST_SHOWN)
        output.show(f"The {len(plan)} largest{'' if is_written else '; --out FILE writes them all'}:")
    output.show_frame(plan.reset_index())


def _show_head(answer: Answer | RangeAnswer) -> None:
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
    shares = answer.problem.shares
    output.show_frame(plan_table(answer), shares=shares)
    if total := answer.total:
        output.show("{}: {}".format(*total), "")
    output.show_frame(ahead_table(answer), shares=shares)
    if answer.gaps_ahead:
        output.show(*answer.gaps_ahead, "")


def _show_working(answer: Answer | RangeAnswer) -> None:
    result = answer.result
    if result.guarantee.is_promise:
        output.show(result.message, *([answer.small_print] if isinstance(answer, Answer) else []), "")
    output.show_table([("Method", result.method), *((step.title, step.value) for step in result.working)])


def _say_remarks(answer: Answer | RangeAnswer) -> None:
    result = answer.result
    output.say(*(f"Note: {note}" for note in result.notes))
    output.warn(answer.cautions)
    if isinstance(answer, RangeAnswer):
        return
    if result.decision is None:
        output.warn(answer.lesser_findings)
    elif answer.lesser_findings:
        output.say("Note: The checks noticed more, of less weight. It is in --report, and under 'warnings' in --json.")
    if tip := answer.tip:
        output.say(f"Tip: {tip.trade} Try {as_flags(tip.changes)}.")

"""A result's patterns and its plans ahead, in the terminal."""

from parascen_core.analysis.ahead import as_table
from parascen_core.phrases import figure
from parascen_core.result import Result
from parascen_ui.cli import output

MOST_ACROSS = 8  # variables side by side; with more, the periods go across instead


def show_period(result: Result) -> None:
    if result.pattern_sentences:
        output.show(*result.pattern_sentences, "")
    if not result.plans_ahead:
        return
    table = as_table(result.plans_ahead)
    if table.shape[1] > max(MOST_ACROSS, len(table)):
        table = table.T
    rows = [(str(name), *(figure(value, 6) for value in values)) for name, values in table.iterrows()]
    output.show_table([("", *map(str, table.columns)), *rows])
    output.show(*(f"{plan.label}: {plan.reason}" for plan in result.plans_ahead if plan.reason), "")

"""parascen inspect"""

from argparse import Namespace

from parascen_core.phrases import counted, figure
from parascen_core.report.tables import offers_as_flags
from parascen_ui.cli.output import show, show_json, show_table
from parascen_ui.cli.parser import table_from


def run(options: Namespace) -> int:
    table = table_from(options)
    summary = table.summary()
    summary["notes"] += offers_as_flags(table, None)
    if options.json:
        show_json(summary)
        return 0
    dated = ["From {first} to {last}: {frequency}".format(**summary)] if summary["first"] else []
    show(f"{counted(summary['rows'], 'row')}, {counted(len(summary['columns']), 'column')} of numbers", *dated, "")
    rows = [
        (name, *("–" if value is None else figure(value, 6) for value in column.values()))
        for name, column in summary["columns"].items()
    ]
    show_table([("column", "count", "mean", "sd"), *rows])
    if summary["notes"]:
        show("", *(f"- {note}" for note in summary["notes"]))
    return 0

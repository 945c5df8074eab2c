"""parascen size"""

from argparse import Namespace

from parascen_core.phrases import figure
from parascen_core.settings import Settings
from parascen_core.study_results import SizeResult
from parascen_ui.cli import output
from parascen_ui.cli.inputs import settings_from


def run(options: Namespace) -> int:
    settings = settings_from(options, Settings(method="extended-so"))
    found = SizeResult.of(options.rows, options.columns, options.variables, settings)
    output.warn(found.warnings)
    if options.json:
        output.show_json(found.to_dict())
    else:
        output.show_table([(str(title), figure(value, 6)) for title, value in found.table["Value"].items()])
    return 0

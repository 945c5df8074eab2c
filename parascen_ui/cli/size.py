"""parascen size"""

from argparse import Namespace

from parascen_core.phrases import figure
from parascen_core.settings import Settings
from parascen_core.sizing import size
from parascen_ui.cli import output
from parascen_ui.cli.inputs import settings_from


def run(options: Namespace) -> int:
    found = size(
        options.rows, options.columns, options.variables, settings_from(options, Settings(method="extended-so"))
    )
    output.warn(found.warnings)
    if options.json:
        output.show_json(found.to_dict())
        return 0
    rows = {
        "Parameters, D": found.parameters,
        "Largest divergence, D_data": found.d_data,
        "Tightened risk, δ": found.delta,
        "Scenarios, N": found.scenarios,
        "Rows for the classical method": found.classical_rows,
    }
    output.show_table([(title, figure(value, 6)) for title, value in rows.items() if value is not None])
    return 0

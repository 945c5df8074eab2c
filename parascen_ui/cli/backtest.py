"""parascen backtest"""

from argparse import Namespace
from dataclasses import replace

from tqdm import tqdm

from parascen_core.phrases import percent
from parascen_core.selection.observations import select_past
from parascen_core.studies.backtest import Backtest
from parascen_core.studies.backtest_result import result_of
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from


def run(options: Namespace) -> int:
    inputs = inputs_from(options)
    sample = select_past(inputs.table, inputs.model, inputs.request, inputs.covariance)
    backtest = Backtest(inputs.model, sample, inputs.settings, options.window, options.step, options.resamples)
    folds = list(tqdm(backtest.folds(), total=backtest.count, unit="plan", delay=0.5, leave=False, disable=None))
    result = result_of(backtest, folds)
    result = replace(result, warnings=(*inputs.warnings, *result.warnings))
    output.warn(result.warnings)
    if options.json:
        output.show_json(result.to_dict())
        return int(not result.periods)
    output.show(*result.message.splitlines())
    for pattern, rates in result.breakdown.items():
        if len(rates):
            output.show("")
            output.show_table(
                [(pattern.title(), "Failed"), *((name, percent(rate, 2)) for name, rate in rates.items())]
            )
    return int(not result.periods)

"""parascen backtest"""

from argparse import Namespace

from tqdm import tqdm

from parascen_core.errors import DataError
from parascen_core.explain.remarks import sample_warnings
from parascen_core.selection.observations import select
from parascen_core.studies.backtest import Backtest
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from
from parascen_ui.summaries import backtest_summary


def run(options: Namespace) -> int:
    inputs = inputs_from(options)
    sample = select(inputs.table, inputs.model, inputs.request, inputs.covariance)
    backtest = Backtest(inputs.model, sample, inputs.settings, options.window, options.step, options.resamples)
    folds = list(tqdm(backtest.folds(), total=backtest.count, unit="plan", delay=0.5, leave=False, disable=None))
    if all(fold.refused for fold in folds):
        raise DataError(folds[0].reason)
    summary = backtest.summary(folds)
    warnings = [*inputs.warnings, *sample_warnings(sample)]
    output.warn(warnings)
    if options.json:
        output.show_json(summary | {"warnings": warnings})
    else:
        output.show(*backtest_summary(summary, folds))
    return int(not summary["plans"])

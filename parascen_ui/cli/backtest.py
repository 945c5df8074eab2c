"""parascen backtest"""

from argparse import Namespace

from tqdm import tqdm

from parascen_core.errors import DataError
from parascen_core.pipeline.selection import sample_for
from parascen_core.studies.backtest import Backtest
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from, settings_from
from parascen_ui.verdicts import backtest_verdict


def run(options: Namespace) -> int:
    settings, inputs = settings_from(options), inputs_from(options)
    sample = sample_for(inputs.table, inputs.model, inputs.covariance)
    backtest = Backtest(inputs.model, sample, settings, options.window, options.step, options.resamples)
    folds = list(tqdm(backtest.folds(), total=backtest.count, unit="plan", delay=0.5, leave=False, disable=None))
    if all(fold.refused for fold in folds):
        raise DataError(folds[0].reason)
    summary = backtest.summary(folds)
    warnings = [*inputs.warnings, *inputs.table.warnings, *sample.warnings]
    output.warn(warnings)
    if options.json:
        output.show_json(summary | {"warnings": warnings})
    else:
        output.show(*backtest_verdict(summary, folds))
    return int(not summary["plans"])

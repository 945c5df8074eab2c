"""parascen backtest"""

from argparse import Namespace

from parascen_core.phrases import percent
from parascen_core.study_results import run_backtest
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from


def run(options: Namespace) -> int:
    problem, settings, covariance = inputs_from(options)
    with output.stage_bar() as progress:
        windows = options.window, options.step, options.resamples
        result = run_backtest(problem, settings, covariance, *windows, progress, options.workers, options.scheduler)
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

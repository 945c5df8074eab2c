"""Trials and backtests in words, for the dashboard and the command line alike."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from parascen_core.phrases import figure, percent
from parascen_core.studies.backtest_result import sentences_on as backtest_summary
from parascen_core.studies.paper import Preset
from parascen_core.studies.summary import Summary

__all__ = ["backtest_summary", "trials_table"]


def _or_dash(value: float | None, show: Callable[[float], str]) -> str:
    return "–" if value is None else show(value)


def trials_table(summaries: Sequence[Summary], preset: Preset | None) -> pd.DataFrame:
    """A column for each method. The paper's figures stand in brackets where they are comparable."""
    columns = {}
    for summary in summaries:
        beside_paper = partial(_beside_paper, summary, preset)
        error = summary.violation_error
        columns[summary.method] = {
            "Trials": f"{summary.trials:,}",
            "With no decision": ", ".join(f"{count:,} {status}" for status, count in summary.undecided.items()) or "0",
            "Scenarios, N": beside_paper("scenarios", figure),
            "Mean true risk, V": beside_paper("mean_violation", _two_digits),
            "95th percentile of V, Q95": beside_paper("q95_violation", _two_digits),
            "Error in each V": "none" if error == 0 else _or_dash(error, lambda value: f"± {percent(value, 1)}"),
            "Trials with V above ε": f"{_two_digits(summary.share_above_epsilon)} ({_span(*summary.share_interval)})",
            "Promised: at most": _or_dash(summary.promised_share, percent),
            "Mean objective": beside_paper("mean_objective", figure),
            "Oracle's objective": _or_dash(summary.oracle_objective, figure),
            "Gap to the oracle": _or_dash(
                summary.gap, lambda gap: f"{abs(gap):.1%} {'worse' if gap >= 0 else 'better'}"
            ),
        }
        if len(summary.promises) > 1:
            columns[summary.method]["V is that of the promise"] = summary.worst_promise
            for each in summary.promises:
                share = f"{_two_digits(each.share_above_epsilon)} ({_span(*each.share_interval)})"
                columns[summary.method][f"{each.name}: trials with V above {percent(each.epsilon)}"] = share
    return pd.DataFrame(columns)


def _beside_paper(summary: Summary, preset: Preset | None, field: str, show: Callable[[float], str]) -> str:
    theirs = None
    if preset and summary.method in preset.printed and (preset.comparable or field == "scenarios"):
        theirs = getattr(preset.printed[summary.method], field)
    return _or_dash(getattr(summary, field), show) + ("" if theirs is None else f" (paper: {show(theirs)})")


def _two_digits(share: float) -> str:
    return percent(share, 2)


def _span(low: float, high: float) -> str:
    return f"{_two_digits(low)} to {_two_digits(high)}"

"""Trials and backtests in words, for the dashboard and the command line alike."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from parascen_core.phrases import counted, figure, percent
from parascen_core.studies.backtest import Fold
from parascen_core.studies.paper import Preset
from parascen_core.studies.summary import Summary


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
    return pd.DataFrame(columns)


def _beside_paper(summary: Summary, preset: Preset | None, field: str, show: Callable[[float], str]) -> str:
    theirs = None
    if preset and summary.method in preset.printed and (preset.comparable or field == "scenarios"):
        theirs = getattr(preset.printed[summary.method], field)
    return _or_dash(getattr(summary, field), show) + ("" if theirs is None else f" (paper: {show(theirs)})")


def _two_digits(share: float) -> str:
    return percent(share, 2)


def backtest_summary(summary: dict[str, Any], folds: Sequence[Fold]) -> list[str]:
    lines = []
    if summary["plans"]:
        lines.append(_when_rolling(summary) if summary["share_above_epsilon"] is None else _when_resampling(summary))
    if reasons := [fold.reason for fold in folds if fold.failed is None]:
        lines.append(
            f"{len(reasons):,} of {counted(len(folds), 'window')} gave no plan, and were not judged. {reasons[0]}"
        )
    return lines


def _when_rolling(summary: dict[str, Any]) -> str:
    (low, high), epsilon = summary["interval"], summary["epsilon"]
    judgement = "more often than" if low > epsilon else "within" if high <= epsilon else "consistent with"
    return (
        f"The plan failed in {summary['violations']:,} of {counted(summary['periods'], 'period')}, or "
        f"{_two_digits(summary['violation_rate'])} (95% interval {_span(low, high)}, if periods are independent). "
        f"That is {judgement} the allowed {percent(epsilon)}."
    )


def _when_resampling(summary: dict[str, Any]) -> str:
    rate, above = _two_digits(summary["violation_rate"]), _two_digits(summary["share_above_epsilon"])
    return (
        f"On the rows they had not seen, {counted(summary['plans'], 'plan')} failed {rate} of the time on average "
        f"(95% of them from {_span(*summary['interval'])}). {above} of the resamples went over the allowed "
        f"{percent(summary['epsilon'])}."
    )


def _span(low: float, high: float) -> str:
    return f"{_two_digits(low)} to {_two_digits(high)}"

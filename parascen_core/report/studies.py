"""Backtests and trials, in words and tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import fmean

import pandas as pd

from parascen_core.methods import METHODS
from parascen_core.phrases import counted, figure, listed, percent, quoted
from parascen_core.questions.posing import Problem
from parascen_core.studies.backtest import Fold, Tally
from parascen_core.studies.study import Preset
from parascen_core.studies.trials import Summary, Trial

MOST_PROMISES = 8  # told one by one; of more, only the worst
GENERATOR_TITLES = {
    "point": "Point, μ₁",
    "sphere": "Sphere, μ₂",
    "gaussian": "Gaussian, μ₃",
    "best": "Best",
    "solid-ball": "Solid ball",
}
MOST_TIED, NEARLY_TIED = 3, 0.1  # as many failures in a few more or fewer rows are a tie
_DEPARTURES = {
    3: "Where it prints 2,349, two digits are transposed.",
    5: "Its robust plan is less cautious than the constraint that it states allows, even at the true rates.",
    6: "Its counts come out only at d = 5, though it says 10.",
    8: "It counts each of an observation's vectors as a row, which makes its ball too small.",
}
_WHEN = {"weekday": "on {}s", "hour": "in the hour from {}", "season": "from {}"}


def sentences_on(summary: Tally, folds: Sequence[Fold], problem: Problem) -> list[str]:
    lines, reasons = [], [fold.reason for fold in folds if fold.exposures is None]
    if summary["periods"]:
        lines += [*_failures(summary, problem), *_worst_times(summary), *_what_was_saved(summary, problem)]
    if bounds := summary["censored_periods"]:
        lines.append(
            f"{counted(bounds, 'other period')} gave only a bound, which does not show whether the plan held. Where "
            "that is a unit still running, the rate allows for it as far as it ran."
        )
    if reasons:
        lines.append(
            f"{len(reasons):,} of {counted(len(folds), 'window')} gave no plan, and were not judged. {reasons[0]}"
        )
    return lines


def _failures(summary: Tally, problem: Problem) -> Iterator[str]:
    promises = [promise for promise in summary["promises"] if promise["periods"]]
    tell = _when_rolling if summary["share_above_epsilon"] is None else _when_resampling
    if not promises:
        yield "Nothing is promised, so nothing could fail." + f" {_on_average(summary, problem)}." * (
            not summary["without_pattern"]
        )
    elif len(promises) == 1:
        yield tell(summary, "")
    else:
        worst = max(promises, key=lambda promise: promise["violation_rate"] / promise["epsilon"])
        rate, allowed = _two_digits(_mean_rate(summary)), _two_digits(fmean(each["epsilon"] for each in promises))
        yield f"On average the {len(promises):,} promises failed {rate} of the time, where {allowed} is allowed."
        if len(promises) <= MOST_PROMISES:
            yield from (tell(promise, quoted([promise["name"]])) for promise in promises)
        else:
            yield f"The worst: {tell(worst, quoted([worst['name']]))}"


def _on_average(summary: Tally, problem: Problem) -> str:
    return f"{problem.objective}, as planned: {problem.amount(summary['mean_objective'])} on average"


def _when_rolling(counts: Tally, name: str) -> str:
    (low, high), epsilon = counts["interval"], counts["epsilon"]
    noun, proviso = ("span", "allowing for overlaps") if counts["over"] else ("period", "if periods are independent")
    judgement = "more often than" if low > epsilon else "within" if high <= epsilon else "consistent with"
    return (
        f"{name or 'The plan'} failed in {counts['violations']:,} of {counted(counts['periods'], noun)}, or "
        f"{_two_digits(counts['violation_rate'])} (95% interval {_span(low, high)}, {proviso}). "
        f"That is {judgement} the allowed {percent(epsilon)}."
    )


def _when_resampling(counts: Tally, name: str) -> str:
    rate, above = _two_digits(counts["violation_rate"]), _two_digits(counts["share_above_epsilon"])
    subject = f"{name} failed" if name else f"{counted(counts['plans'], 'plan')} failed"
    return (
        f"On the rows they had not seen, {subject} {rate} of the time on average "
        f"(95% of them from {_span(*counts['interval'])}). {above} of the resamples went over the allowed "
        f"{percent(counts['epsilon'])}."
    )


def mean_rates(summary: Tally, pattern: str) -> dict[str, float]:
    """For each weekday, hour or season, a promise's failure rate there, averaged over the promises."""
    rates: dict[str, list[float]] = {group["name"]: [] for group in summary["breakdown"].get(pattern, ())}
    for promise in summary["promises"]:
        for group in promise["breakdown"].get(pattern, ()):
            rates.setdefault(group["name"], []).append(group["violation_rate"])
    return {name: fmean(each) for name, each in rates.items() if each}


def _worst(summary: Tally, pattern: str) -> str | None:
    """None where so many tie that none stands out."""
    rates = mean_rates(summary, pattern)
    highest = max(rates.values(), default=0)
    names = [name for name, rate in rates.items() if math.isclose(rate, highest, rel_tol=NEARLY_TIED)]
    if not highest or len(names) > min(MOST_TIED, len(rates) - 1):
        return None
    return f"{listed([_WHEN[pattern].format(name) for name in names])} ({_two_digits(highest)})"


def _worst_times(summary: Tally) -> Iterator[str]:
    if worst := [found for pattern in summary["breakdown"] if (found := _worst(summary, pattern))]:
        yield f"Failures were most frequent {' and '.join(worst)}."


def _what_was_saved(summary: Tally, problem: Problem) -> Iterator[str]:
    plain = summary["without_pattern"]
    if plain is None:
        return
    if plain["spare"] is not None and summary["spare"] is not None:
        yield (
            f"On average {_two_digits(summary['spare'])} of the amount was left to spare, against "
            f"{_two_digits(plain['spare'])} for plans that take the rows as they are."
        )
    else:
        yield (
            f"{_on_average(summary, problem)}, against {problem.amount(plain['mean_objective'])} "
            "for plans that take the rows as they are."
        )
    if plain["promises"]:
        worst = next(filter(None, (_worst(plain, pattern) for pattern in plain["breakdown"])), None)
        each = "Their promises" if len(plain["promises"]) > 1 else "Those"
        yield f"{each} failed in {_two_digits(_mean_rate(plain))} of periods" + (f", most {worst}." if worst else ".")


def _mean_rate(summary: Tally) -> float:
    return fmean(promise["violation_rate"] for promise in summary["promises"] if promise["periods"])


def _two_digits(share: float) -> str:
    return percent(share, 2)


def _span(low: float, high: float) -> str:
    return f"{_two_digits(low)} to {_two_digits(high)}"


def _or_dash(value: float | None, show: Callable[[float], str]) -> str:
    return "–" if value is None else show(value)


def variant_title(variant: str) -> str:
    method, _, generator = variant.partition("/")
    return METHODS[method].title + (f": {GENERATOR_TITLES[generator]}" if generator else "")


def departure_from_paper(preset: Preset) -> str:
    """Why the paper's figures differ, or are left out."""
    only_counts = "The paper does not print its matrices, so only the counts can be compared." * (not preset.comparable)
    lead = f"This is the setting of Lam and Li's Table {preset.table}."
    return " ".join(filter(None, [lead, only_counts, _DEPARTURES.get(preset.table)]))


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


def trials_frame(trials: Sequence[Trial]) -> pd.DataFrame:
    frame = pd.DataFrame(trial.as_row() for trial in trials).astype({"scenarios": "Int64"})
    return frame.sort_values("trial", kind="stable", ignore_index=True)


def sentences_on_items(summary: Tally, *, promised: bool) -> list[str]:
    """On the backtest of a range that was planned as arrays."""
    together, count = summary["items"], counted(len(summary["promises"]), "item")
    if not together["periods"]:
        return ["Gaps leave no plan to judge."]
    allowed = f", where {percent(summary['epsilon'])} is allowed" * promised
    if (stock := summary["stock"]) is None:
        spare = summary["spare"]
        return [
            f"Of {counted(together['periods'], 'plan')} for {count}, {together['violations']:,} failed: "
            f"{percent(together['violation_rate'], 2)}{allowed}.",
            *([] if spare is None else [f"What was left over came to {percent(spare, 2)} of what was needed."]),
        ]

    def fared(run: Tally) -> str:
        cost = "" if run["cost"] is None else f", at a cost of {figure(run['cost'])}"
        return f"served {percent(run['fill_rate'])} of the demand, and held {figure(run['stock_held'])} in stock{cost}"

    ours, textbook = stock["plan"], stock["textbook"]
    return [
        f"Of {counted(together['periods'], 'order')} for {count}, {percent(ours['shortage_rate'], 2)} ran short before "
        f"the next could be used{allowed}. They {fared(ours)}.",
        f"The textbook's reorder point, from the same rows, ran short after {percent(textbook['shortage_rate'], 2)}. "
        f"It {fared(textbook)}.",
    ]

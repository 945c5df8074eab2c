"""What a run of trials shows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import share_interval
from parascen_core.studies.study import Study
from parascen_core.studies.trials import Trial, promised_risks
from parascen_core.studies.violation import Risk

ON_EPSILON = 1e-9  # a V within this share of ε is ε itself, but for rounding


@dataclass(frozen=True)
class PromiseSummary:
    """A promise bounds P(a decision is returned and V > ε), so `share_above_epsilon` divides by all trials."""

    name: str
    epsilon: float
    mean_violation: float | None
    q95_violation: float | None
    violation_error: float | None  # the mean standard error of one trial's V; 0 if V is exact
    share_above_epsilon: float
    share_interval: tuple[float, float]


@dataclass(frozen=True)
class Summary:
    """With several promises, the figures on V are those of the one that was missed most often, `worst_promise`."""

    method: str
    trials: int
    solved: int
    undecided: dict[str, int]  # by status
    scenarios: int | None  # the median, where it varies
    mean_violation: float | None
    q95_violation: float | None
    violation_error: float | None
    share_above_epsilon: float
    share_interval: tuple[float, float]
    promised_share: float | None
    mean_objective: float | None
    oracle_objective: float | None
    gap: float | None  # how much worse than the oracle, as a share of it; below 0 if better
    worst_promise: str
    promises: tuple[PromiseSummary, ...]


def solved_values(trials: Sequence[Trial], method: str, field: str) -> Array:
    return np.array([getattr(each, field) for each in trials if each.method == method and each.violation is not None])


def q95(risks: Array) -> float:
    return float(np.quantile(risks, 0.95))


def for_promise(trials: Sequence[Trial], index: int) -> list[Trial]:
    """The trials with the V of one promise, counted as in a summary's `promises`."""
    return [
        replace(each, violation=each.by_promise[index].value, violation_error=each.by_promise[index].error)
        if each.by_promise
        else each
        for each in trials
    ]


def summarise(study: Study, trials: Sequence[Trial], method: str, oracle: float | None) -> Summary:
    """At least one of `trials` must be of this method."""
    own = sorted((each for each in trials if each.method == method), key=lambda each: each.trial)
    solved = [each for each in own if each.violation is not None]
    promises = tuple(
        _of_promise(study.model.promises[place].name, epsilon, [each.by_promise[index] for each in solved], len(own))
        for index, (place, epsilon) in enumerate(promised_risks(study).items())
    )
    worst = max(promises, key=lambda each: (each.share_above_epsilon, (each.mean_violation or 0) / each.epsilon))
    counts = [each.scenarios for each in own if each.scenarios is not None]
    confidences = [each.confidence for each in solved]
    promised = None if None in confidences or not confidences else round(1 - min(filter(None, confidences)), 12)
    objective = float(solved_values(own, method, "objective").mean()) if solved else None
    return Summary(
        method=method,
        trials=len(own),
        solved=len(solved),
        undecided=dict(Counter(each.status for each in own if each.violation is None)),
        scenarios=int(np.median(counts)) if counts else None,
        mean_violation=worst.mean_violation,
        q95_violation=worst.q95_violation,
        violation_error=worst.violation_error,
        share_above_epsilon=worst.share_above_epsilon,
        share_interval=worst.share_interval,
        promised_share=promised,
        mean_objective=objective,
        oracle_objective=oracle,
        gap=study.program.sign * (objective - oracle) / abs(oracle) if objective is not None and oracle else None,
        worst_promise=worst.name,
        promises=promises,
    )


def _of_promise(name: str, epsilon: float, risks: Sequence[Risk], trials: int) -> PromiseSummary:
    values, errors = np.array(risks).reshape(-1, 2).T
    above = int(np.sum(values > epsilon * (1 + ON_EPSILON)))
    return PromiseSummary(
        name=name,
        epsilon=epsilon,
        mean_violation=float(values.mean()) if risks else None,
        q95_violation=q95(values) if risks else None,
        violation_error=float(errors.mean()) if risks else None,
        share_above_epsilon=above / trials,
        share_interval=share_interval(above, trials),
    )


def risk_edges(largest: float, epsilon: float, *, logarithmic: bool) -> Array:
    """Histogram edges with one at ε. They change seldom as trials arrive, so the bars grow in place."""
    if logarithmic:
        return epsilon * 10 ** (np.arange(-42, max(np.ceil(14 * np.log10(max(largest / epsilon, 1))), 4) + 2) / 14)
    doublings = max(np.ceil(np.log2(max(largest / (1.5 * epsilon), 1))), 0)
    return 1.5 * epsilon * 2**doublings * np.arange(49) / 48

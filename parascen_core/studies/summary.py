"""What a run of trials shows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import share_interval
from parascen_core.studies.study import Study
from parascen_core.studies.trials import Trial


@dataclass(frozen=True)
class Summary:
    """The promise bounds P(a decision is returned and V > ε), so `share_above_epsilon` divides by all trials."""

    method: str
    trials: int
    solved: int
    undecided: dict[str, int]  # by status
    scenarios: int | None  # the median, where it varies
    mean_violation: float | None
    q95_violation: float | None
    violation_error: float | None  # the mean standard error of one trial's V; 0 if V is exact
    share_above_epsilon: float
    share_interval: tuple[float, float]
    promised_share: float | None
    mean_objective: float | None
    oracle_objective: float | None
    gap: float | None  # how much worse than the oracle, as a share of it; below 0 if better


def solved_values(trials: Sequence[Trial], method: str, field: str) -> Array:
    return np.array([getattr(each, field) for each in trials if each.method == method and each.violation is not None])


def q95(risks: Array) -> float:
    return float(np.quantile(risks, 0.95))


def summarise(study: Study, trials: Sequence[Trial], method: str, oracle: float | None) -> Summary:
    """At least one of `trials` must be of this method."""
    own = sorted((each for each in trials if each.method == method), key=lambda each: each.trial)
    risks, errors, objectives = (
        solved_values(own, method, name) for name in ("violation", "violation_error", "objective")
    )
    counts = [each.scenarios for each in own if each.scenarios is not None]
    confidences = [each.confidence for each in own if each.violation is not None]
    promised = None if None in confidences or not confidences else round(1 - min(filter(None, confidences)), 12)
    above = int(np.sum(risks > study.settings.epsilon * (1 + 1e-9)))
    objective = float(objectives.mean()) if len(risks) else None
    return Summary(
        method=method,
        trials=len(own),
        solved=len(risks),
        undecided=dict(Counter(each.status for each in own if each.violation is None)),
        scenarios=int(np.median(counts)) if counts else None,
        mean_violation=float(risks.mean()) if len(risks) else None,
        q95_violation=q95(risks) if len(risks) else None,
        violation_error=float(errors.mean()) if len(risks) else None,
        share_above_epsilon=above / len(own),
        share_interval=share_interval(above, len(own)),
        promised_share=promised,
        mean_objective=objective,
        oracle_objective=oracle,
        gap=study.program.sign * (objective - oracle) / abs(oracle) if objective is not None and oracle else None,
    )


def risk_edges(largest: float, epsilon: float, *, logarithmic: bool) -> Array:
    """Histogram edges with one at ε. They change seldom as trials arrive, so the bars grow in place."""
    if logarithmic:
        return epsilon * 10 ** (np.arange(-42, max(np.ceil(14 * np.log10(max(largest / epsilon, 1))), 4) + 2) / 14)
    doublings = max(np.ceil(np.log2(max(largest / (1.5 * epsilon), 1))), 0)
    return 1.5 * epsilon * 2**doublings * np.arange(49) / 48

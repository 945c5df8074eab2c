"""A trial draws n rows from the truth, runs each method on them, and measures the decision's true risk."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.counts import share_interval
from parascen_core.calibration.asymptotic import asymptotic_level
from parascen_core.errors import ModelError, ParaScenError, SettingError
from parascen_core.families import FAMILIES
from parascen_core.families.base import IndependentLaw, Sampler, Support
from parascen_core.families.exponential import Exponential
from parascen_core.families.gaussian import NormalLaw, StudentLaw
from parascen_core.families.lognormal import LOGNORMAL, LognormalLaw
from parascen_core.methods import METHODS
from parascen_core.methods.planning import plan_from
from parascen_core.models.convex import Convex, point
from parascen_core.models.events import half_space, separate_tails, with_margin
from parascen_core.models.program import ROUNDING, ChanceRow, Program, RowsAt, Typical
from parascen_core.monitor import Monitor
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.path import discarding_path, leading_passes
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import REFUSED, weakest
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.studies.study import Study
from parascen_core.uncertainty.sample import Sample

ENOUGH_FAILURES = 200  # a relative error of 7%
BLOCK, LEAST_DRAWS, MOST_DRAWS = 10_000, 40_000, 2_000_000
ALL_BUT_CERTAIN = 1 - 1e-16  # so that the chance of holding has a logarithm
NEGLIGIBLE_STAGE = 1e-7  # of the longest: a shorter one adds nothing, and would make the matrix stiff

ON_EPSILON = 1e-9  # a V within this share of ε is ε itself, but for rounding

# A search makes its path from one set of draws and tests it on another. Each is held to so many cells, and to
# between so many expected failures.
PATH_CELLS, TEST_CELLS = 8e6, 4e7
LEAST_FAILURES, PATH_FAILURES, TEST_FAILURES = 100, 2500, 20_000


class Risk(NamedTuple):
    value: float
    error: float = 0.0  # the standard error; 0 where the value is exact


@dataclass(frozen=True)
class Trial:
    trial: int
    method: str
    status: str  # a Status, or REFUSED if the method would not take these rows
    violation: float | None = None  # with several promises, the largest
    violation_error: float | None = None
    objective: float | None = None
    scenarios: int | None = None
    confidence: float | None = None
    reason: str = ""
    by_promise: tuple[Risk, ...] = ()  # in the order of `promised_risks`

    def as_row(self) -> dict[str, object]:
        """For a table. Several promises get a column each, numbered from 1."""
        row = {name: value for name, value in vars(self).items() if name != "by_promise"}
        several = self.by_promise if len(self.by_promise) > 1 else ()
        return row | {f"violation_{number}": risk.value for number, risk in enumerate(several, start=1)}


def promised_risks(study: Study) -> dict[int, float]:
    """The ε of each promise in which something varies, by its place in the model."""
    promises = study.model.promises
    return {place: promises[place].risk or study.settings.epsilon for place in study.program.by_promise()}


def settings_of_variant(study: Study, variant: str) -> Settings:
    """A variant is a method's name; or that and a generator's, as in "extended-so/sphere"."""
    method, _, generator = variant.partition("/")
    return replace(study.settings, method=method, generator=generator or study.settings.generator)


def worst_mismatch(study: Study, variant: str) -> float | None:
    """D_data, for a method that has a ball, where the study's sizes alone decide it."""
    settings = settings_of_variant(study, variant)
    if not METHODS[settings.method].uses_ball or settings.family == AUTO_FAMILY:
        return None
    with suppress(ParaScenError):
        family = study.own_family or FAMILIES[settings.family]
        return asymptotic_level(family, study.rows, len(study.program.columns), settings).d_data
    return None


def unsuited(study: Study, variant: str) -> ParaScenError | None:
    """What would make every trial fail, found before any is run."""
    settings = settings_of_variant(study, variant)
    method = settings.method
    if fault := METHODS[method].model_fault(study.program):
        return ModelError(fault)
    if settings.family == AUTO_FAMILY or not METHODS[method].uses_family:
        return None
    reason = METHODS[method].unsuited(study.own_family or FAMILIES[settings.family], settings)
    return SettingError(reason) if reason else None


def run_trials(study: Study, methods: Sequence[str], indices: range) -> list[Trial]:
    """A trial's seed depends on its index alone, so any division of the work gives the same results."""
    trials = []
    for index in indices:
        seed = trial_seed(study.settings.seed, index)
        sample = study.sample(spawn(seed, Stream.DATA))
        trials += [
            _trial(study, index, sample, replace(settings_of_variant(study, each), seed=seed), each) for each in methods
        ]
    return trials


def _trial(study: Study, index: int, sample: Sample, settings: Settings, variant: str) -> Trial:
    try:
        plan = plan_from(study.model, sample, settings, Monitor(settings.time_limit), study.own_family)
    except ParaScenError as refusal:
        return Trial(index, variant, REFUSED, reason=str(refusal))
    # With too few rows, `classic` promises some larger risk, and so nothing about the one asked for.
    as_asked = all(given.epsilon <= plan.program.promises[each].risk for each, given in plan.guarantees.items())
    confidence = weakest(list(plan.guarantees.values())).confidence if plan.guarantees and as_asked else None
    x = plan.decision
    if x is None:
        return Trial(index, variant, plan.status.value, scenarios=plan.scenarios, confidence=confidence)
    parts = study.program.by_promise().values()
    risks = tuple(violation(part, x, study.truth, study.typical, settings.seed) for part in parts)
    objective = study.program.objective_value(x)
    return Trial(
        index, variant, plan.status.value, *max(risks), objective, plan.scenarios, confidence, by_promise=risks
    )


def violation(program: Program, x: Array, truth: Sampler, typical: Typical, seed: int) -> Risk:
    """V(x) = P(some chance row of `program` fails at x), for ξ drawn from `truth`."""
    rows = RowsAt(program, point(x), typical)
    # A linear row fails when weights·ξ > room. The final check reads the room without a switch's big terms in the way.
    no_data = np.zeros((1, len(program.columns)))
    room = -ChanceCheck(program, x, typical, repeating=no_data[0] > 0).excess(no_data)[:, 0]
    room += ROUNDING * np.abs(rows.weights) @ (np.abs(typical.centre) + typical.spread)
    if program.linear_rows and (exact := _closed_form(rows.weights, room, truth)) is not None:
        return Risk(exact)
    # Linear rows of a Gaussian are Gaussian themselves, and far cheaper to draw than all its columns.
    reduced = None
    if type(truth) is NormalLaw and program.linear_rows:
        reduced = NormalLaw(rows.weights @ truth.mean, rows.weights @ truth.covariance @ rows.weights.T)
    rng, failures, draws = spawn(seed, Stream.EVALUATION), 0, 0
    while draws < LEAST_DRAWS or (failures < ENOUGH_FAILURES and draws < MOST_DRAWS):
        broken = (reduced.draw(rng, BLOCK) > room).any(axis=1) if reduced else rows.broken(truth.draw(rng, BLOCK))
        failures, draws = failures + int(broken.sum()), draws + BLOCK
    return Risk(float(failures / draws), float(np.sqrt(max(failures, 1) * (1 - failures / draws)) / draws))


def _closed_form(weights: Array, room: Array, truth: Sampler) -> float | None:
    if not weights.any():
        return float(np.any(room < 0))
    normal = truth.normal if isinstance(truth, StudentLaw) else truth
    if len(weights) == 1 and type(normal) is NormalLaw:
        score = (weights[0] @ normal.mean - room[0]) / np.linalg.norm(normal.root @ weights[0])
        return float(special.stdtr(truth.freedom, score) if isinstance(truth, StudentLaw) else special.ndtr(score))
    if isinstance(truth, LognormalLaw) and weights.shape == (1, 1):
        truth = IndependentLaw(LOGNORMAL, (truth.mean, truth.covariance[0]))
    if not isinstance(truth, IndependentLaw):
        return None
    used = weights != 0
    if np.all(used.sum(axis=1) == 1) and np.all(used.sum(axis=0) <= 1):
        tails = [
            _tail(truth, int(row.nonzero()[0][0]), row.sum(), left) for row, left in zip(weights, room, strict=True)
        ]
        return float(-np.expm1(np.log1p(-np.minimum(tails, ALL_BUT_CERTAIN)).sum()))
    if len(weights) == 1 and isinstance(truth.family, Exponential) and weights.min() >= 0 and room[0] > 0:
        return _exponential_sum_beyond(weights[0] / truth.theta[0] / room[0])
    return None


def _tail(truth: IndependentLaw, column: int, weight: float, room: float) -> float:
    edge, support = room / weight, truth.family.support
    if support is not Support.REAL and edge <= 0:
        return float(weight > 0)
    if support is Support.COUNT:
        edge = np.floor(edge)
    return float(truth.family.tails(np.asarray(edge), truth.column(column))[int(weight > 0)])


def _exponential_sum_beyond(means: Array) -> float:
    """P(Σ meanᵢ·Eᵢ > 1): the chance that a chain of exponential stages is still running at time 1."""
    from scipy.linalg import expm

    rates = 1 / means[means > NEGLIGIBLE_STAGE * means.max()]
    return float(np.clip(expm(np.diag(-rates) + np.diag(rates[:-1], 1))[0].sum(), 0, 1))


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
        edges = epsilon * 10 ** (np.arange(-42, max(np.ceil(14 * np.log10(max(largest / epsilon, 1))), 4) + 2) / 14)
        return np.unique(edges.clip(max=1))
    doublings = max(np.ceil(np.log2(max(largest / (1.5 * epsilon), 1))), 0)
    return np.unique((1.5 * epsilon * 2**doublings * np.arange(49) / 48).clip(max=1))


class Oracle(NamedTuple):
    objective: float | None  # None if even the truth allows no decision
    exact: bool


def oracle(study: Study, monitor: Monitor | None = None) -> Oracle:
    """Exact where each promise has a closed form under the truth; otherwise the best that a search finds."""
    monitor, program, risks = monitor or Monitor(), study.program, promised_risks(study)
    if study.name == "exponential":  # by symmetry the xᵢ are equal, and Σξ is Gamma(d)
        return Oracle(float(-5 / (5 + special.gammainccinv(program.size, risks[0]) / program.size)), True)
    stand_ins: dict[ChanceRow, Convex] = {}
    for promise, part in program.by_promise().items():
        stand_ins |= _exact_stand_ins(part, study.truth, risks[promise])
    rest = program.with_rows_as(stand_ins)
    if rest.chance_rows:
        return Oracle(_searched(rest, study, monitor), False)
    outcome = solve_certain(rest, monitor)
    return Oracle(None if outcome.decision is None else program.objective_value(outcome.decision), True)


def _exact_stand_ins(part: Program, truth: Sampler, risk: float) -> dict[ChanceRow, Convex]:
    """Certain constraints that say exactly what the one promise of `part` does, if there are any."""
    normal = truth.normal if isinstance(truth, StudentLaw) else truth
    if type(normal) is NormalLaw and half_space(part):
        score = special.stdtrit(truth.freedom, risk) if isinstance(truth, StudentLaw) else special.ndtri(risk)
        (row,) = part.chance_rows
        tails = separate_tails(part, sums_allowed=True)  # as a tail the row stays linear, which solves faster
        if tails:
            return {row: tails[0].with_margin(normal.mean, normal.root, -score)}
        return {row: with_margin(row, normal.mean, normal.root, -score)}
    tails = separate_tails(part, sums_allowed=False)
    if not tails or len({tail.event for tail in tails}) > 1 or not isinstance(truth, IndependentLaw | LognormalLaw):
        return {}
    family, sign = truth.family if isinstance(truth, IndependentLaw) else LOGNORMAL, tails[0].direction[0]
    limit = sign * float(family.quantile(risk, truth.column(tails[0].columns[0]), upper=sign > 0))
    return {tail.row: tail.held_up_to(limit) for tail in tails}


def _searched(program: Program, study: Study, monitor: Monitor) -> float | None:
    """The best of a path of candidates, made from many true draws, that keeps each promise on more of them."""
    risks, columns = promised_risks(study), len(program.columns)
    levels = {promise: risks[promise] for promise in program.by_promise()}
    strictest = min(levels.values())

    def drawn(cells: float, most_failures: int, stream: Stream) -> Drawn:
        count = math.ceil(np.clip(cells / columns, LEAST_FAILURES / strictest, most_failures / strictest))
        return Drawn(study.truth, columns, count, 0, stream, keep=stream is not Stream.TEST)

    scenarios = drawn(PATH_CELLS, PATH_FAILURES, Stream.SCENARIOS)
    path = discarding_path(program, scenarios, levels, study.typical, monitor)
    if isinstance(path, Outcome):
        return None
    fresh = drawn(TEST_CELLS, TEST_FAILURES, Stream.TEST)
    allowed = {promise: int(level * fresh.count) for promise, level in levels.items()}
    passed = leading_passes(program, study.typical, path, fresh, allowed, monitor)
    x = path[passed - 1].decision if passed else None
    return None if x is None else program.objective_value(x)

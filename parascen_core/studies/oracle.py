"""The best objective for someone who knows the truth."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.families.base import IndependentLaw, Sampler
from parascen_core.families.lognormal import LOGNORMAL, LognormalLaw
from parascen_core.families.normal_law import NormalLaw, StudentLaw
from parascen_core.models.chance_row import ChanceRow
from parascen_core.models.convex import Convex
from parascen_core.models.events import half_space, separate_tails, with_margin
from parascen_core.models.program import Program
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.failures import leading_passes
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.path import discarding_path
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream
from parascen_core.studies.study import Study
from parascen_core.studies.trials import promised_risks
from parascen_core.watch import Watch

# A search makes its path from one set of draws and tests it on another. Each is held to so many cells, and to
# between so many expected failures.
PATH_CELLS, TEST_CELLS = 8e6, 4e7
LEAST_FAILURES, PATH_FAILURES, TEST_FAILURES = 100, 2500, 20_000


class Oracle(NamedTuple):
    objective: float | None  # None if even the truth allows no decision
    exact: bool


def oracle(study: Study, watch: Watch | None = None) -> Oracle:
    """Exact where each promise has a closed form under the truth; otherwise the best that a search finds."""
    watch, program, risks = watch or Watch(), study.program, promised_risks(study)
    if study.name == "exponential":  # by symmetry the xᵢ are equal, and Σξ is Gamma(d)
        return Oracle(float(-5 / (5 + special.gammainccinv(program.size, risks[0]) / program.size)), True)
    stand_ins: dict[ChanceRow, Convex] = {}
    for promise, part in program.by_promise().items():
        stand_ins |= _closed_form(part, study.truth, risks[promise])
    rest = program.with_rows_as(stand_ins)
    if rest.chance_rows:
        return Oracle(_searched(rest, study, watch), False)
    outcome = solve_certain(rest, watch)
    return Oracle(None if outcome.decision is None else program.objective_value(outcome.decision), True)


def _closed_form(part: Program, truth: Sampler, risk: float) -> dict[ChanceRow, Convex]:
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


def _searched(program: Program, study: Study, watch: Watch) -> float | None:
    """The best of a path of candidates, made from many true draws, that keeps each promise on more of them."""
    risks, columns = promised_risks(study), len(program.columns)
    levels = {promise: risks[promise] for promise in program.by_promise()}
    strictest = min(levels.values())

    def drawn(cells: float, most_failures: int, stream: Stream) -> Drawn:
        count = math.ceil(np.clip(cells / columns, LEAST_FAILURES / strictest, most_failures / strictest))
        return Drawn(study.truth, columns, count, 0, stream, keep=stream is not Stream.TEST)

    scenarios = drawn(PATH_CELLS, PATH_FAILURES, Stream.SCENARIOS)
    path = discarding_path(program, scenarios, levels, study.typical, watch)
    if isinstance(path, Outcome):
        return None
    fresh = drawn(TEST_CELLS, TEST_FAILURES, Stream.TEST)
    allowed = {promise: int(level * fresh.count) for promise, level in levels.items()}
    passed = leading_passes(program, study.typical, path, fresh, allowed, watch)
    x = path[passed - 1].decision if passed else None
    return None if x is None else program.objective_value(x)

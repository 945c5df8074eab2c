"""The best objective for someone who knows the truth."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.families.base import IndependentLaw
from parascen_core.families.lognormal import LOGNORMAL, LognormalLaw
from parascen_core.families.normal_law import NormalLaw, StudentLaw
from parascen_core.methods.fixed_order import count_violations
from parascen_core.models.events import half_space, separate_tails, with_margin
from parascen_core.models.program import Convex
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.path import discarding_path
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream
from parascen_core.studies.study import Study
from parascen_core.watch import Watch


class Oracle(NamedTuple):
    objective: float | None  # None if even the truth allows no decision
    exact: bool


def oracle(study: Study, watch: Watch | None = None) -> Oracle:
    watch, program, epsilon = watch or Watch(), study.program, study.settings.epsilon
    if study.name == "exponential":  # by symmetry the xᵢ are equal, and Σξ is Gamma(d)
        return Oracle(float(-5 / (5 + special.gammainccinv(program.size, epsilon) / program.size)), True)
    if margin := _margin(study):
        outcome = solve_certain(program.with_rows_as({program.chance_rows[0]: margin}), watch)
        return Oracle(None if outcome.decision is None else program.objective_value(outcome.decision), True)
    return Oracle(_searched(study, watch), False)


def _margin(study: Study) -> Convex | None:
    program, truth, epsilon = study.program, study.truth, study.settings.epsilon
    normal = truth.normal if isinstance(truth, StudentLaw) else truth
    if type(normal) is NormalLaw and half_space(program):
        score = special.stdtrit(truth.freedom, epsilon) if isinstance(truth, StudentLaw) else special.ndtri(epsilon)
        return with_margin(program.chance_rows[0], normal.mean, normal.root, -score)
    tails = separate_tails(program, sums_allowed=False)
    if not tails or len(tails) > 1 or not isinstance(truth, IndependentLaw | LognormalLaw):
        return None
    family, sign = truth.family if isinstance(truth, IndependentLaw) else LOGNORMAL, tails[0].direction[0]
    return tails[0].held_up_to(
        sign * float(family.quantile(epsilon, truth.column(tails[0].columns[0]), upper=sign > 0))
    )


def _searched(study: Study, watch: Watch) -> float | None:
    """The best of a path of candidates, made from many true draws, whose risk on more of them is at most ε."""
    program, epsilon, columns = study.program, study.settings.epsilon, len(study.program.columns)
    counts = [
        math.ceil(np.clip(cells / columns, 100 / epsilon, most / epsilon))
        for cells, most in ((8e6, 2500), (4e7, 20_000))
    ]
    path = discarding_path(
        program, Drawn(study.truth, columns, counts[0], 0, Stream.SCENARIOS), epsilon, study.typical, watch
    )
    if isinstance(path, Outcome):
        return None
    allowed = int(epsilon * counts[1])
    fresh = Drawn(study.truth, columns, counts[1], 0, Stream.TEST)
    failures = np.maximum.accumulate(count_violations(program, study.typical, path, fresh, allowed, watch))
    passed = [x for x, count in zip(path, failures, strict=True) if count <= allowed]
    return program.objective_value(passed[-1]) if passed else None

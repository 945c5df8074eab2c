"""A decision's true chance of failing, V: exact where there is a closed form, and otherwise from fresh draws."""

from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import IndependentLaw, Sampler
from parascen_core.families.exponential import Exponential
from parascen_core.families.lognormal import LOGNORMAL, LognormalLaw
from parascen_core.families.normal_law import NormalLaw, StudentLaw
from parascen_core.families.support import Support
from parascen_core.models.convex import point
from parascen_core.models.program import Program
from parascen_core.models.slack import ROUNDING, RowsAt, Typical
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.streams import Stream, spawn

ENOUGH_FAILURES = 200  # a relative error of 7%
BLOCK, LEAST_DRAWS, MOST_DRAWS = 10_000, 40_000, 2_000_000
ALL_BUT_CERTAIN = 1 - 1e-16  # so that the chance of holding has a logarithm
NEGLIGIBLE_STAGE = 1e-7  # of the longest: a shorter one adds nothing, and would make the matrix stiff


class Risk(NamedTuple):
    value: float
    error: float = 0.0  # the standard error; 0 where the value is exact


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

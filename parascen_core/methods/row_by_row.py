"""Each distinct row of a promise gets an equal share of ε and of α, and the narrowest class that holds it."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from parascen_core.calibration.half_spaces import half_space_margin
from parascen_core.calibration.summed_tails import doubt_for_each
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.families.gaussian_independent import known_variance_factor, tolerance_factor
from parascen_core.families.normal_law import covariance_root
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.tail_limit import goes_by_shapes
from parascen_core.methods.cover import Cover, Quote
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.shaped_sums import doubt_for_sum
from parascen_core.methods.sums import dimensions_of
from parascen_core.methods.tails import cover_tails
from parascen_core.models.events import Tail, one_tail, with_margin
from parascen_core.models.program import ChanceRow, Program
from parascen_core.status import Kind
from parascen_core.watch import Watch

SAME_BITS = 44  # coefficients that agree in this many binary digits differ by rounding alone


def quote_row_by_row(part: Program, fit: Fit, risk: float, alpha: float, watch: Watch) -> Quote | None:
    """For the chance rows of one promise. Tails apply to any family; half-spaces need a law for sums."""
    if not part.linear_rows:
        return None
    found = {row: _tail_of(row, part, fit) for row in part.chance_rows}
    tails = [tail for tail in found.values() if tail]
    if len(tails) == len(found):
        return quote_tails(tails, fit, risk, alpha, watch)
    if not fit.family.closed_under_sums:
        return None
    gaussian = fit.family if fit.family.gaussian else GAUSSIAN
    dimensions = {row: dimensions_of([row], fit) for row, tail in found.items() if tail is None}
    if not (fit.family.independent or fit.family.known_covariance) and max(dimensions.values()) > fit.precision.freedom:
        return None

    tail_count = len({tail.event for tail in tails})
    count = tail_count + len({_up_to_a_factor(row) for row in dimensions})
    risk_each, alpha_each = risk / count, alpha / count
    kappas = {
        row: half_space_margin(gaussian, fit.precision, size, risk_each, alpha_each, watch)
        for row, size in dimensions.items()
    }

    def cover() -> Cover:
        half_spaces = _cover_half_spaces(kappas, fit, risk_each, count)
        if goes_by_shapes(fit) or not fit.family.gaussian:
            doubt = partial(doubt_for_sum, fit.precision, risk_each, alpha_each)
            shares = {row: (risk_each, doubt(kappa)) for row, kappa in kappas.items()}
            half_spaces = replace(half_spaces, kind=Kind.APPROXIMATE, shaped_sums=shares)
        if not tails:
            return half_spaces
        rest = cover_tails(tails, fit, tail_count * risk_each, tail_count * alpha_each, watch)
        stand_ins = {**half_spaces.stand_ins, **rest.stand_ins}
        kind = rest.kind if half_spaces.kind is Kind.EXACT else half_spaces.kind
        return replace(half_spaces, stand_ins=stand_ins, kind=kind, limits=rest.limits)

    return Quote(float(np.mean([*kappas.values(), *[tail_factor(fit, risk_each, alpha_each)] * len(tails)])), cover)


def quote_tails(tails: Sequence[Tail], fit: Fit, risk: float, alpha: float, watch: Watch) -> Quote:
    count = len({tail.event for tail in tails})
    doubt = alpha / count
    if not fit.family_from_data and fit.sample.censored is None:  # otherwise a limit's risk has no one law
        sides = {bool(tail.direction[0] > 0) for tail in tails}
        doubt = min(doubt_for_each(fit.family, fit.precision, count, risk, alpha, upper) for upper in sides)
    cover = partial(_cover_summed, tails, fit, risk, alpha, doubt * count, watch)
    return Quote(tail_factor(fit, risk / count, doubt), cover)


def tail_factor(fit: Fit, risk: float, alpha: float) -> float:
    return (known_variance_factor if fit.family.known_covariance else tolerance_factor)(fit.precision, risk, alpha)


def _cover_summed(tails: Sequence[Tail], fit: Fit, risk: float, alpha: float, doubts: float, watch: Watch) -> Cover:
    """`doubts` is the sum of the limits' own α′, which is above α where the tails are summed."""
    cover = cover_tails(tails, fit, risk, doubts, watch)
    if np.isclose(doubts, alpha, rtol=1e-9, atol=0):
        return cover
    summed = Fact(Quantity.SUMMED_TAILS, 1 - alpha, {"risk": risk})
    return replace(cover, working=(*cover.working, summed))


def _tail_of(row: ChanceRow, program: Program, fit: Fit) -> Tail | None:
    """A weighted sum of columns has a law of its own only in some families."""
    tail = one_tail(row, program)
    return tail if tail and (len(tail.columns) == 1 or fit.family.closed_under_sums) else None


def _up_to_a_factor(row: ChanceRow) -> Hashable:
    """Equal for rows that differ by a positive factor, and so fail together."""
    order = np.argsort(row.columns)
    form = np.vstack([row.linear[:1], row.linear[1:][order]])
    digits, exponents = np.frexp(form / np.abs(form).max())
    rounded = np.ldexp(np.round(np.ldexp(digits, SAME_BITS)), exponents) + 0.0  # adding 0 turns −0 into 0
    return row.columns[order].tobytes(), rounded.tobytes()


def _cover_half_spaces(kappas: dict[ChanceRow, float], fit: Fit, risk_each: float, count: int) -> Cover:
    """g + wᵀ·mean + κ‖S^½ w‖ ≤ 0 for each row, with S on its own columns."""
    mean, stand_ins = fit.values.mean(axis=0), {}
    for row, kappa in kappas.items():
        own = np.sort(row.columns)
        root = np.zeros((len(own), len(fit.columns)))
        root[:, own] = covariance_root(fit.narrowed(own).gaussian_covariance(ddof=1))
        stand_ins[row] = with_margin(row, mean, root, kappa)
    working = (
        Fact(Quantity.HALF_SPACES if count == 1 else Quantity.SEPARATE_HALF_SPACES, count),
        Fact(Quantity.HALF_SPACE_FACTOR, max(kappas.values()), {"known": -special.ndtri(risk_each)}),
    )
    return Cover(stand_ins, Kind.EXACT, working, joint_law=True)

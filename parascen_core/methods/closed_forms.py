"""The classes of events that need no scenarios: tails, half-spaces and a box.

Each distinct row of a promise gets an equal share of ε and of α, and the narrowest class that holds it. By the union
bound, m limits at (ε/m, α/m) keep a promise at (ε, α) whatever the dependence.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.families.gaussian import covariance_root
from parascen_core.methods.any_event import dimensions_of
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.refusals import require_counts
from parascen_core.models.convex import Convex, affine
from parascen_core.models.events import Tail, one_tail, with_margin
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.program import ChanceRow, Program
from parascen_core.monitor import Monitor
from parascen_core.phrases import quoted
from parascen_core.uncertainty.fitted import Fitted, Limit, Margin

SAME_BITS = 44  # coefficients that agree in this many binary digits differ by rounding alone
NEGLIGIBLE = 1e-7  # a column that adds this share of the sum's spread is a solver's zero

# For a decision z: by how much a row exceeds 0 at the limit of the sum that z chose. None if no data enter it then.
SumCheck = Callable[[Array], tuple[float, Limit] | None]


@dataclass(frozen=True, eq=False)
class Reformulation:
    """Certain constraints that keep one promise."""

    stand_ins: Mapping[ChanceRow, Convex]
    working: tuple[Fact, ...]
    exact: bool
    joint_law: bool  # whether it rests on how the family relates the columns
    limits: Mapping[ChanceRow, Limit] = field(default_factory=dict)  # for a box, of the rows' single terms
    sum_checks: Mapping[ChanceRow, SumCheck] = field(default_factory=dict)  # where a sum need not be Gaussian


class EventClass(NamedTuple):
    """One that applies to a promise, with its price, known from structure and sizes alone."""

    factor: float  # the standard deviations that a typical row would keep in hand, on alike Gaussian columns
    reformulate: Callable[[], Reformulation]


def row_by_row(part: Program, fit: Fitted, risk: float, alpha: float, monitor: Monitor) -> EventClass | None:
    """For the chance rows of one promise. Tails apply to any family; half-spaces need a law for sums."""
    if not part.linear_rows:
        return None
    found = {row: _tail_of(row, part, fit) for row in part.chance_rows}
    tails = [tail for tail in found.values() if tail]
    if len(tails) == len(found):
        return _separate_tails(tails, fit, risk, alpha, monitor)
    tail_count = len({tail.event for tail in tails})
    count = tail_count + len({_up_to_a_factor(row) for row, tail in found.items() if tail is None})
    risk_each, alpha_each = risk / count, alpha / count
    margins = {}
    for row in (row for row, tail in found.items() if tail is None):
        if (margin := fit.halfspace_margin(dimensions_of([row], fit), risk_each, alpha_each, monitor)) is None:
            return None
        margins[row] = margin

    def reformulate() -> Reformulation:
        half_spaces = _half_spaces(margins, fit, risk_each, count)
        if not tails:
            return half_spaces
        rest = tail_limits(tails, fit, risk_each, alpha_each, monitor)
        stand_ins = {**half_spaces.stand_ins, **rest.stand_ins}
        return replace(half_spaces, stand_ins=stand_ins, exact=half_spaces.exact and rest.exact, limits=rest.limits)

    factors = [margin.kappa for margin in margins.values()] + [fit.tail_factor(risk_each, alpha_each)] * len(tails)
    return EventClass(float(np.mean(factors)), reformulate)


def box(part: Program, fit: Fitted, risk: float, alpha: float, monitor: Monitor) -> EventClass | None:
    """Each column gets a limit on every side on which it can do harm, if the bounds fix the sign of its multiplier.

    It is dear, as it plans for all columns to be extreme at once. But it needs no joint law, and works at any n.
    """
    if not part.linear_rows or all(len(row.columns) == 1 for row in part.chance_rows):  # those are tails already
        return None
    terms: dict[ChanceRow, list[Tail]] = {}
    for row in part.chance_rows:
        tails = [one_tail(term, part) for term in _terms_of(row, fit)]
        if None in tails:
            return None
        terms[row] = [tail for tail in tails if tail]
    every_term = [tail for tails in terms.values() for tail in tails]
    if not every_term:
        return None
    sides = _separate_tails(every_term, fit, risk, alpha, monitor)

    def reformulate() -> Reformulation:
        each = sides.reformulate()
        stand_ins = {
            row: affine(row.linear[0] + sum(each.stand_ins[tail.row].linear for tail in tails))
            for row, tails in terms.items()
        }
        shape = Fact(Quantity.BOX, len({tail.event for tail in every_term}))
        return replace(each, stand_ins=stand_ins, working=(shape, *each.working[1:]))

    # A sum of c alike columns has √c of their standard deviations, and the box keeps c margins.
    return EventClass(sides.factor * float(np.mean([np.sqrt(len(tails)) for tails in terms.values()])), reformulate)


def _terms_of(row: ChanceRow, fit: Fitted) -> list[ChanceRow]:
    """h(x)·ξ ≤ 0 for each column ξ of a linear row, with its multiplier h."""
    return [
        ChanceRow(np.array([column]), np.array([[0 * multiplier, multiplier]]), fit.columns[column], row.promise)
        for column, multiplier in zip(row.columns, row.linear[1:], strict=True)
        if multiplier.any()
    ]


def _separate_tails(tails: Sequence[Tail], fit: Fitted, risk: float, alpha: float, monitor: Monitor) -> EventClass:
    count = len({tail.event for tail in tails})
    alpha_each = fit.tail_alpha({bool(tail.direction[0] > 0) for tail in tails}, count, risk, alpha)

    def reformulate() -> Reformulation:
        found = tail_limits(tails, fit, risk / count, alpha_each, monitor)
        if math.isclose(alpha_each * count, alpha):
            return found
        return replace(found, working=(*found.working, Fact(Quantity.SUMMED_TAILS, 1 - alpha, {"risk": risk})))

    return EventClass(fit.tail_factor(risk / count, alpha_each), reformulate)


def tail_limits(
    tails: Sequence[Tail], fit: Fitted, risk_each: float, alpha_each: float | None, monitor: Monitor
) -> Reformulation:
    """With no `alpha_each`, each limit keeps its risk on average."""
    events = {tail.event: tail for tail in tails}
    by_event: dict[object, Limit] = {}
    for event, tail in events.items():
        if by_event:
            monitor.tick("Setting limits", len(by_event) / len(events))
        if tail.direction[0] < 0:
            require_counts(fit.narrowed(tail.columns))
        by_event[event] = _finite(fit.tolerance_limit(tail.columns, tail.direction, risk_each, alpha_each), fit)
    return Reformulation(
        stand_ins={tail.row: tail.held_up_to(by_event[tail.event].value) for tail in tails},
        working=(
            Fact(Quantity.ONE_TAIL if len(events) == 1 else Quantity.SEPARATE_TAILS, len(events)),
            Fact(Quantity.TAIL_RISK, risk_each, {"confidence": 1 - alpha_each})
            if alpha_each
            else Fact(Quantity.AVERAGE_RISK, risk_each),
        ),
        exact=all(limit.exact for limit in by_event.values()),
        joint_law=False,
        limits={tail.row: by_event[tail.event] for tail in tails},
    )


def _finite(limit: Limit, fit: Fitted) -> Limit:
    if abs(limit.value) <= LARGEST_NUMBER:
        return limit
    if limit.censored:
        raise DataError(
            f"{limit.censored:,} of the {fit.rows * len(limit.columns):,} values of {quoted(limit.columns)} are only "
            "bounds, and the rest are too few or too alike to show what lies beyond them. Add rows in which the value "
            "was measured."
        )
    raise DataError(
        f"{fit.rows} rows leave the '{fit.family.name}' tail of {quoted(limit.columns)} all but unlimited. Add rows, "
        "or allow more risk."
    )


def _tail_of(row: ChanceRow, program: Program, fit: Fitted) -> Tail | None:
    """A weighted sum of columns has a law of its own only in some families."""
    tail = one_tail(row, program)
    return tail if tail and (len(tail.columns) == 1 or fit.joint_family.closed_under_sums) else None


def _up_to_a_factor(row: ChanceRow) -> Hashable:
    """Equal for rows that differ by a positive factor, and so fail together."""
    order = np.argsort(row.columns)
    form = np.vstack([row.linear[:1], row.linear[1:][order]])
    digits, exponents = np.frexp(form / (np.abs(form).max() or 1.0))
    rounded = np.ldexp(np.round(np.ldexp(digits, SAME_BITS)), exponents) + 0.0  # adding 0 turns −0 into 0
    return row.columns[order].tobytes(), rounded.tobytes()


def _half_spaces(margins: Mapping[ChanceRow, Margin], fit: Fitted, risk_each: float, count: int) -> Reformulation:
    """g + wᵀ·mean + κ‖S^½ w‖ ≤ 0 for each row, with S on its own columns."""
    mean, stand_ins = fit.values.mean(axis=0), {}
    checks: dict[ChanceRow, SumCheck] = {}
    for row, (kappa, sum_alpha) in margins.items():
        own = np.sort(row.columns)
        root = np.zeros((len(own), len(fit.columns)))
        root[:, own] = covariance_root(fit.gaussian_covariance(own, ddof=1))
        stand_ins[row] = with_margin(row, mean, root, kappa)
        if sum_alpha is not None:
            checks[row] = partial(_checked_sum, row, fit, risk_each, sum_alpha)
    working = (
        Fact(Quantity.HALF_SPACES if count == 1 else Quantity.SEPARATE_HALF_SPACES, count),
        Fact(
            Quantity.HALF_SPACE_FACTOR,
            max(each.kappa for each in margins.values()),
            {"known": -special.ndtri(risk_each)},
        ),
    )
    return Reformulation(stand_ins, working, exact=not checks, joint_law=True, sum_checks=checks)


def _checked_sum(row: ChanceRow, fit: Fitted, risk: float, alpha: float, z: Array) -> tuple[float, Limit] | None:
    limit = limit_of_chosen_sum(row, z, fit, risk, alpha)
    return None if limit is None else (float(row.linear[0] @ z + _finite(limit, fit).value), limit)


def limit_of_chosen_sum(row: ChanceRow, z: Array, fit: Fitted, risk: float, alpha: float) -> Limit | None:
    """None if the row does not depend on the data at this plan."""
    weights = row.linear[1:] @ z
    spreads = np.abs(weights) * fit.typical.spread[row.columns]
    terms = np.abs(row.linear[0]) @ np.abs(z)
    if spreads.sum() <= NEGLIGIBLE * terms:
        return None
    used = spreads > NEGLIGIBLE * spreads.sum()
    unit = np.abs(weights[used]).max()  # so that a column alone keeps its own steps and zeros
    limit = fit.tolerance_limit(row.columns[used], weights[used] / unit, risk, alpha)
    rest = fit.typical.centre[row.columns[~used]] @ weights[~used]
    return replace(limit, value=float(unit * limit.value + rest), chosen_weights=True)

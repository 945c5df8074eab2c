"""Rows that each fail on one tail: every tail gets a tolerance limit, at an equal share of ε and of α."""

from collections.abc import Sequence
from dataclasses import replace

from parascen_core.errors import DataError, quoted
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.tail_limit import TailLimit, tail_limit
from parascen_core.methods.cover import Cover
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.refusals import require_counts
from parascen_core.models.events import Tail
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.status import Kind
from parascen_core.watch import Watch


def cover_tails(tails: Sequence[Tail], fit: Fit, risk: float, alpha: float, watch: Watch) -> Cover:
    """By the union bound, m limits at (ε/m, α/m) keep a promise at (ε, α) whatever the dependence."""
    events = {tail.event: tail for tail in tails}
    risk_each, alpha_each = risk / len(events), alpha / len(events)
    by_event: dict[object, TailLimit] = {}
    for event, tail in events.items():
        watch.tick("Setting limits", len(by_event) / len(events))
        by_event[event] = _limit(fit, tail, risk_each, alpha_each, watch)
    return Cover(
        stand_ins={tail.row: tail.held_up_to(by_event[tail.event].value) for tail in tails},
        kind=Kind.EXACT if all(limit.exact for limit in by_event.values()) else Kind.APPROXIMATE,
        working=(
            Fact(Quantity.ONE_TAIL if len(events) == 1 else Quantity.SEPARATE_TAILS, len(events)),
            Fact(Quantity.TAIL_RISK, risk_each, {"confidence": 1 - alpha_each}),
        ),
        joint_law=False,
        limits={tail.row: by_event[tail.event] for tail in tails},
    )


def _limit(fit: Fit, tail: Tail, risk: float, alpha: float, watch: Watch) -> TailLimit:
    if tail.direction[0] < 0:
        require_counts(fit.narrowed(tail.columns))
    if fit.period is not None and fit.period.by_column:
        column, upper = fit.columns[tail.columns[0]], bool(tail.direction[0] > 0)
        found = fit.period.limit(column, risk, alpha, upper=upper)
        limit = TailLimit(found.limit if upper else -found.limit, False, (column,), upper, found)
    else:  # a tail has a closed form, so it needs no rounded h
        unrounded = fit if fit.period is None else replace(fit, precision=fit.period.precision)
        limit = tail_limit(unrounded, tail, risk, alpha, watch)
    if not abs(limit.value) <= LARGEST_NUMBER:
        raise DataError(
            f"{fit.rows} rows leave the '{fit.family.name}' tail of "
            f"{quoted(fit.columns[index] for index in tail.columns)} all but unlimited. Add rows, or allow more risk."
        )
    return limit

"""A box: each column gets a limit on every side on which it can do harm, and the rows must hold at those limits.

It is dear, as it plans for all columns to be extreme at once. But it needs no joint law, and works at any n.
"""

from dataclasses import replace

import numpy as np

from parascen_core.fitting.fit import Fit
from parascen_core.methods.cover import Cover, Quote
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.row_by_row import quote_tails
from parascen_core.models.events import Tail, one_tail
from parascen_core.models.program import ChanceRow, Program, affine
from parascen_core.watch import Watch


def quote_box(part: Program, fit: Fit, risk: float, alpha: float, watch: Watch) -> Quote | None:
    """For the chance rows of one promise, if the bounds fix the sign of every column's multiplier."""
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
    sides = quote_tails(every_term, fit, risk, alpha, watch)

    def cover() -> Cover:
        each = sides.cover()
        stand_ins = {
            row: affine(row.linear[0] + sum(each.stand_ins[tail.row].linear for tail in tails))
            for row, tails in terms.items()
        }
        shape = Fact(Quantity.BOX, len({tail.event for tail in every_term}))
        return replace(each, stand_ins=stand_ins, working=(shape, *each.working[1:]), boxed=True)

    # A sum of c alike columns has √c of their standard deviations, and the box keeps c margins.
    return Quote(sides.factor * float(np.mean([np.sqrt(len(tails)) for tails in terms.values()])), cover)


def _terms_of(row: ChanceRow, fit: Fit) -> list[ChanceRow]:
    """h(x)·ξ ≤ 0 for each column ξ of a linear row, with its multiplier h."""
    return [
        ChanceRow(np.array([column]), np.array([[0 * multiplier, multiplier]]), fit.columns[column], row.promise)
        for column, multiplier in zip(row.columns, row.linear[1:], strict=True)
        if multiplier.any()
    ]

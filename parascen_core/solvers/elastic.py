"""A program that is feasible whatever the scenarios, and says by how much the true one is not."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import Program
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.first_scale import scale_for


def elastic_program(program: Program, typical: Typical) -> Program:
    """Minimise one more variable: the number of its spreads by which every chance row may be broken."""
    scale = scale_for(program, typical)
    spreads = RowsAt(program, point(scale.origin + scale.units), typical).spreads
    rows = tuple(replace(row, forms=_widened(row.forms)) for row in program.chance_rows)
    for row, spread in zip(rows, spreads, strict=True):
        row.linear[0, -1] = -spread
    return replace(
        program,
        names=(*program.names, "violation"),
        lower=np.append(program.lower, -1.0),
        upper=np.append(program.upper, np.inf),
        integer=np.append(program.integer, False),
        objective=affine(np.append(np.zeros(program.size + 1), 1.0)),
        certain=tuple(each._replace(function=_widened_function(each.function)) for each in program.certain),
        chance_rows=rows,
    )


def _widened(forms: Array) -> Array:
    return np.concatenate([forms, np.zeros((*forms.shape[:-1], 1))], axis=-1)


def _widened_function(function: Convex) -> Convex:
    return replace(function, linear=_widened(function.linear), factor=_widened(function.factor))

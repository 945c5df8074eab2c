"""Random convex models, each written three ways: as text, through the CVXPY front end, and out in full for CVXPY."""

from collections.abc import Callable
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd

import parascen_core as ps
from parascen_core.models.document import Variable
from parascen_core.models.model import write_model

COLUMNS = ["a", "b", "c"]


class Term(NamedTuple):
    """`of` takes the variables and the columns: parameters, or all their observations at once."""

    text: str
    of: Callable


class RandomModel:
    def __init__(self, seed, *, curved, whole=False, rows=60):
        self.rng = rng = np.random.default_rng(seed)
        self.curved, self.whole, self.size = curved, whole, int(rng.integers(2, 5))
        self.unit = 1.0 if whole else float(10.0 ** rng.integers(-3, 5))
        self.frame = pd.DataFrame(rng.normal(1, 1, (rows, 3)).round(int(rng.choice([0, 3]))), columns=COLUMNS)
        self.plain, self.averaged, self.worst = self.convex(data=False), self.convex(), self.convex()
        self.limited, self.risky = self.convex(), self.convex()
        self.tail = float(rng.choice([0.05, 0.2, 0.37]))
        # The limits leave a little room at 0, so the model is feasible and they often bind.
        at_zero = [self.in_full(term, cp.Constant(np.zeros(self.size))).value for term in (self.limited, self.risky)]
        self.limits = round(float(at_zero[0].mean()) + 0.3, 3), round(float(at_zero[1].max()) + 1, 3)
        self.gains = rng.uniform(-6, 6, self.size).round(3)

    def affine(self, data):
        slopes, offset = self.rng.uniform(-1, 1, self.size).round(3), round(self.rng.uniform(-1, 1), 3)
        added, multiplier, multiplied = *self.rng.integers(3, size=2), self.rng.integers(self.size)
        text = f"{self.weighted(slopes)} + {offset}"
        if not data:
            return Term(text, lambda x, columns: slopes @ x + offset)
        return Term(
            f"{text} - {COLUMNS[added]} + 0.5*{COLUMNS[multiplier]}*x{multiplied}/{self.unit}",
            lambda x, columns: slopes @ x + offset - columns[added] + 0.5 * columns[multiplier] * x[multiplied],
        )

    def weighted(self, slopes):
        return " + ".join(f"{slope}*x{index}/{self.unit}" for index, slope in enumerate(slopes))

    def convex(self, data=True, depth=2):
        u, v = self.affine(data), self.affine(data)
        f, g = (self.convex(data, depth - 1) for _ in range(2)) if depth > 1 else (u, v)
        flat = [
            Term(f"max({f.text}, {g.text}, 0)", lambda *at: cp.maximum(f.of(*at), g.of(*at), 0)),
            Term(f"abs({u.text}) + 2*({g.text})", lambda *at: cp.abs(u.of(*at)) + 2 * g.of(*at)),
            Term(f"{f.text} - min({u.text}, {v.text})", lambda *at: f.of(*at) - cp.minimum(u.of(*at), v.of(*at))),
        ]
        curved = [
            Term(f"({u.text})^2/4 + {g.text}", lambda *at: cp.square(u.of(*at)) / 4 + g.of(*at)),
            Term(f"max({u.text}, 0)^2/4 + {g.text}", lambda *at: cp.square(cp.pos(u.of(*at))) / 4 + g.of(*at)),
            Term(f"norm({u.text}, max({f.text}, 0))", lambda *at: _norm(cp.abs(u.of(*at)), cp.pos(f.of(*at)))),
        ]
        choices = flat + curved * self.curved
        return choices[self.rng.integers(len(choices))]

    def from_text(self):
        bound = 5 * self.unit
        return write_model(
            [Variable(f"x{index}", -bound, bound, self.whole and index > 0) for index in range(self.size)],
            minimize=f"{self.weighted(self.gains)} + {self.plain.text} + mean({self.averaged.text})"
            f" + 0.5*cvar({self.worst.text}, {self.tail})",
            constraints=[f"mean({self.limited.text}) <= {self.limits[0]}"],
            chance=[] if self.whole else [f"{self.risky.text} <= {self.limits[1]}"],
        )

    def from_cvxpy(self):
        variables = [cp.Variable(name=f"x{index}", integer=self.whole and index > 0) for index in range(self.size)]
        x = cp.hstack(variables)
        at = x / self.unit, ps.uncertain(COLUMNS)
        cost = self.gains @ at[0] + self.plain.of(*at) + ps.mean(self.averaged.of(*at))
        constraints = [x >= -5 * self.unit, x <= 5 * self.unit, ps.mean(self.limited.of(*at)) <= self.limits[0]]
        constraints += [] if self.whole else [ps.chance(self.risky.of(*at) <= self.limits[1])]
        return ps.Model.from_cvxpy(cp.Minimize(cost + 0.5 * ps.cvar(self.worst.of(*at), self.tail)), constraints)

    def in_full(self, term, x):
        return term.of(x, self.frame.to_numpy().T)

    def full_program(self, integers=None):
        """The program, with every observation a scenario. `integers` holds all but the first variable fixed."""
        x, threshold, rows = cp.Variable(self.size), cp.Variable(), len(self.frame)
        if self.whole and integers is None:
            x = cp.hstack([cp.Variable(1), cp.Variable(self.size - 1, integer=True)])
        cvar = threshold + cp.sum(cp.pos(self.in_full(self.worst, x) - threshold)) / (self.tail * rows)
        cost = self.gains @ x + self.plain.of(x, None) + cp.sum(self.in_full(self.averaged, x)) / rows + 0.5 * cvar
        constraints = [cp.abs(x) <= 5, cp.sum(self.in_full(self.limited, x)) / rows <= self.limits[0]]
        constraints += [] if self.whole else [self.in_full(self.risky, x) <= self.limits[1]]
        constraints += [] if integers is None else [x[1:] == integers]
        return cp.Problem(cp.Minimize(cost), constraints)


def _norm(first, second):
    return cp.norm(cp.vstack([first, second]), 2, axis=0) if first.ndim else cp.norm(cp.hstack([first, second]))

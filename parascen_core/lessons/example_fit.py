"""What a lesson is about: some rows and their fit, either the user's or made up."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.families.base import Family, IndependentLaw, Law, Theta
from parascen_core.families.gaussian import NormalLaw
from parascen_core.methods.extended import EXTENDED_SO
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.monitor import Monitor
from parascen_core.phrases import quoted
from parascen_core.settings import Settings
from parascen_core.streams import Stream, spawn
from parascen_core.uncertainty.dependence import linear_relations
from parascen_core.uncertainty.family_choice import outside_support, varying
from parascen_core.uncertainty.fitted import Fitted
from parascen_core.uncertainty.fitting import fit_columns, fit_promises
from parascen_core.uncertainty.sample import Sample

NEIGHBOUR_CORRELATION = 0.5
_EXAMPLE_COLUMNS: dict[str, Theta] = {
    "lognormal": (2.0, 0.25),
    "exponential": (0.5,),
    "gamma": (4.0, 2.0),
    "weibull": (2.0, 8.0),
    "gumbel": (10.0, 2.0),
    "poisson": (6.0,),
}
NEAREST_DRAWN = {
    "negative-binomial": "poisson",
    "student-t": "gaussian",
    "gev": "gumbel",
    "shifted-lognormal": "gaussian",
}


@dataclass(frozen=True, eq=False)
class FittedSample:
    family: Family
    names: tuple[str, ...]
    values: Array
    fit: Law
    rows: int  # that the fit counts for, which sets the ball's size
    truth: Law | None = None  # known only where the rows are made up

    @property
    def parameters(self) -> int:
        return self.family.parameter_count(len(self.names))


def why_not_drawn(family: Family) -> str | None:
    """The reason why this family's ball has no picture, if there is one."""
    if family.moving_support:
        reason = "its members end at different values, so most of them are infinitely far from the fit"
    elif len(family.parameter_names) > 2:
        reason = "each column has three parameters, and the pictures hold two"
    elif family.searched:
        reason = "its fit often lies on the family's very edge, at the Poisson, where a ball has no room"
    else:
        return None
    return f"The family '{family.name}' has no ball to draw: {reason}."


def fitted_sample(
    family: Family, names: tuple[str, ...], values: Array, lines: Array, covariance: Array | None
) -> FittedSample:
    """The user's rows, without any constant column; or the reason why they have no ball."""
    kept = np.flatnonzero(varying(values))
    names, values = tuple(names[index] for index in kept), values[:, kept]
    if not names:
        raise DataError("No column varies, so there is nothing uncertain to draw. Choose other columns.")
    if fault := outside_support(family, values, names, lines.tolist()):
        raise DataError(f"The family '{family.name}' cannot apply: {fault}. Choose another family.")
    if family.known_covariance and covariance is None:
        raise DataError(f"The family '{family.name}' needs the covariance. Give one on Solve, or choose 'gaussian'.")
    if not family.known_covariance and len(values) < (needed := family.rows_needed(len(names))):
        raise DataError(
            f"The family '{family.name}' needs {needed:,} rows to fit {len(names):,} columns, and there are "
            f"{len(values):,}. Use fewer columns, or the family 'gaussian-independent'."
        )
    fit = family.fit(values, None if covariance is None else covariance[np.ix_(kept, kept)])
    if isinstance(fit, NormalLaw):
        flat = np.flatnonzero(np.diag(fit.covariance) <= 0).tolist() or list(linear_relations(fit.covariance))
        if flat:
            raise DataError(
                f"The fit leaves no uncertainty of its own in {quoted(names[index] for index in flat)}, so the ball "
                "is flat. Leave that out, or use the family 'gaussian-independent'."
            )
    return FittedSample(family, names, values, fit, len(values))


def example_column(family: Family) -> Theta:
    """An unremarkable member of the family."""
    if family.gaussian:
        return 10.0, 4.0
    return _EXAMPLE_COLUMNS.get(family.name) or family.standard or (1.0,) * len(family.parameter_names)


def example_law(family: Family, columns: int) -> Law:
    theta = example_column(family)
    if family.independent:
        return IndependentLaw(family, tuple(np.full(columns, value) for value in theta))
    index = np.arange(columns)
    covariance = theta[1] * NEIGHBOUR_CORRELATION ** np.abs(index[:, None] - index)
    any_member = family.fit(np.ones((2, columns)), covariance)
    assert isinstance(any_member, NormalLaw)
    return replace(any_member, mean=np.full(columns, theta[0]), covariance=covariance)


@lru_cache(maxsize=64)
def made_up_sample(family: Family, rows: int, columns: int, seed: int) -> FittedSample:
    """More rows extend the same sample, so a picture changes smoothly as n is dragged."""
    truth = example_law(family, columns)
    values = truth.draw(spawn(seed, Stream.PICTURE, 3), max(rows, family.rows_needed(columns)))
    covariance = truth.covariance if isinstance(truth, NormalLaw) else None
    names = tuple(f"column {index + 1}" for index in range(columns))
    return FittedSample(family, names, values, family.fit(values, covariance), len(values), truth)


class OwnFit(NamedTuple):
    fit: Fitted
    variables: int
    epsilon: float  # of the strictest promise

    def under(self, family: Family) -> FittedSample:
        """Rows that also served to find a pattern count for less."""
        fit = self.fit
        sample = fitted_sample(family, fit.columns, fit.values, fit.adjusted.sample.lines, fit.covariance)
        return replace(sample, rows=fit.effective.rows)


def own_fit(model: Model | None, sample: Sample, settings: Settings) -> OwnFit:
    """The very fit that Extended SO makes on Solve. Without a model that promises something, that of the columns."""
    if model is None or not model.promises:
        return OwnFit(fit_columns(sample, EXTENDED_SO, settings), len(sample.columns), settings.epsilon)
    program = compile_model(model, sample.values, settings.epsilon)
    fits = fit_promises(sample, program, EXTENDED_SO, settings, Monitor())
    program, fit = fits.of(fits.adapted(program))
    return OwnFit(fit, program.size, min(program.risks.values(), default=settings.epsilon))

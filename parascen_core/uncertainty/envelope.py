"""The family "auto" for a method that can meet every shape which the rows leave plausible."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Support
from parascen_core.families.cells import Cells
from parascen_core.families.gamma import GAMMA
from parascen_core.families.gaussian import GAUSSIAN, NormalLaw, StudentLaw, predictive_freedom, predictive_widening
from parascen_core.families.gumbel import GUMBEL
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.families.negative_binomial import NEGATIVE_BINOMIAL
from parascen_core.families.weibull import WEIBULL
from parascen_core.monitor import Monitor
from parascen_core.uncertainty.cautious_limit import NO_FAMILY, CautiousLimit, cautious_limit
from parascen_core.uncertainty.dependence import Copula, may_be_independent, score_correlations
from parascen_core.uncertainty.family_choice import rank_families, varying
from parascen_core.uncertainty.fitted import Assumption, Fitted, Limit, ScenarioLaw
from parascen_core.uncertainty.forecast.forecaster import Prediction
from parascen_core.uncertainty.forecast.tail import forecast_limit, forecast_quantile
from parascen_core.uncertainty.shapes import SCORES, plausible_shapes

QUICK_FAMILIES = (GAUSSIAN, LOGNORMAL, GAMMA, WEIBULL, GUMBEL)  # each has two parameters


@dataclass(frozen=True, kw_only=True, eq=False)
class Envelope(Fitted):
    """Each column or sum gets the most cautious of its own plausible shapes."""

    @cached_property
    def family(self) -> Family:
        """The best fit among those that are quick to fit. No limit rests on it: it is a truth for trials and plots."""
        values = self.recorded
        if not values.size:
            return GAUSSIAN
        apart = may_be_independent(values, self.censored)
        if apart and not values.all() and Support.COUNT.contains(values).all():
            return NEGATIVE_BINOMIAL
        if not varying(values).all():  # the others have no member without a spread
            return GAUSSIAN
        among = [family for family in QUICK_FAMILIES if apart or not family.independent]
        return rank_families(values, self.columns, np.arange(self.rows), self.censored, among)[0].family

    @property
    def joint_family(self) -> Family:
        return GAUSSIAN

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return Assumption.PLAUSIBLE_SHAPES, *super().assumptions

    def scenario_law(self, sides: Array, monitor: Monitor) -> ScenarioLaw:
        """Any event of the columns is an event of their Gaussian scores, so the Gaussian's δ serves.

        Each map from score to column is the envelope of its plausible shapes, so one set of scenarios meets them all.
        """
        columns, effective = len(sides), self.effective
        shape = score_correlations(self.values) * predictive_widening(effective, columns)
        scores = StudentLaw(NormalLaw(np.zeros(columns), shape), predictive_freedom(effective, columns))
        maps = []
        for cells, side in zip(self._cells(), sides, strict=True):
            monitor.poll()
            maps.append(_envelope(cells, side))
        return ScenarioLaw(Copula(scores, np.array(maps)), GAUSSIAN, columns, None, heeds_censoring=True)

    def typical_rows(self, rows: int, rng: Generator) -> Array:
        """Evenly spaced quantiles of each column's best shape, correlated as before."""
        scores = NormalLaw(np.zeros(len(self.columns)), score_correlations(self.values)).draw(rng, rows)
        levels = (scores.argsort(axis=0).argsort(axis=0) + 0.5) / rows
        columns = []
        for cells, level in zip(self._cells(), levels.T, strict=True):
            column = np.interp(special.ndtri(level), SCORES, self._quantiles(cells))
            if cells.step:
                column = cells.values[0] + cells.step * np.round((column - cells.values[0]) / cells.step)
            columns.append(column)
        return np.column_stack(columns)

    def _cells(self) -> Iterator[Cells]:
        for index, column in enumerate(self.recorded.T):
            yield Cells.of(column, None if self.censored is None else self.censored[:, index])

    def _column_limit(self, cells: Cells, limit: Limit, epsilon: float, alpha: float | None) -> Limit:
        # A new value passes the k-th furthest of n with chance k/(n + 1), whatever its law.
        sign, beyond = 1 if limit.upper else -1, math.floor(epsilon * (len(cells) + 1) + 1e-9)
        own = float(cells.values[::-sign][max(beyond - 1, 0)])
        if alpha is None and beyond and cells.complete:
            return replace(limit, value=own, shapes=CautiousLimit(own, NO_FAMILY))
        with np.errstate(over="ignore"):
            shapes = cautious_limit(cells, epsilon, alpha or self.average_alpha(epsilon), upper=limit.upper)
        if alpha is None and shapes.plausible:  # the very furthest shape would make it a confidence
            shapes = replace(
                shapes, limit=float(np.quantile([each.limit for each in shapes.plausible], 0.5 + sign / 4))
            )
        if alpha is None and cells.complete and sign * own >= sign * shapes.limit:
            return replace(limit, value=own + self._beyond_rows(cells, epsilon, sign), shapes=shapes)
        return replace(limit, value=shapes.limit, shapes=shapes)

    @staticmethod
    def _beyond_rows(cells: Cells, epsilon: float, sign: int) -> float:
        """Past the furthest value, by an exponential tail over the outer half."""
        inward = cells.values[::-sign][: len(cells) // 2 + 1]
        further = float(np.mean(inward[:-1] - inward[-1])) * -math.log(epsilon * (len(cells) + 1))
        return max(further, -inward[0]) if inward[0] >= 0 else further

    def _quantiles(self, cells: Cells) -> Array:
        """A column's own quantiles would take its bounds for values, so a censored one keeps its best shape."""
        plausible = plausible_shapes(cells, upper=None)
        trusted = plausible is not None and (not cells.complete or plausible.any_fits)
        return plausible.quantiles()[0] if plausible and trusted else _own_quantiles(cells)


def _envelope(cells: Cells, side: int) -> Array:
    """Where no shape fits, the column's own quantiles join it."""
    plausible = plausible_shapes(cells, upper=None if side == 0 else side > 0)
    curves = plausible.quantiles() if plausible else []
    if plausible is None or not plausible.any_fits:
        curves.append(_own_quantiles(cells))
    envelope = np.where(SCORES > 0 if side == 0 else side > 0, np.max(curves, axis=0), np.min(curves, axis=0))
    never_negative = cells.values[0] == 0 or (cells.values[0] > 0 and cells.step >= 1)
    return envelope.clip(0) if never_negative else envelope


def _own_quantiles(cells: Cells) -> Array:
    return cells.values[np.minimum(special.ndtr(SCORES) * len(cells), len(cells) - 1).astype(int)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(Envelope):
    """For a period, where every row is a tail of one column: its limit comes from the forecast's own past errors."""

    predictions: Mapping[str, Prediction]
    more_rows: float = 1.0  # in a projection, as a multiple

    def projected(self, rows: int, rng: Generator) -> Fitted:
        return replace(cast(Forecast, super().projected(rows, rng)), more_rows=rows / self.rows)

    def quantile(self, column: int, epsilon: float, *, upper: bool) -> float:
        if (found := self.predictions.get(self.columns[column])) is None:
            return super().quantile(column, epsilon, upper=upper)
        return float(forecast_quantile(found, epsilon, 1 if upper else -1)[0])

    def _column_limit(self, cells: Cells, limit: Limit, epsilon: float, alpha: float | None) -> Limit:
        if len(limit.columns) > 1 or limit.columns[0] not in self.predictions:
            return super()._column_limit(cells, limit, epsilon, alpha)
        found = forecast_limit(
            self.predictions[limit.columns[0]], epsilon, alpha, 1 if limit.upper else -1, self.more_rows
        )
        return replace(limit, value=float(found[0]))

"""The fitted model of the data, and the three questions that a method asks of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calibration.any_event import any_event_level, rough_level
from parascen_core.calibration.margins import alpha_for_each, half_space_margin
from parascen_core.errors import DataError
from parascen_core.families.base import Family, Law, Sampler, Support, Theta
from parascen_core.families.cells import TINY, Cells
from parascen_core.families.effective_size import EffectiveSize, known_variance_factor, tolerance_factor
from parascen_core.families.gaussian import GAUSSIAN, NormalLaw, covariance_root, sample_covariance
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.program import Program, Typical
from parascen_core.monitor import Monitor
from parascen_core.phrases import quoted
from parascen_core.uncertainty.adjusted_rows import AdjustedRows
from parascen_core.uncertainty.cautious_limit import CautiousLimit
from parascen_core.uncertainty.dependence import imputed, relations_in
from parascen_core.uncertainty.regression import on_grid
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.shapes import Shape

LEAST_SHARE = 1e-4  # of α; the limits are not accurate further out


class Assumption(Enum):
    """What a promise may rest on beyond a named family and independent rows. None of these is proved."""

    PLAUSIBLE_SHAPES = auto()  # each column or sum has one of the shapes that its rows leave plausible
    CHOSEN_FAMILY = auto()  # the rows chose the one family
    MOVED_ROWS = auto()  # the rows chose the patterns, or were moved to the period and then taken as observations
    CENSORED_CELLS = auto()
    LARGE_SAMPLE_LIMIT = auto()  # the family has no pivot, so it is calibrated by its likelihood or at its fit
    AVERAGED_ROWS = auto()  # the rows that test the plan also enter its objective


@dataclass(frozen=True)
class Limit:
    """With confidence 1 − α, the weighted sum aᵀξ exceeds `value` at most ε of the time."""

    value: float
    columns: tuple[str, ...]  # those in aᵀξ
    upper: bool  # False where aᵀξ is minus one column, so that −value is that column's lower limit
    exact: bool = False  # but for the fit's own assumptions
    shapes: CautiousLimit | None = None  # where the rows chose the shape; in the column's own sign
    censored: int = 0  # the cells that counted as bounds
    chosen_weights: bool = False  # a is not fixed by the model: it is what the plan chose


class Margin(NamedTuple):
    """g + wᵀ·mean + κ‖S^½ w‖ ≤ 0 keeps a linear row's promise for every w at once, if wᵀξ is Gaussian."""

    kappa: float
    sum_alpha: float | None  # where it need not be: the α at which the chosen sum must meet a limit of its own too


@dataclass(frozen=True, eq=False)
class ScenarioLaw:
    """A generator of scenarios. An event that it gives at most δ has a true chance of at most ε."""

    sampler: Sampler
    family: Family  # whose δ serves
    columns: int
    fitted: Theta | None  # stands in for the truth, where the family has no standard member
    heeds_censoring: bool = False  # its tails come from the likelihood of the bounds, and not from filled-in cells

    def level(self, effective: EffectiveSize, epsilon: float, alpha: float, monitor: Monitor) -> float:
        return any_event_level(self.family, effective, self.columns, epsilon, alpha, self.fitted, monitor)

    def rough_level(self, effective: EffectiveSize, epsilon: float, alpha: float) -> float:
        return rough_level(self.family, effective, self.columns, epsilon, alpha, self.fitted)


class Substitution(NamedTuple):
    """Every column is offset + weights·ξ[kept]."""

    kept: Array
    offset: Array
    weights: Array


class Relation(NamedTuple):
    """A column that follows exactly from others."""

    column: str
    sources: tuple[str, ...]
    eliminated: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Fitted(ABC):
    """The model of the columns that one promise uses, or that several use together."""

    adjusted: AdjustedRows  # of all those columns
    columns: tuple[str, ...]  # those that are neither constant nor eliminated; the arrays below are of these
    recorded: Array  # the adjusted rows, with each censored cell at its bound
    censored: Array | None  # −1 for "at most", +1 for "at least", 0 if observed; None if all are
    covariance: Array | None = None  # where the family takes it as known
    constants: tuple[str, ...] = ()
    relations: tuple[Relation, ...] = ()
    substitutions: tuple[Substitution, ...] = ()
    _limits: dict[Hashable, Limit] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, adjusted: AdjustedRows, **own: Any) -> Self:
        columns, censored = adjusted.sample.columns, adjusted.sample.censored
        rows = adjusted.values if adjusted.independent is None else adjusted.independent
        return cls(adjusted=adjusted, columns=columns, recorded=rows, censored=censored, **own)

    @property
    @abstractmethod
    def family(self) -> Family:
        """For work that needs one law of all the columns."""

    @property
    @abstractmethod
    def joint_family(self) -> Family:
        """The family whose calibrations serve for sums and for scenarios."""

    @abstractmethod
    def scenario_law(self, sides: Array, monitor: Monitor) -> ScenarioLaw:
        """`sides` is +1 where only a column's high values are at risk, −1 where only its low ones are, and else 0."""

    @abstractmethod
    def typical_rows(self, rows: int, rng: Generator) -> Array:
        """Another number of rows, as typical of the fit as can be, so that only their number differs."""

    @abstractmethod
    def _column_limit(self, cells: Cells, limit: Limit, epsilon: float, alpha: float | None) -> Limit:
        """`limit`, with the value that one column or sum has on its side, in the column's own sign."""

    @abstractmethod
    def _quantiles(self, cells: Cells) -> Array:
        """One column's fitted quantiles at SCORES."""

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        made = {
            Assumption.MOVED_ROWS: not self.adjusted.exact,
            Assumption.CENSORED_CELLS: self.adjusted.sample.censored is not None,
        }
        return tuple(compress(made, made.values()))

    @property
    def rivals(self) -> tuple[Family, ...]:
        """Other families that the rows leave as plausible as `family`."""
        return ()

    @property
    def sums_are_gaussian(self) -> bool:
        return False

    def tolerance_limit(self, columns: Array, weights: Array, epsilon: float, alpha: float | None) -> Limit:
        """For the sum of some columns under fixed weights. With no `alpha`, it is passed ε of the time on average."""
        key = columns.tobytes(), weights.tobytes(), epsilon, alpha
        if key not in self._limits:
            self._limits[key] = self._sum_limit(columns, weights, epsilon, alpha)
        return self._limits[key]

    def quantile(self, column: int, epsilon: float, *, upper: bool) -> float:
        """What the column would pass ε of the time, were the fit the truth."""
        return float(self.family.quantile(epsilon, self.law.column(column), upper=upper))

    def tail_alpha(self, sides: Collection[bool], count: int, epsilon: float, alpha: float) -> float:
        """The α′ at which each of `count` limits at ε/count may be set, so that together they keep (ε, α)."""
        return alpha / count

    def tail_factor(self, epsilon: float, alpha: float) -> float:
        """The standard deviations that one tail of a Gaussian column would keep in hand."""
        return (tolerance_factor if self.covariance is None else known_variance_factor)(self.effective, epsilon, alpha)

    def average_alpha(self, epsilon: float) -> float:
        """The α at which a Gaussian's tolerance limit is its prediction limit, m + t⁻¹(1 − ε; ν)·s·√(1 + h)."""
        _, freedom, leverage = self.adjusted.effective
        factor, root = -special.stdtrit(max(freedom, 1), epsilon) * np.sqrt(1 + leverage), np.sqrt(leverage)
        return float(np.nan_to_num(special.nctdtr(freedom, special.ndtri(epsilon) / root, -factor / root), nan=0.5))

    def halfspace_margin(self, dimensions: int, epsilon: float, alpha: float, monitor: Monitor) -> Margin | None:
        """None if sums have no law here, or the rows are too few for so many dimensions."""
        family, effective = self.joint_family, self.effective
        estimates_correlations = not (family.independent or family.known_covariance)
        if not family.closed_under_sums or (estimates_correlations and dimensions > effective.freedom):
            return None
        gaussian = family if family.gaussian else GAUSSIAN
        kappa = half_space_margin(gaussian, effective, dimensions, epsilon, alpha, monitor)
        if self.sums_are_gaussian:
            return Margin(kappa, None)
        # The plan favours columns whose tails happened to look light. κ pays for every w, and equals a Gaussian's
        # one-tail factor at some α′ far below α. On skewed columns α itself misses in up to 19% of tables, and α′
        # costs a tenth of the objective on Gaussian ones. √(α·α′) does neither.
        root = np.sqrt(effective.leverage)
        for_every_sum = np.nan_to_num(special.nctdtr(effective.freedom, special.ndtri(epsilon) / root, -kappa / root))
        return Margin(kappa, float(np.clip(np.sqrt(alpha * for_every_sum), LEAST_SHARE * alpha, alpha)))

    @property
    def has_joint_law(self) -> bool:
        """Whether scenarios of all the columns rest on no more than their separate limits do."""
        return self.censored is None and all(relation.eliminated for relation in self.relations)

    @property
    def is_named(self) -> bool:
        """Whether the user named the family."""
        return False

    @property
    def rows(self) -> int:
        return len(self.recorded)

    @cached_property
    def effective(self) -> EffectiveSize:
        """With h rounded up where calibrations are simulated, so that periods alike can share them."""
        return on_grid(self.adjusted.effective) if self.covariance is None else self.adjusted.effective

    @cached_property
    def values(self) -> Array:
        """The adjusted rows, with each censored cell filled in. Whatever needs plain rows takes these."""
        if self.censored is None:
            return self.recorded
        cells = {int(at): Cells.of(self.recorded[:, at], self.censored[:, at]) for at in self.censored_columns}
        maps = {index: self._quantiles(each) for index, each in cells.items() if each.shows_spread}
        return imputed(self.recorded, self.censored, maps, independent=self.joint_family.independent)

    @property
    def censored_columns(self) -> Array:
        return np.flatnonzero([] if self.censored is None else self.censored.any(axis=0))

    @cached_property
    def law(self) -> Law:
        return self.family.fit(self.values, self.covariance)

    @cached_property
    def typical(self) -> Typical:
        typical = Typical.of(self.values)
        return typical if self.covariance is None else Typical(typical.centre, np.sqrt(np.diag(self.covariance)))

    def gaussian_covariance(self, columns: Array, *, ddof: int) -> Array:
        if self.covariance is not None:
            return self.covariance[np.ix_(columns, columns)]
        estimate = sample_covariance(self.values[:, columns], ddof=ddof)
        return np.diag(np.diag(estimate)) if self.joint_family.independent else estimate

    def adapted(self, program: Program) -> Program:
        """The program's chance rows on this fit's columns. A row left with none becomes certain."""
        program = program.on_columns(self.adjusted.sample.columns)
        for substitution in self.substitutions:
            program = program.substituted(*substitution)
        return program

    def restored(self, values: Array) -> Array:
        """Rows of `columns`, with the constant and eliminated columns put back."""
        for _, offset, weights in reversed(self.substitutions):
            values = offset + values @ weights.T
        return values

    def narrowed(self, kept: Array) -> Self:
        """The fit to some of its columns."""
        censored = None if self.censored is None or not self.censored[:, kept].any() else self.censored[:, kept]
        covariance = None if self.covariance is None else self.covariance[np.ix_(kept, kept)]
        columns = tuple(self.columns[index] for index in kept)
        return replace(self, columns=columns, recorded=self.recorded[:, kept], censored=censored, covariance=covariance)

    def of_rows(self, positions: Array) -> Self:
        """The fit to some of its rows, taken as plain observations."""
        censored = None if self.censored is None or not self.censored[positions].any() else self.censored[positions]
        adjusted = replace(self.adjusted, effective=EffectiveSize.of_rows(len(positions)))
        return replace(self, adjusted=adjusted, recorded=self.recorded[positions], censored=censored)

    def projected(self, rows: int, rng: Generator) -> "Fitted":
        """What the fit would be with another number of rows, if they happened to look the same."""
        values = self.typical_rows(rows, rng) if self.columns else np.empty((rows, 0))
        now, effective = self.adjusted.effective, EffectiveSize.of_rows(rows)
        if now.has_pattern:
            spent_on_patterns = self.rows - 1 - now.freedom
            effective = EffectiveSize(
                rows, max(effective.freedom - spent_on_patterns, 1), now.leverage * self.rows / rows
            )
        whole = self.adjusted.sample
        sample = Sample(self.restored(values), whole.columns, np.arange(1, rows + 1), whole.covariance)
        adjusted = AdjustedRows(sample, sample.values, effective, exact=self.adjusted.exact)
        return replace(self, adjusted=adjusted, recorded=values, censored=None)

    def _sum_limit(self, columns: Array, weights: Array, epsilon: float, alpha: float | None) -> Limit:
        upper = bool(weights.max() > 0)
        sign = 1 if upper else -1  # a family describes ξ, not −ξ
        marks = None if self.censored is None else self.censored[:, columns]
        bounds = 0 if marks is None else int(np.count_nonzero(marks))
        limit = Limit(0.0, tuple(self.columns[index] for index in columns), upper, censored=bounds)
        if bounds and len(columns) > 1:
            return replace(limit, value=self._aggregated(columns, weights, epsilon, alpha))
        values = sign * (self.recorded[:, columns] @ weights)
        if self.covariance is not None and not bounds:
            variance = weights @ self.covariance[np.ix_(columns, columns)] @ weights
            on_average = -special.ndtri(epsilon) * np.sqrt(1 + self.effective.leverage)
            margin = (on_average if alpha is None else self.tail_factor(epsilon, alpha)) * np.sqrt(variance)
            return replace(limit, value=float(sign * values.mean() + margin), exact=True)
        limit = self._column_limit(Cells.of(values, None if marks is None else marks[:, 0]), limit, epsilon, alpha)
        return replace(limit, value=sign * limit.value)

    def _aggregated(self, columns: Array, weights: Array, epsilon: float, alpha: float | None) -> float:
        """A sum with a censored part is bounded by a figure that depends on its other parts, and so has no likelihood.

        Instead each column's own margin dⱼ over its mean is combined as √(dᵀRd), which is exact for Gaussian columns
        with known correlations R.
        """
        sides, mean = np.sign(weights), self.typical.centre[columns]
        limits = [self.tolerance_limit(columns[[at]], sides[[at]], epsilon, alpha).value for at in range(len(columns))]
        if not np.all(np.abs(limits) <= LARGEST_NUMBER):
            return math.inf
        margins = weights * np.maximum(limits - sides * mean, 0)
        covariance = self.gaussian_covariance(columns, ddof=1)
        scaled = margins / np.sqrt(np.diag(covariance)).clip(TINY)
        return float(weights @ mean + np.sqrt(max(scaled @ covariance @ scaled, 0)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Parametric(Fitted):
    """One family. With patterns that it takes exactly, it is the regression of each column on them."""

    families: tuple[Family, ...]  # the first is planned under, and the others are its rivals
    chosen: bool = False  # by the rows, and not by the user

    @property
    def family(self) -> Family:
        return self.families[0]

    @property
    def joint_family(self) -> Family:
        return self.family

    @property
    def rivals(self) -> tuple[Family, ...]:
        return self.families[1:]

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return (*[Assumption.CHOSEN_FAMILY] * self.chosen, *super().assumptions)

    @property
    def sums_are_gaussian(self) -> bool:
        return self.family.gaussian and self.censored is None

    @property
    def is_named(self) -> bool:
        return not self.chosen

    def tail_alpha(self, sides: Collection[bool], count: int, epsilon: float, alpha: float) -> float:
        if self.chosen or self.censored is not None:  # a limit's risk then has no one law
            return alpha / count
        return min(alpha_for_each(self.family, self.effective, count, epsilon, alpha, upper) for upper in sides)

    def scenario_law(self, sides: Array, monitor: Monitor) -> ScenarioLaw:
        family = self.family
        if family == LOGNORMAL and (relations := relations_in(np.log(self.values))):
            names = quoted(self.columns[index] for index in relations)
            raise DataError(
                f"The logs of {names} follow exactly from other columns. Leave them out, or use another family."
            )
        sampler = family.predictive(self.values, self.effective, self.covariance)
        return ScenarioLaw(
            sampler, family, len(self.columns), None if family.standard else family.estimate(self.values)
        )

    def typical_rows(self, rows: int, rng: Generator) -> Array:
        law, family, columns = self.law, self.family, len(self.columns)
        if not isinstance(law, NormalLaw):
            order = rng.random((rows, columns)) if family.independent else law.draw(rng, rows)
            levels = (order.argsort(axis=0).argsort(axis=0) + 0.5) / rows
            return np.column_stack([family.quantile(levels[:, j], law.column(j)) for j in range(columns)])
        noise = rng.standard_normal((rows, columns))
        noise -= noise.mean(axis=0)
        if rows > columns:
            noise = noise @ np.linalg.inv(covariance_root(sample_covariance(noise, ddof=0)))
        values = law.mean + noise @ law.root
        return values if family.support is Support.REAL else np.exp(values)

    def _column_limit(self, cells: Cells, limit: Limit, epsilon: float, alpha: float | None) -> Limit:
        family, level = self.family, alpha or self.average_alpha(epsilon)
        value = family.tolerance_limit(cells, self.adjusted.effective, epsilon, level, upper=limit.upper)
        return replace(limit, value=value, exact=family.exact_limit if alpha else is_gaussian_on_some_scale(family))

    def _quantiles(self, cells: Cells) -> Array:
        return Shape.of(self.family, cells).quantiles()


def is_gaussian_on_some_scale(family: Family | None) -> bool:
    return family is not None and (family.gaussian or family == LOGNORMAL)

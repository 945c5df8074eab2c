"""A problem whose truth is known, so that a decision's real risk can be measured."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.families.base import Family, Sampler
from parascen_core.families.lognormal import Exponentiated, LognormalLaw
from parascen_core.families.normal_law import NormalLaw, StudentLaw
from parascen_core.methods.certified import CERTIFIED
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.periods.dates import DAY, weekday
from parascen_core.periods.known import Known
from parascen_core.periods.rhythm import Rhythm
from parascen_core.request import Request
from parascen_core.settings import Settings, whole_number
from parascen_core.streams import Stream, spawn
from parascen_core.studies.setups import KNOWN
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.sample import Sample, without_gaps
from parascen_core.watch import Watch

JUDGING_ROWS = 20_000  # drawn from the truth, for the averages by which a decision is judged
A_SATURDAY = np.datetime64("2025-09-13", "s")


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    name: str
    model: Model
    program: Program  # judges every decision; on the truth's columns
    truth: Sampler
    rows: int
    settings: Settings
    covariance: Array | None = None  # of the model's chance columns, for a family that takes it as known
    own_family: Family | None = None
    # Each of the model's columns is offset + weights·(a draw from the truth), if the truth has fewer columns.
    completion: tuple[Array, Array] | None = None
    averaged_rows: Array | None = None  # the observations of the columns that are only averaged, to be resampled
    # From Monday to Sunday, how far the rows lie from the truth, which is then that of the Saturday after the last.
    week: Array | None = None
    request: Request = field(default_factory=Request)

    def __post_init__(self) -> None:
        whole_number("rows", self.rows, 2, min(limits.ROWS, limits.CELLS // len(self.model.columns)))

    @cached_property
    def typical(self) -> Typical:
        return Typical.of(self.truth.draw(spawn(0, Stream.PICTURE), 200))

    def sample(self, rng: Generator) -> Sample:
        values = self.truth.draw(rng, self.rows)
        if self.completion:
            values = self.completion[0] + values @ self.completion[1]
        if self.averaged_rows is not None:
            values[:, len(self.model.chance_columns) :] = rng.choice(self.averaged_rows, self.rows)
        sample = Sample(values, self.model.columns, np.arange(1, self.rows + 1), self.covariance, request=self.request)
        if self.week is None:
            return sample
        dates = A_SATURDAY - np.arange(self.rows, 0, -1) * np.timedelta64(DAY, "s")
        sample = replace(sample, values=values + self.week[weekday(dates), None], dates=dates)
        if not self.request.is_for_period:
            return sample
        return replace(sample, rhythm=Rhythm(dates[-1], DAY), coming=Known(1, np.array([A_SATURDAY])))

    def with_settings(self, settings: Settings) -> "Study":
        """Another family than the study's own is fitted as it would be to a user's data."""
        if settings.family == self.settings.family:
            return replace(self, settings=settings)
        covariance = self.truth.covariance if settings.family == KNOWN and type(self.truth) is NormalLaw else None
        return replace(self, settings=settings, own_family=None, covariance=covariance)

    def with_student_truth(self, freedom: float) -> "Study":
        """The same mean and covariance, but fat tails: a truth outside the family."""
        if not isinstance(self.truth, NormalLaw):
            raise SettingError(
                "A Student t truth can stand in only for a Gaussian or lognormal one. Leave it out here."
            )
        if not 2 < freedom < np.inf:
            raise SettingError(
                f"The degrees of freedom are {freedom:g}, but must be above 2 for there to be a variance."
            )
        student = StudentLaw(NormalLaw(self.truth.mean, self.truth.covariance * (freedom - 2) / freedom), freedom)
        return replace(self, truth=Exponentiated(student) if isinstance(self.truth, LognormalLaw) else student)


def own_study(model: Model, sample: Sample, settings: Settings, rows: int | None = None) -> Study:
    """The user's problem, with the fitted law as the truth. With a period, every row is drawn from that period's."""
    if not model.promises:
        raise SettingError(
            "This model has no chance rows, so there is no promise for trials to test. Add one, or use a backtest."
        )
    program = compile_model(model, sample.values, settings.epsilon)
    fits = fit_promises(sample, program, replace(CERTIFIED, by_promise=False), settings, Watch())
    program, fit = fits.of(program.averaged_over(fits.observations))
    if not program.chance_rows:
        raise SettingError("Nothing in the chance rows varies, so every trial would be the same. Choose other columns.")
    # Constant, determined and objective-only columns follow the others as they do in the data.
    centre, spread = fit.typical.centre, np.where(fit.typical.spread > 0, fit.typical.spread, 1)
    kept = [sample.columns.index(name) for name in program.columns]
    observations = without_gaps(fits.observations)[np.isin(sample.lines, fit.adjusted.sample.lines)]
    observations[:, kept] = fit.values
    means = observations.mean(axis=0)
    weights = np.linalg.lstsq((fit.values - centre) / spread, observations - means)[0] / spread[:, None]
    weights[:, len(model.chance_columns) :] = 0
    weights[:, kept] = np.eye(len(kept))
    offset = means - centre @ weights
    offset[kept] = 0
    study = Study(
        name="your problem",
        model=model,
        program=program,
        truth=fit.law,
        rows=fit.rows if rows is None else rows,
        settings=settings,
        covariance=sample.covariance,
        completion=(offset, weights),
    )
    if not model.needs_more_than_means:
        return study
    study = replace(study, averaged_rows=observations[:, len(model.chance_columns) :])
    many = replace(study, rows=min(JUDGING_ROWS, limits.CELLS // len(model.columns)))
    return replace(study, program=program.averaged_over(many.sample(spawn(0, Stream.EVALUATION)).values))

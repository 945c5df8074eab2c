"""A problem whose truth is known, so that a decision's real risk can be measured.

The paper does not give its Σ or H, so both are 0.5^|i − j| here, and the true mean is 0.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.calendar import DAY, Frequency, weekday
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.families.base import Family, IndependentLaw, Sampler
from parascen_core.families.exponential import EXPONENTIAL
from parascen_core.families.gaussian import GaussianKnownCovariance, NormalLaw, StudentLaw
from parascen_core.families.lognormal import Exponentiated, LognormalLaw
from parascen_core.methods.certified import CERTIFIED
from parascen_core.models.compiler import compile_model
from parascen_core.models.document import Variable
from parascen_core.models.model import Model, write_model
from parascen_core.models.program import Program, Typical
from parascen_core.monitor import Monitor
from parascen_core.settings import NEXT, Request, Settings, whole_number
from parascen_core.streams import Stream, spawn
from parascen_core.studies.setups import KNOWN, SETUPS, WEEKDAY_ALLOWED_FOR, WEEKDAY_IGNORED
from parascen_core.uncertainty.design import WEEKDAY, Known
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.sample import Sample, without_gaps

JUDGING_ROWS = 20_000  # drawn from the truth, for the averages by which a decision is judged
A_SATURDAY = np.datetime64("2025-09-13", "s")

MEANS = np.array([100.0, 100, 100, 100, 110, 160, 100])  # Monday to Sunday
SATURDAY, SPREAD, CORRELATION = 5, 15.0, 0.4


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
        return replace(sample, frequency=Frequency(dates[-1], DAY), coming=Known(1, np.array([A_SATURDAY])))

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
            "This plan promises nothing, so trials have no promise to test. A backtest shows how it would have fared."
        )
    program = compile_model(model, sample.values, settings.epsilon)
    fits = fit_promises(
        sample, program, replace(CERTIFIED, by_promise=False, limits_tails=not sample.spans), settings, Monitor()
    )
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


class Printed(NamedTuple):
    scenarios: int | None
    mean_violation: float
    q95_violation: float
    mean_objective: float


@dataclass(frozen=True)
class Preset:
    table: int
    study_name: str
    variables: int
    rows: int
    epsilon: float
    beta: float
    printed: dict[str, Printed]  # by method

    @property
    def title(self) -> str:
        return f"Table {self.table}: {self.study_name}, ε = {self.epsilon:.0%}, d = {self.variables}, n = {self.rows}"

    @property
    def comparable(self) -> bool:
        """The other outcomes rest on matrices that the paper does not give, so only their counts compare."""
        return self.study_name == "exponential"

    def study(self) -> Study:
        study = published_study(self.study_name, variables=self.variables, rows=self.rows)
        return replace(study, settings=replace(study.settings, epsilon=self.epsilon, beta=self.beta))


def _three(*figures: tuple[int | None, float, float, float]) -> dict[str, Printed]:
    return dict(zip(("robust", "extended-so", "extended-fast"), (Printed(*each) for each in figures), strict=True))


# fmt: off
PRESETS = (
    Preset(3, "gaussian", 5, 50, 0.1, 0.01, {"extended-so": Printed(449, 0.0050, 0.0136, -0.7577)}),
    Preset(3, "gaussian", 10, 80, 0.1, 0.01, {"extended-so": Printed(743, 0.0041, 0.0103, -0.7447)}),
    Preset(3, "gaussian", 20, 200, 0.1, 0.01, {"extended-so": Printed(1016, 0.0041, 0.0088, -0.7360)}),
    Preset(3, "gaussian", 5, 50, 0.05, 0.01, {"extended-so": Printed(1443, 0.0015, 0.0045, -0.7353)}),
    Preset(3, "gaussian", 10, 80, 0.05, 0.01, {"extended-so": Printed(2349, 0.0015, 0.0037, -0.7243)}),
    Preset(3, "gaussian", 20, 200, 0.05, 0.01, {"extended-so": Printed(3118, 0.0014, 0.0031, -0.7128)}),
    Preset(4, "gaussian", 10, 80, 0.05, 0.001, _three(
        (None, 0.0180, 0.0272, -0.8008), (2887, 0.0011, 0.0029, -0.7212), (1079, 0.00069, 0.0019, -0.7093))),
    Preset(5, "exponential", 10, 80, 0.05, 0.001, _three(
        (None, 0.0045, 0.0094, -0.6978), (2887, 0.0047, 0.0100, -0.6981), (1079, 0.0016, 0.0050, -0.6701))),
    Preset(6, "joint", 5, 80, 0.05, 0.001, _three(
        (None, 0.0003, 0.0007, -0.6448), (2388, 0.0012, 0.0033, -0.6626), (1214, 0.0226, 0.0564, -0.6466))),
    Preset(7, "quadratic-objective", 10, 200, 0.05, 0.001, _three(
        (None, 0.0, 0.0, -0.4800), (3888, 0.0006, 0.0017, -0.5547), (1384, 0.0096, 0.0253, -0.5476))),
    Preset(8, "quadratic-constraint", 5, 80, 0.1, 0.01, {"extended-fast": Printed(154, 0.0092, 0.0263, -0.8393)}),
    Preset(8, "quadratic-constraint", 10, 200, 0.05, 0.01, {"extended-fast": Printed(334, 0.0050, 0.0133, -0.8576)}),
    Preset(8, "quadratic-constraint", 15, 300, 0.05, 0.01, {"extended-fast": Printed(422, 0.0048, 0.0128, -0.8672)}),
)
# fmt: on


def preset_matching(study: Study) -> Preset | None:
    """The paper's table that has exactly this study's settings."""
    for preset in PRESETS:
        if (preset.study_name, preset.variables, preset.rows) != (study.name, study.program.size, study.rows):
            continue
        own = preset.study()
        settings = replace(study.settings, seed=own.settings.seed, method=own.settings.method)
        if type(own.truth) is type(study.truth) and settings == own.settings:
            return preset
    return None


class SharedMean(GaussianKnownCovariance):
    """A row is q independent vectors of length q with one common mean, so D = q."""

    name = "gaussian-shared-mean"

    def parameter_count(self, columns: int) -> int:
        return round(columns**0.5)

    def fit(self, values: Array, covariance: Array | None = None) -> NormalLaw:
        length = self.parameter_count(values.shape[1])
        assert covariance is not None
        return NormalLaw(np.tile(values.reshape(-1, length).mean(axis=0), length), covariance, known=True)


SHARED_MEAN = SharedMean()


def _decaying(size: int) -> Array:
    return 0.5 ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def published_study(name: str, *, variables: int | None = None, rows: int | None = None) -> Study:
    if name not in SETUPS:
        raise SettingError(f"There is no study called '{name}'. {did_you_mean(name, SETUPS)}")
    setup = SETUPS[name]
    size = whole_number("variables", setup.variables if variables is None else variables, 1, setup.most_variables)
    rows = setup.rows if rows is None else rows
    if name in (WEEKDAY_IGNORED, WEEKDAY_ALLOWED_FOR):
        return weekday_study(name, size, rows)
    names = [f"x{index}" for index in range(1, size + 1)]
    objective = f"-({' + '.join(names)})"
    if name == "quadratic-objective":
        halves = _decaying(size) / 2
        objective += "".join(f" + {halves[i, j]}*{names[i]}*{names[j]}" for i, j in np.ndindex(size, size))

    def product(row: int) -> str:
        return " + ".join(f"xi{row + 1}_{index + 1}*{x}" for index, x in enumerate(names))

    load = f"5*({' + '.join(names)})"
    if name == "quadratic-constraint":
        chance = [f"({' + '.join(f'({product(row)})^2' for row in range(size))})/{size} + {load} <= 5"]
        covariance = np.kron(np.eye(size), _decaying(size))
    else:
        chance = [f"{product(row)} + {load} <= 5" for row in range(setup.chance_rows)]
        covariance = _decaying(setup.chance_rows * size)
    model = write_model([Variable(x, min=0) for x in names], minimize=objective, chance=chance)
    exponential = setup.family == "exponential"
    truth: Sampler = (
        IndependentLaw(EXPONENTIAL, (np.ones(size),))
        if exponential
        else NormalLaw(np.zeros(len(covariance)), covariance)
    )
    return Study(
        name=name,
        model=model,
        program=compile_model(model, np.empty(0)),
        truth=truth,
        rows=rows,
        settings=Settings(family=setup.family, beta=setup.beta),
        covariance=covariance if setup.family == KNOWN else None,
        own_family=SHARED_MEAN if name == "quadratic-constraint" else None,
    )


def weekday_study(name: str, items: int, rows: int) -> Study:
    """The truth is a Saturday's law. The rows are of every day, up to the Friday before."""
    numbers = range(1, items + 1)
    model = write_model(
        [Variable(f"stock{number}", min=0) for number in numbers],
        minimize=" + ".join(f"stock{number}" for number in numbers),
        chance=[f"demand{number} <= stock{number}" for number in numbers],
    )
    covariance = SPREAD**2 * (CORRELATION + (1 - CORRELATION) * np.eye(items))
    return Study(
        name=name,
        model=model,
        program=compile_model(model, np.empty(0)),
        truth=NormalLaw(np.full(items, MEANS[SATURDAY]), covariance),
        rows=rows,
        settings=Settings(family=SETUPS[name].family, beta=SETUPS[name].beta),
        week=MEANS - MEANS[SATURDAY],
        request=Request() if name == WEEKDAY_IGNORED else Request(period=NEXT, patterns=(WEEKDAY,)),
    )

"""One small problem with a known truth, followed through Lam and Li's method. Every plan comes from `solve`.

A workshop makes x chairs and y stools. The hours that each takes are uncertain, and must fit into its week.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from parascen_core.api import solve
from parascen_core.arrays import Array
from parascen_core.bounds.counts import scenario_count
from parascen_core.calibration.asymptotic import AsymptoticLevel, asymptotic_level
from parascen_core.families import FAMILIES
from parascen_core.families.base import Law
from parascen_core.families.gaussian import NormalLaw
from parascen_core.lessons.example_fit import FittedSample, example_law
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.monitor import Monitor
from parascen_core.result import Result
from parascen_core.settings import DEFAULT_BALL, Settings
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn, Given
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.studies.study import Study
from parascen_core.studies.trials import run_trials, violation

COLUMNS, VARIABLES = ("hours for a chair", "hours for a stool"), ("Chairs", "Stools")
FROM_ROWS, PUBLISHED, CERTIFIED = CONTRASTED = ("classic", "extended-so", "certified")
USUAL_OUTPUT = 100  # pieces that the week holds if each takes its mean time
MOST_MADE = 100  # of either; the bound keeps a plan from very few scenarios on the page
GAUSSIAN_VARIANCE = 9.0  # wide enough for the true boundary to curve visibly
TRUE_DRAWS = 200_000
MOST_SEEN = 1500  # of the scenarios, as dots
_ANGLES = np.linspace(0, np.pi / 2, 181)
DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Cut(NamedTuple):
    """What the first so many scenarios leave."""

    scenarios: Array  # the first few, and all that form the edge
    edge: Array  # of the plans that hold in all of them, from one axis to the other
    plan: Array


@lru_cache(maxsize=16)
def _workshop(family_name: str) -> tuple[Model, Law, float]:
    """The model, the truth, and the hours in the week."""
    family = FAMILIES[family_name]
    truth = example_law(family, 2)
    if family.gaussian and isinstance(truth, NormalLaw):
        truth = replace(truth, covariance=GAUSSIAN_VARIANCE * np.eye(2))
    hours = float(f"{USUAL_OUTPUT * truth.draw(spawn(0, Stream.PICTURE), TRUE_DRAWS).mean():.2g}")
    text = f"""maximize = "Chairs + Stools"
chance = ["`{COLUMNS[0]}`*Chairs + `{COLUMNS[1]}`*Stools <= {hours}"]
[variables]
Chairs = {{ min = 0, max = {MOST_MADE} }}
Stools = {{ min = 0, max = {MOST_MADE} }}
"""
    return Model.from_toml(text), truth, hours


@lru_cache(maxsize=32)
def true_boundary(family_name: str, epsilon: float) -> Array:
    """The plans that fail exactly ε of the time: in closed form for a Gaussian, and else from many true draws."""
    (_, truth, hours), directions = _workshop(family_name), DIRECTIONS[::6]
    if type(truth) is NormalLaw:
        needed = directions @ truth.mean - special.ndtri(epsilon) * np.linalg.norm(directions @ truth.root, axis=1)
    else:
        draws = truth.draw(spawn(0, Stream.EVALUATION), TRUE_DRAWS)
        needed = np.quantile(directions @ draws.T, 1 - epsilon, axis=1)
    return directions * (hours / needed)[:, None]


@dataclass(frozen=True)
class Chain:
    """One draw of the rows, and all that follows from it. The draws are those that trials of `study` would make."""

    rows: int
    settings: Settings
    draw: int = 0

    @cached_property
    def study(self) -> Study:
        model, truth, _ = _workshop(self.settings.family)
        known = (
            truth.covariance
            if isinstance(truth, NormalLaw) and FAMILIES[self.settings.family].known_covariance
            else None
        )
        program = compile_model(model, np.empty(0))
        return Study(
            name="workshop",
            model=model,
            program=program,
            truth=truth,
            rows=self.rows,
            settings=self.settings,
            covariance=known,
        )

    @property
    def hours(self) -> float:
        return _workshop(self.settings.family)[2]

    @property
    def seed(self) -> int:
        return trial_seed(self.settings.seed, self.draw)

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.study.sample(spawn(self.seed, Stream.DATA)).values, columns=list(COLUMNS))

    @cached_property
    def fitted(self) -> FittedSample:
        family, values = FAMILIES[self.settings.family], self.frame.to_numpy()
        fit, truth = family.fit(values, self.study.covariance), _workshop(self.settings.family)[1]
        return FittedSample(family, COLUMNS, values, fit, self.rows, truth)

    @property
    def level(self) -> AsymptoticLevel:
        return asymptotic_level(self.fitted.family, self.rows, len(COLUMNS), self.settings, self.fitted.fit)

    @property
    def classical_rows(self) -> int:
        return scenario_count(self.settings.epsilon, self.settings.beta, len(VARIABLES))

    def result(self, method: str) -> Result:
        if method not in self._results:
            options: dict[str, Any] = vars(self._settings_for(method)) | {"seed": self.seed}
            self._results[method] = solve(self.frame, self.study.model, covariance=self.study.covariance, **options)
        return self._results[method]

    def plan(self, method: str) -> Array:
        return np.asarray(self.result(method).decision)

    @cached_property
    def scenarios(self) -> Array:
        """Those that the published method's plan was made from, in their order."""
        plan = self.result(PUBLISHED).trace.plan
        assert plan.sampler is not None and plan.scenarios is not None
        return np.concatenate(
            list(Drawn(plan.sampler, len(COLUMNS), plan.scenarios, self.seed, Stream.SCENARIOS).blocks())
        )

    def cut_by(self, scenarios: Array) -> Cut:
        outer = outermost(scenarios)
        plan = RowGeneration(self.study.program, Given(outer), self.study.typical, Monitor()).solve().decision
        assert plan is not None
        directions = np.vstack([DIRECTIONS, plan / np.linalg.norm(plan)])
        directions = directions[np.argsort(directions[:, 1])]
        slowest = np.maximum((directions @ outer.T).max(axis=1), self.hours * directions.max(axis=1) / MOST_MADE)
        edge = directions * (self.hours / slowest)[:, None]
        return Cut(np.vstack([scenarios[:MOST_SEEN], outer]) if len(scenarios) > MOST_SEEN else scenarios, edge, plan)

    @property
    def boundary(self) -> Array:
        return true_boundary(self.settings.family, self.settings.epsilon)

    @property
    def oracle(self) -> Array:
        """The best plan for someone who knows the truth."""
        return self.boundary[self.boundary.sum(axis=1).argmax()]

    def true_risk(self, plan: Array) -> float:
        study = self.study
        return violation(study.program, plan, study.truth, study.typical, self.seed).value

    def true_risks(self) -> dict[str, float | None]:
        """By method, without the checks and the words that a solve adds. None where there is no plan."""
        studies = {method: replace(self.study, settings=self._settings_for(method)) for method in CONTRASTED}
        return {
            method: run_trials(study, [method], range(self.draw, self.draw + 1))[0].violation
            for method, study in studies.items()
        }

    def _settings_for(self, method: str) -> Settings:
        ball: dict[str, Any] = {} if method == PUBLISHED else DEFAULT_BALL
        return replace(self.settings, method=method, **ball)

    @cached_property
    def _results(self) -> dict[str, Result]:
        return {}


def outermost(scenarios: Array) -> Array:
    """Those that no other exceeds in both columns. Only they can cut off a plan."""
    falling = scenarios[np.argsort(-scenarios[:, 0], kind="stable")]
    return falling[falling[:, 1] >= np.maximum.accumulate(falling[:, 1])]

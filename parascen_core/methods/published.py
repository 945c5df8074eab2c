"""The steps that Lam and Li's two procedures share: fit, ball, bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from parascen_core.calibration.published import PublishedLevel, coverage_warning, published_level
from parascen_core.families.base import Sampler
from parascen_core.methods.base import Answer, Problem, Step
from parascen_core.methods.feasibility import most_scenarios, require_full_fit, too_many_scenarios
from parascen_core.phrases import confidence, figure, percent
from parascen_core.solvers.backend import Outcome
from parascen_core.status import Kind

Count = Callable[[float, float, int], int]  # scenarios from δ, β and the number of variables


@dataclass(frozen=True)
class PublishedPlan:
    problem: Problem
    level: PublishedLevel
    count: int
    sampler: Sampler

    def answer(self, outcome: Outcome, how: str, advice: str = "") -> Answer:
        problem, level, settings = self.problem, self.level, self.problem.settings
        ball = (
            "With many rows, a ball of this size round the fit holds the truth "
            f"{confidence(1 - settings.alpha)} of the time."
        )
        if caveat := coverage_warning(problem.family, settings):
            ball = f"{caveat} The laws it misses differ only in a vanishing tail, so the promise is still asymptotic."
        if level.d_data != level.ball_radius:
            ball += (
                f" Its farthest member is D_data = {figure(level.d_data)} from the '{settings.generator}' generator."
            )
        bound = (
            f"An event this rare among the scenarios stays under {percent(settings.epsilon)} for every law in the ball."
        )
        steps = (
            problem.fit_step(),
            Step("Uncertainty ball, λ", figure(level.ball_radius), ball),
            Step("Tightened risk, δ", percent(level.delta), bound),
            Step("Scenarios, N", f"{self.count:,}", how),
        )
        return Answer(
            outcome,
            Kind.ASYMPTOTIC,
            1 - settings.alpha - settings.beta,
            steps,
            delta=level.delta,
            scenarios=self.count,
            advice=advice,
            sampler=self.sampler,
        )


def published_plan(problem: Problem, count_for: Count) -> PublishedPlan:
    require_full_fit(problem)
    settings, law = problem.settings, problem.law

    def count_at(rows: int) -> float:
        # Searching for the best mixture at every row count would be slow, and the plain fit is never better.
        quick = (
            replace(settings, generator="point") if settings.generator == "best" and rows != problem.rows else settings
        )
        delta = published_level(problem.family, rows, problem.columns, quick, law).delta
        return count_for(delta, settings.beta, problem.program.size) if delta else math.inf

    level = published_level(problem.family, problem.rows, problem.columns, settings, law)
    count = count_at(problem.rows)
    if count > most_scenarios(problem.columns):
        other = "the method 'certified'" + ("" if settings.divergence == "chi2" else ", or the divergence 'chi2'")
        raise too_many_scenarios(problem, level.delta, count_at, other)
    return PublishedPlan(problem, level, int(count), level.generator(law))

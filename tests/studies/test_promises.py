"""Trials and the oracle, where a model makes several promises."""

import numpy as np
import pytest
from scipy import stats

from parascen_core.intake.reader import table_from_frame
from parascen_core.models.document import PromiseSection, Variable
from parascen_core.models.model import write_model
from parascen_core.settings import Settings
from parascen_core.studies.study import own_study
from parascen_core.studies.trials import for_promise, oracle, run_trials, summarise, violation
from parascen_core.uncertainty.selection import select
from tests.support import normal_frame

FRAME = normal_frame(30, a=(10, 2), b=(50, 5))


def study_of(*promises):
    model = write_model([Variable("x"), Variable("y")], minimize="x + y", promises=promises)
    return own_study(model, select(table_from_frame(FRAME), model), Settings(family="gaussian", epsilon=0.02))


def test_each_promise_is_measured_against_its_own_risk():
    study = study_of(PromiseSection(name="A", risk=0.3, rows=["a <= x"]), PromiseSection(name="B", rows=["b <= y"]))
    trials = run_trials(study, ["plug-in"], range(150))
    summary = summarise(study, trials, "plug-in", None)
    assert [(each.name, each.epsilon) for each in summary.promises] == [("A", 0.3), ("B", 0.02)]
    for index, promise in enumerate(summary.promises):
        # The plug-in limit is mean + z·sd, which falls short of the true quantile as a noncentral t says.
        score = stats.norm.isf(promise.epsilon)
        misses = stats.nct.sf(score * np.sqrt(29), 29, score * np.sqrt(30))
        assert promise.share_above_epsilon == pytest.approx(misses, abs=3 * np.sqrt(0.25 / 150))
        assert np.mean([each.violation for each in for_promise(trials, index)]) == pytest.approx(promise.mean_violation)
    assert summary.share_above_epsilon == max(each.share_above_epsilon for each in summary.promises)
    assert trials[0].as_row()["violation_1"] == trials[0].violation > trials[0].as_row()["violation_2"]


def test_the_oracle_gives_each_promise_its_own_quantile():
    study = study_of(PromiseSection(risk=0.3, rows=["a <= x"]), PromiseSection(rows=["b <= y"]))
    expected = FRAME.mean().sum() + FRAME.std(ddof=0) @ stats.norm.isf([0.3, 0.02])
    assert oracle(study) == (pytest.approx(expected), True)


def test_the_oracle_searches_only_for_the_promise_that_has_no_closed_form():
    study = study_of(PromiseSection(risk=0.3, rows=["a <= x"]), PromiseSection(risk=0.1, rows=["abs(b - 50) <= y"]))
    mean, sd = FRAME.mean(), FRAME.std(ddof=0)
    width = stats.foldnorm(abs(mean.b - 50) / sd.b, scale=sd.b).isf(0.1)
    assert oracle(study) == (pytest.approx(mean.a + sd.a * stats.norm.isf(0.3) + width, rel=0.01), False)


def test_a_switch_with_a_big_coefficient_does_not_blur_the_true_risk():
    model = write_model([Variable("x"), Variable("y", 0, 1, True)], minimize="x", chance=["a <= x + 1e13*(1 - y)"])
    study = own_study(model, select(table_from_frame(FRAME), model), Settings(family="gaussian"))
    risk = violation(study.program, np.array([12.3, 1]), study.truth, study.typical, 0)
    assert risk.value == pytest.approx(stats.norm.sf(12.3, FRAME.a.mean(), FRAME.a.std(ddof=0)))

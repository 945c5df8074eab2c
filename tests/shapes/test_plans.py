"""Whole plans under "auto" and under the families with no pivot."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import parascen_core as ps
from parascen_core.families import FAMILIES
from parascen_core.intake.reader import table_from_frame
from parascen_core.methods import METHODS
from parascen_core.monitor import Monitor
from parascen_core.settings import Settings
from parascen_core.studies.study import own_study
from parascen_core.uncertainty.adjusted_rows import AdjustedRows
from parascen_core.uncertainty.dependence import score_correlations
from parascen_core.uncertainty.envelope import Envelope
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import select
from tests.support import from_template, model

NEW_FAMILIES = ["negative-binomial", "student-t", "gev", "shifted-lognormal"]


def scores(rng, rows, columns, correlation=0.4):
    shared = np.sqrt(correlation) * rng.standard_normal((rows, 1))
    return shared + np.sqrt(1 - correlation) * rng.standard_normal((rows, columns))


def frame_of(values):
    return pd.DataFrame(values, columns=[f"c{index}" for index in range(values.shape[1])])


def test_a_sum_of_skewed_columns_is_not_taken_as_gaussian():
    rng = np.random.default_rng(0)
    total = model("min r", " + ".join(f"c{index}" for index in range(12)) + " <= r", r="")
    needed = np.quantile(np.exp(scores(rng, 100_000, 12)).sum(axis=1), 0.95)
    frames = [frame_of(np.exp(scores(rng, 24, 12))) for _ in range(25)]
    misses = {
        family: sum(ps.solve(frame, total, family=family).objective < needed for frame in frames)
        for family in ("auto", "gaussian")
    }
    assert misses["auto"] <= 2 and misses["gaussian"] >= 6


def test_weights_that_the_plan_chooses_meet_the_shape_of_their_sum():
    frame = frame_of(np.exp(scores(np.random.default_rng(1), 100, 3)))
    mix = model("max x + y + z", "c0*x + c1*y + c2*z <= 100", x="min = 0", y="min = 0", z="min = 0")
    result = ps.solve(frame, mix, family="auto")
    alone = ps.solve((frame @ result.decision.to_numpy()).to_frame("a"), model("min r", "a <= r", r=""), family="auto")
    assert alone.objective <= 100
    assert 0.5 < result.objective / ps.solve(frame, mix, family="gaussian").objective < 0.9
    assert result.guarantee.kind == "approximate"
    total, shown = frame @ result.decision.to_numpy(), next(step for step in result.working if "κ" in step.title)
    assert float(shown.value) == pytest.approx((100 - total.mean()) / total.std(), abs=0.01)


def mixed_columns(rng, rows):
    """Lognormal, mostly zeros, and counts, whose hidden scores are correlated at 0.4."""
    above = special.ndtr(-scores(rng, rows, 3))
    rain = np.where(above[:, 1] < 0.4, stats.gamma(2).isf(np.minimum(above[:, 1] / 0.4, 1)), 0)
    return np.column_stack([stats.lognorm(0.7).isf(above[:, 0]), rain, stats.poisson(2).isf(above[:, 2])])


def envelope_of(values):
    return Envelope.of(AdjustedRows.as_recorded(Sample(values, ("a", "b", "c"), np.arange(len(values)))))


def test_scenarios_keep_each_columns_shape_and_their_correlation():
    rng = np.random.default_rng(2)
    values = mixed_columns(rng, 3000)
    assert score_correlations(values)[np.triu_indices(3, 1)] == pytest.approx([0.4] * 3, abs=0.06)
    draws = envelope_of(values).scenario_law(np.ones(3), Monitor()).sampler.draw(rng, 50_000)
    truth = mixed_columns(rng, 50_000)
    assert np.mean(draws == 0, axis=0) == pytest.approx(np.mean(truth == 0, axis=0), abs=0.025)
    assert np.quantile(draws.sum(axis=1), [0.5, 0.99]) == pytest.approx(
        np.quantile(truth.sum(axis=1), [0.5, 0.99]), rel=0.08
    )


def test_more_rows_like_these_keep_their_zeros_and_their_counts():
    rng = np.random.default_rng(6)
    values = mixed_columns(rng, 200)
    more = envelope_of(values).typical_rows(1000, rng)
    assert np.mean(more == 0, axis=0) == pytest.approx(np.mean(values == 0, axis=0), abs=0.04)
    assert more.mean(axis=0) == pytest.approx(values.mean(axis=0), rel=0.06)
    assert np.all(more[:, 2] == more[:, 2].round())


def test_a_curved_row_on_columns_of_different_shapes_keeps_its_promise():
    rng = np.random.default_rng(3)
    near = model("min r", "(c0 - x)^2 + (c1 - y)^2 <= r", r="", x="", y="")
    result = ps.solve(frame_of(mixed_columns(rng, 150)[:, :2]), near, family="auto", epsilon=0.2)
    distances = ((mixed_columns(rng, 50_000)[:, :2] - result.decision[["x", "y"]].to_numpy()) ** 2).sum(axis=1)
    assert 0.04 < np.mean(distances > result.objective) < 0.2
    assert result.guarantee.kind == "approximate"


def test_a_column_that_never_sold_does_not_stop_the_others():
    frame = pd.DataFrame({"never": np.zeros(30), "often": np.random.default_rng(4).poisson(3, 30)})
    result = ps.solve(frame, from_template(frame, "capacity"), family="auto")
    assert result.decision.iloc[0] == 0 and result.decision.iloc[1] >= frame["often"].max()
    assert result.verdict == "doubtful"


def test_shapes_that_disagree_are_both_shown():
    frame = pd.DataFrame({"flow": stats.lognorm(1.2, scale=1e4).ppf((np.arange(20) + 0.5) / 20)})
    result = ps.solve(frame, from_template(frame, "capacity"), family="auto", epsilon=0.01)
    assert any("disagree" in note and "'gamma'" in note for note in result.notes)


@pytest.mark.parametrize("family", ["auto", "gaussian", "gamma", "poisson", *NEW_FAMILIES])
def test_a_cap_raises_the_level_under_any_family(family):
    frame = pd.DataFrame({"a": stats.poisson(20).ppf((np.arange(30) + 0.5) / 30).clip(max=21)})
    question = model("min r", "a <= r", r="")
    capped = ps.solve(frame, question, family=family, capped=["a"])
    assert 28 <= capped.objective < 100  # the true 95% point is 28
    assert capped.guarantee.kind == "approximate" and capped.verdict != "refuted"


@pytest.mark.parametrize("family", NEW_FAMILIES)
def test_a_new_family_is_never_called_exact_and_can_be_the_truth_of_trials(family):
    rng = np.random.default_rng(5)
    frame, question = (
        frame_of(rng.negative_binomial(9, 0.4, (40, 2)).astype(float)),
        model("min r", ["c0 <= r", "c1 <= r"], r=""),
    )
    assert ps.solve(frame, question, family=family).guarantee.kind == "approximate"
    study = own_study(question, select(table_from_frame(frame), question), Settings(family=family))
    assert study.truth.draw(rng, 20_000).mean(axis=0) == pytest.approx(frame.mean().to_numpy(), rel=0.1)


@pytest.mark.parametrize("family", ["gev", "shifted-lognormal"])
def test_the_ball_refuses_a_family_whose_members_end_at_different_values(family):
    assert "end at different values" in METHODS["extended-so"].unsuited(FAMILIES[family], Settings())

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.methods import held_out
from tests.support import from_template, model, normal_frame


def returns(rows, columns, seed=0):
    return normal_frame(rows, seed, **{f"r{index}": (0.01, 0.04) for index in range(columns)})


@pytest.mark.parametrize("method", ["holdout", "holdout-free"])
def test_nothing_from_the_second_half_shapes_the_path(method, monkeypatch):
    frame, paths, original = returns(130, 4), [], held_out.margin_path

    def recording(*arguments):
        paths.append(list(original(*arguments)))
        return paths[-1]

    monkeypatch.setattr(held_out, "margin_path", recording)
    portfolio, halves = from_template(frame, "portfolio", limit=0.02), held_out.split(130, 0)
    objectives = []
    for rows in ([], halves.second, halves.first):
        changed = frame.copy()
        changed.iloc[rows] = 1.5 * changed.iloc[rows] + 0.003
        objectives.append(ps.solve(changed, portfolio, method=method).decision.sum())
    plain, second_changed, first_changed = (np.array([outcome.decision for outcome in path]) for path in paths)
    assert np.array_equal(plain, second_changed) and not np.allclose(plain, first_changed)
    assert objectives[0] != objectives[1]


def test_the_decision_passes_its_test_and_only_just():
    frame = returns(36, 50)
    result = ps.solve(frame, from_template(frame, "portfolio", limit=0.01), method="holdout")
    slack = frame.iloc[held_out.split(36, 0).second] @ result.decision + 0.01
    kappa = stats.nct.isf(0.05, 17, stats.norm.isf(0.05) * 18**0.5) / 18**0.5
    assert kappa <= slack.mean() / slack.std() < 1.06 * kappa
    assert (result.guarantee.kind, result.guarantee.confidence) == ("exact", 0.95)
    assert result.objective == pytest.approx(frame.mean() @ result.decision)


def test_holdout_free_says_how_many_rows_it_needs():
    frame, level = normal_frame(117, a=(0, 1)), model("min x", "a <= x", x="")
    with pytest.raises(ps.DataError, match="needs 117 rows"):
        ps.solve(frame[:116], level, method="holdout-free")
    assert ps.solve(frame, level, method="holdout-free").objective >= frame.a[held_out.split(117, 0).second].max()


def test_if_nothing_passes_the_status_says_what_would_help():
    frame = normal_frame(40, a=(0, 1))
    frame.iloc[held_out.split(40, 0).second] += 500
    result = ps.solve(frame, model("min x", "a <= x", x=""), method="holdout")
    assert result.status == "not certified" and "Add rows" in result.message


def test_fat_tailed_slacks_draw_a_warning():
    rng, level = np.random.default_rng(0), model("min x", "a <= x", x="")
    for values, warned in ((rng.standard_t(3, 400), True), (rng.normal(size=400), False)):
        result = ps.solve(pd.DataFrame({"a": values}), level, method="holdout")
        assert any("held-out rows" in warning for warning in result.warnings) == warned


def test_other_families_and_squares_are_refused():
    frame = normal_frame(40, a=(9, 1))
    with pytest.raises(ps.SettingError, match="assumes Gaussian"):
        ps.solve(frame, model("min x", "a <= x", x=""), method="holdout", family="gamma")
    with pytest.raises(ps.ModelError, match="only linear"):
        ps.solve(frame, model("min x", "a^2 <= x", x=""), method="holdout")

import numpy as np
import pytest

from parascen_core.report.study_figures import objective_histogram
from parascen_core.studies.trials import Trial


def bars(objectives):
    """The height of each bar, by its two edges."""
    trials = [Trial(index, "robust", "optimal", 0.01, 0.0, each) for index, each in enumerate(objectives)]
    (outline,) = objective_histogram(trials, ["robust"], None).data
    return dict(zip(zip(outline.x[1:-1:2], outline.x[2::2], strict=True), outline.y[1:-1:2], strict=True))


def test_a_new_extreme_leaves_the_other_bars_where_they_are():
    objectives = list(np.random.default_rng(0).uniform(10, 13, 200))
    before, after = bars(objectives), bars([*objectives, 13.4])
    assert before.items() < after.items() and sum(after.values()) == 201


@pytest.mark.parametrize("objectives", [[], [0.0], [7.0, 7.0], [0.3, 0.1 + 0.2], [-1e12, -1e12 + 5], [1e-9, 3e-9]])
def test_every_trial_is_in_a_bar(objectives):
    assert sum(bars(objectives).values()) == len(objectives)

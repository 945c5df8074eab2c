"""The quick form of benchmarks/differential.py."""

import numpy as np
import pytest

from benchmarks import awkward_models
from benchmarks.differential import by_row_generation, ending, endings, optimum

pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:cvxpy")


@pytest.mark.parametrize("title", awkward_models.KINDS)
def test_awkward_models_end_right(title):
    seeds = [*range(8), 11, 12, 45]  # the last few need a closer look
    assert endings(awkward_models.KINDS[title], seeds) == {"right": 2 * len(seeds)}


def test_the_judge_sees_one_unit_in_the_last_place_and_a_dearer_plan():
    case = awkward_models.ties(np.random.default_rng(3))
    outcome, best = by_row_generation(case), optimum(case.program, case.values)
    x = outcome.decision
    assert ending(case, outcome, best) == "right"
    assert ending(case, outcome._replace(decision=x * (1 - 1e-14)), best) == "breaks a row"
    assert ending(case, outcome._replace(decision=np.minimum(x * 1.001, case.program.upper)), best) == "not the best"

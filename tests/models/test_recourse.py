"""The farmer of Birge and Louveaux, who buys and sells after the harvest."""

import re

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from tests.support import ROOT, model

YIELDS = pd.DataFrame(np.outer([0.8, 1, 1.2], [2.5, 3, 20]), columns=["Wheat", "Corn", "Beets"])
ADVICE = "Every variable is fixed before the data are seen.*max inside mean"


def test_a_second_stage_variable_is_answered_with_the_way_to_write_its_cost():
    with pytest.raises(ps.ModelError, match=ADVICE):
        model("min 150*acres + 238*bought", [], ["Wheat*acres + bought >= 200"], acres="", bought="")
    with pytest.raises(ps.ModelError, match=ADVICE):
        model("min 150*acres + 238*bought", "Wheat*acres + bought == 200", acres="", bought="")
    acres, bought = cp.Variable(name="acres"), cp.Variable(name="bought")
    with pytest.raises(ps.ModelError, match=ADVICE):
        ps.Model.from_cvxpy(cp.Minimize(acres + bought), [ps.uncertain("Wheat") * acres + bought >= 200])


def from_the_manual():
    section = (ROOT / "docs" / "model-file.md").read_text(encoding="utf-8").partition("### Costs that follow")[2]
    return ps.Model.from_toml(re.search(r"```toml\n(.*?)```", section, re.DOTALL)[1])


def from_cvxpy():
    acres = cp.Variable(3, nonneg=True, name="acres")
    short = np.array([200, 240, 6000]) - cp.multiply(ps.uncertain(YIELDS.columns), acres)
    trade = ps.mean(cp.maximum(cp.multiply([238, 210, 36], short), cp.multiply([170, 150, 10], short)))
    return ps.Model.from_cvxpy(cp.Maximize(36 * 6000 - [150, 230, 260] @ acres - cp.sum(trade)), [cp.sum(acres) <= 500])


@pytest.mark.parametrize("stated", [from_the_manual, from_cvxpy])
def test_following_the_advice_gives_the_textbook_answer(stated):
    result = ps.solve(YIELDS, stated())
    assert result.objective == pytest.approx(108_390)
    assert result.decision.tolist() == pytest.approx([170, 80, 250])

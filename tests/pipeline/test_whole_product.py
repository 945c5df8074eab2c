"""The library reaches all that the dashboard shows."""

import inspect
import re
from typing import get_args

import cvxpy as cp
import numpy as np
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.api import PlanOptions
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.settings import FamilyName, MethodName, Settings
from tests.support import AWKWARD_NAMES, ROOT, normal_frame

DEMAND = normal_frame(80, Rye=(100, 10), Buns=(50, 8)).round()
EACH = ps.Capacity(each=True)


def limit(values, epsilon):
    rows = len(values)
    return values.mean() + values.std() * stats.nct.ppf(0.95, rows - 1, stats.norm.isf(epsilon) * rows**0.5) / rows**0.5


def test_the_plan_is_a_table_of_items():
    result = ps.solve(DEMAND, EACH, epsilon=0.1)
    levels = np.ceil(limit(DEMAND, 0.1))
    assert result.headline == f"Prepare {levels.Rye:g} Rye and {levels.Buns:g} Buns"
    assert result.plan.to_dict("series").keys() == {"Level", "Typical", "Largest seen", "Past failures", "Verdict"}
    expected = [levels, DEMAND.median(), DEMAND.max(), (levels < DEMAND).sum()]
    assert result.plan.iloc[:, :4].T.to_numpy().tolist() == [each.tolist() for each in expected]
    assert ps.solve(DEMAND, ps.Floor()).plan["Smallest seen"].tolist() == DEMAND.min().tolist()


def test_each_item_has_its_own_verdict_however_many_reasons_are_told():
    frame = normal_frame(80, **{f"item {n}": (100, 10) for n in range(6)})
    frame.iloc[5, :4] *= 100
    result = ps.solve(frame, EACH)
    assert result.plan["Verdict"].tolist() == ["doubtful"] * 4 + ["supported"] * 2


def test_without_a_decision_the_plan_is_empty_and_the_plot_says_why():
    result = ps.solve(DEMAND, ps.Capacity(max=60))
    assert result.plan.empty and result.headline == "No decision: infeasible" and "infeasible" in result.to_html()
    with pytest.raises(ps.SettingError, match="no plan to draw"):
        result.plot()


def test_a_result_draws_and_reports_itself_and_keeps_names_as_text():
    frame = normal_frame(30, **dict.fromkeys(AWKWARD_NAMES, (10, 1)))
    result = ps.solve(frame, EACH)
    assert list(result.plot("class").data[0].y) == frame["class"].tolist()
    assert all("<b>x</b>" not in page.rpartition("</head>")[2] for page in (result.to_html(), result._repr_html_()))
    with pytest.raises(ps.SettingError, match="Did you mean 'class'"):
        result.plot("clas")


def test_a_reasons_changes_are_keywords_that_answer_it():
    frame = DEMAND.assign(Rye=DEMAND.Rye.mask(DEMAND.index == 7, 9000))
    reason = ps.solve(frame, EACH).reasons[0]
    assert reason.changes == {"leave_out": (8,)} and ps.solve(frame, EACH, **reason.changes).verdict == "supported"


def test_a_sweep_over_the_risk_gives_the_textbook_limits():
    shares = []
    found = ps.sweep(DEMAND, EACH, "epsilon", [0.1, 0.02], progress=lambda _, share: shares.append(share))
    assert found.table["Rye"].to_dict() == {risk: np.ceil(limit(DEMAND.Rye, risk)) for risk in (0.02, 0.1)}
    assert list(found.plot().data[0].y) == found.table[list(DEMAND)].sum(axis=1).tolist() and shares[-1] == 1


@pytest.mark.parametrize(
    ("vary", "values"), [("alpha", [0.01, 0.2]), ("rows", [40, 400]), ("limit", [500, 900]), ("profit[Rye]", [1, 9])]
)
def test_a_sweep_turns_any_number(vary, values):
    found = ps.sweep(DEMAND, ps.Production(profit=2, limit=700), vary, values)
    assert sorted(found.table.index) == values and found.table["objective"].sort_index().diff().iloc[1] > 0
    assert len(found.plot().data[0].x) == 2


def test_a_sweep_compares_methods_and_names_what_can_be_varied():
    found = ps.sweep(DEMAND, ps.Capacity(cost=1), "method", ["certified", "plug-in", "robust"])
    assert found.table["guarantee"].tolist() == ["exact", "none", "none"] and len(found.plot().data[0].x) == 2
    assert found.table.loc["robust", "status"] == "refused"
    with pytest.raises(ps.SettingError, match=r"Did you mean 'cost\[Rye\]'"):
        ps.sweep(DEMAND, ps.Capacity(cost=1), "cost Rye")


def test_trials_show_which_method_keeps_its_promise():
    found = ps.trials(DEMAND[["Rye"]], ps.Capacity(), trials=200, method=["certified", "plug-in"], workers=1)
    missed = found.table["share_above_epsilon"]
    assert missed["certified"] < 0.1 and missed["plug-in"] > 0.4 and len(found.trials) == 400 and found.plot().data
    assert ps.trials("gaussian", trials=2, workers=1, epsilon=0.1).to_dict()["promises"][0]["epsilon"] == 0.1


def test_size_gives_the_classical_count():
    found = ps.size(80, 10, 10, family="gaussian-known-covariance", beta=0.001)
    assert stats.binom.cdf(9, found.classical_rows, 0.05) <= 0.001 < stats.binom.cdf(9, found.classical_rows - 1, 0.05)
    assert found.table.loc["Scenarios, N", "Value"] == found.scenarios == found.plot().data[0].x[1]


@pytest.mark.parametrize(
    ("question", "options", "hint"),
    [
        (EACH, {"family": "normal"}, "Did you mean 'gaussian'"),
        (EACH, {"family": "T"}, "Did you mean 'student-t'"),
        (cp.Problem(cp.Minimize(cp.Variable())), {}, r"from_cvxpy\(problem.objective"),
        (ps.Capacity, {}, r"as in Capacity\(\)"),
        ("floor", {}, r"Use Floor\(\)"),
    ],
)
def test_a_slip_gets_the_right_hint(question, options, hint):
    with pytest.raises(ps.ParaScenError, match=hint):
        ps.solve(DEMAND, question, **options)


def test_the_types_name_what_the_registries_and_settings_hold():
    assert (get_args(FamilyName), get_args(MethodName)) == (("auto", *FAMILIES), tuple(METHODS))
    keywords = inspect.signature(ps.solve).parameters
    assert set(keywords) - set(PlanOptions.__annotations__) == {"frame", "model", "ahead", "progress"}
    assert all(keywords[name].default == default for name, default in vars(Settings()).items())


@pytest.mark.slow
def test_mypy_catches_slips(tmp_path):
    mypy = pytest.importorskip("mypy.api")
    lines = [
        "import pandas as pd, parascen_core as ps",
        "ps.backtest(pd.DataFrame(), ps.Capacity(each=True), window=9, family='auto').message",
        "ps.slove",
        "ps.solve(pd.DataFrame(), ps.Floor(), family='gausian')",
        "ps.backtest(pd.DataFrame(), ps.Floor(), window=9, epsilom=0.1)",
        "ps.Portfolio(each=True)",
    ]
    options = [
        "--config-file",
        str(ROOT / "pyproject.toml"),
        "--cache-dir",
        str(ROOT / ".mypy_cache"),
        "--follow-imports=silent",
    ]
    (tmp_path / "slips.py").write_text("\n".join(lines))
    printed = mypy.run([*options, str(tmp_path / "slips.py")])[0]
    assert set(re.findall(r"slips.py:(\d): error", printed)) == {"3", "4", "5", "6"}

"""The question that docs/extending.md adds works in the library, the terminal and the dashboard."""

import re

import numpy as np
import pytest
from scipy import stats
from streamlit.testing.v1 import AppTest

import parascen_core as ps
from parascen_core.questions.base import QUESTIONS
from parascen_core.workspace import Workspace
from parascen_ui.cli import main
from tests.support import ROOT, normal_frame

pytestmark = pytest.mark.interface

LOADS = normal_frame(40, Beam=(500, 40), Post=(90, 10))
LIMITS = LOADS.mean() + LOADS.std() * stats.nct.ppf(0.95, 39, stats.norm.isf(0.05) * 40**0.5) / 40**0.5
SIZES = 25 * np.ceil(1.5 * LIMITS / 25)
HEADLINE = f"Build for {SIZES.Beam:g} for Beam and {SIZES.Post:g} for Post"


@pytest.fixture
def strength():
    section = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8").partition("## A question")[2]
    names = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    yield names["Strength"]
    del QUESTIONS["strength"]


def test_in_the_library(strength):
    result = ps.solve(LOADS, strength(safety_factor=1.5))
    assert result.headline == HEADLINE and result.plan["Strength"].tolist() == SIZES.tolist()
    assert "Each part breaks in at most 1 case in 20" in result.to_html()
    assert ps.solve(LOADS, strength()).headline.endswith("(placeholder safety factor)")
    swept = ps.sweep(LOADS, strength(), "safety_factor", [1, 3]).table["Beam"]
    assert swept.tolist() == [25 * np.ceil(factor * LIMITS.Beam / 25) for factor in (1, 3)]


def test_in_the_terminal(strength, tmp_path, capsys):
    LOADS.to_csv(tmp_path / "loads.csv", index=False)
    assert main(["solve", str(tmp_path / "loads.csv"), "--template", "strength", "--safety-factor", "1.5"]) == 0
    assert capsys.readouterr().out.startswith(HEADLINE)
    assert main(["solve", str(tmp_path / "loads.csv"), "--template", "floor", "--safety-factor", "1.5"]) == 2
    assert "has no --safety-factor" in capsys.readouterr().err


def test_in_the_dashboard_and_its_workspace(strength):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=90).run()
    data = LOADS.to_csv(index=False).encode()
    app.session_state["_work"].workspace = Workspace(
        name="loads.csv", data=data, question=ps.Floor(columns=list(LOADS))
    )
    app.session_state["family"] = "gaussian"
    app.run().radio(key="_question").set_value("strength").run().number_input(key="_safety_factor").set_value(1.5).run()
    assert not app.exception and not app.error and app.header[0].value == HEADLINE
    saved = Workspace.from_file(app.session_state["_work"].workspace.to_file())
    assert saved.question == strength(columns=list(LOADS), safety_factor=1.5)

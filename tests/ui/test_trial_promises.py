"""Trials of a model with several promises."""

import json
from dataclasses import replace

from streamlit.testing.v1 import AppTest

from parascen_ui.cli import main
from parascen_ui.examples import example
from parascen_ui.work import Work
from tests.support import EXAMPLES, ROOT

MODEL = """
minimize = "x + y"
[variables]
x = {}
y = {}
[[promise]]
name = "Strict"
risk = 0.01
rows = ["Rye <= x"]
[[promise]]
name = "Lax"
risk = 0.3
rows = ["Baguette <= y"]
"""


def test_the_histogram_and_the_table_tell_of_the_chosen_promise():
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=180)
    app.query_params.update(study="your problem", trials="8", methods=["plug-in"])
    app.session_state["_work"] = Work(replace(example("bakery"), model_text=MODEL))
    app.switch_page("pages/trials.py").run()
    next(button for button in app.button if button.label == "Run").click().run()
    assert app.session_state["_jobs"]["trials"].run.done.wait(180)
    for index, risk in enumerate([0.01, 0.3]):
        next(box for box in app.selectbox if box.label == "Show the risk of").set_value(index).run()
        typical, allowed = json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]["shapes"]
        mean = float(app.table[0].value.loc["Mean true risk, V"].item().removesuffix("%")) / 100
        assert allowed["x0"] == risk
        assert risk / 4 < mean < typical["x0"] < 5 * risk  # plug-in lands near the risk that it aims at


def test_the_command_says_which_promise_its_figures_are_of(tmp_path, capsys):
    (model := tmp_path / "model.toml").write_text(MODEL)
    options = ["--method", "plug-in", "--trials", "4", "--workers", "1"]
    assert main(["trials", str(EXAMPLES / "bakery.csv"), "--model", str(model), *options]) == 0
    worst, *each = capsys.readouterr().out.splitlines()[-3:]
    assert "V is that of the promise" in worst and worst.split()[-1] in ("Strict", "Lax")
    assert [line.partition(":")[0] for line in each] == ["Strict", "Lax"]

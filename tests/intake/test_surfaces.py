"""The offers, followed on the command line and on the Data page."""

import json
import shlex

import pytest
from streamlit.testing.v1 import AppTest

from parascen_ui.cli import main
from tests.intake.test_prices import download, prices
from tests.intake.test_sales import SALES, days, export, sums
from tests.support import ROOT

SPARSE = days(Rolls=[21, 29, 20, 25, 38, 35, 20, 36], Tarts=["", 3, "", 1, "", 2, 4, ""])


def inspected(capsys, *words):
    assert main(["inspect", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("content", "counts"),
    [
        (SPARSE, {"Rolls": 8, "Tarts": 8}),
        (export(SALES), {"Rolls": 92, "Coffee": 92, "Tarts": 92}),
        (download(prices(1)).to_csv().encode(), {"Adj Close": 60}),
    ],
    ids=["blanks", "sales", "download"],
)
def test_the_flags_that_inspect_offers_work_as_printed(content, counts, tmp_path, capsys):
    (path := tmp_path / "data.csv").write_bytes(content)
    flags = shlex.split(inspected(capsys, path)["notes"][-1].rpartition(" with ")[2].removesuffix("."))
    assert {name: column["count"] for name, column in inspected(capsys, path, *flags)["columns"].items()} == counts


def test_several_files_on_the_command_line(tmp_path, capsys):
    for seed, name in enumerate(["AAA", "BBB"]):
        download(prices(seed)).to_csv(tmp_path / f"{name}.csv")
    summary = inspected(capsys, *sorted(tmp_path.iterdir()), "--convert", "returns")
    assert (summary["rows"], list(summary["columns"])) == (59, ["AAA", "BBB"])


def uploaded(**contents):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=90).switch_page("pages/data.py").run()
    files = [(f"{name}.csv", content, "text/csv") for name, content in contents.items()]
    return app.file_uploader(key="_upload").set_value(files).run()


def clicked(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception
    return app.session_state["_work"].workspace


@pytest.mark.slow
def test_a_tills_lines_are_added_up_on_the_data_page():
    app = uploaded(till=export(SALES))
    assert set(clicked(app, "Add up").question.columns) == {"Rolls", "Coffee", "Tarts"}
    app.button_group(key="_period_add_up").set_value("month").run()
    assert app.dataframe[0].value["Rolls"].tolist() == sums(SALES, "M")["Rolls"].tolist()


def test_a_column_whose_blanks_become_zeros_joins_the_question():
    assert clicked(uploaded(bakery=SPARSE), "Read empty cells as 0").question.columns == ("Rolls", "Tarts")


def test_prices_uploaded_together_become_a_portfolio_without_the_short_history():
    files = {"AAA": download(prices(1)), "BBB": download(prices(2)), "New": download(prices(3))[45:]}
    app = uploaded(**{name: frame.to_csv().encode() for name, frame in files.items()})
    assert clicked(app, "Turn prices into returns").question.template == "portfolio"
    assert clicked(app, "Leave out 'New'").question.columns == ("AAA", "BBB")

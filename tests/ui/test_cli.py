import json
import subprocess
import sys
import tomllib
from argparse import Namespace

import pandas as pd
import pytest

import parascen_core as ps
from parascen_core import limits
from parascen_ui.cli import main
from parascen_ui.cli.app import streamlit_arguments
from tests.support import EXAMPLES, ROOT, from_template

BAKERY, FUNDS = str(EXAMPLES / "bakery.csv"), str(EXAMPLES / "funds.csv")
KNOWN = "--family gaussian-known-covariance"


@pytest.fixture
def run(capsys):
    def call(*parts):
        status = main([word for part in parts for word in (part.split() if part[:2] == "--" else [part])])
        out, err = capsys.readouterr()
        return status, json.loads(out) if out.startswith("{") else out, err

    return call


@pytest.mark.parametrize(("command", "needed"), [((), set()), (("backtest",), {"numpy"})])
def test_help_imports_nothing_slow(command, needed):
    finished = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "parascen_ui", *command, "--help"],
        capture_output=True,
        text=True,
        cwd=ROOT,
    )
    loaded = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert "backtest" in finished.stdout and "argparse" in loaded
    assert loaded & {"numpy", "scipy", "pandas", "streamlit", "highspy", "cvxpy", "plotly"} == needed


def test_inspect(run):
    status, printed, _ = run("inspect", BAKERY, "--json")
    column = pd.read_csv(BAKERY).Rye
    assert (status, printed["rows"], list(printed["columns"])) == (0, 60, ["Sourdough", "Baguette", "Rye", "Brioche"])
    assert printed["columns"]["Rye"] == pytest.approx({"count": 60, "mean": column.mean(), "sd": column.std()})
    assert "Day" in run("inspect", BAKERY)[1]


def test_solve_gives_what_the_library_gives(run, tmp_path):
    frame = pd.read_csv(FUNDS)
    portfolio = from_template(frame.iloc[:, 1:], "portfolio", limit=0.03)
    (tmp_path / "model.toml").write_text(portfolio.to_toml())
    for asked, question in (
        (ps.Portfolio(limit=0.03), ["--template portfolio --limit 0.03"]),
        (portfolio, ["--model", str(tmp_path / "model.toml")]),
    ):
        expected = ps.solve(frame, asked, method="extended-so", seed=4).to_dict()
        assert run("solve", FUNDS, *question, "--method extended-so --seed 4 --json") == (0, expected, "")


def test_template_flags(run):
    _, printed, _ = run(
        "solve",
        BAKERY,
        "--template capacity --column Rye --column Brioche --cost Rye=3 --cost 2 --min Brioche=90 --integer --json",
    )
    rye = printed["decision"]["Rye"]
    assert rye.is_integer() and printed["decision"]["Brioche"] == 90 and printed["objective"] == 3 * rye + 180
    assert "Starting values" in run("solve", BAKERY, "--template production")[2]


def test_a_known_covariance(run):
    status, text, _ = run(
        "solve", BAKERY, "--template capacity --working", KNOWN, "--covariance", str(EXAMPLES / "bakery_covariance.csv")
    )
    assert status == 0 and "Gaussian with the given covariance" in text


def test_no_decision_exits_with_1(run):
    status, printed, err = run("solve", BAKERY, "--template capacity --max 10 --json")
    assert (status, printed["status"], printed["decision"]) == (1, "infeasible", None) and "mean case" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "absent.csv", "--template capacity"], "absent.csv"),
        (["solve", BAKERY, "--model absent.toml"], "absent.toml"),
        (["solve", BAKERY, "--model", BAKERY], "not valid TOML"),
        (["solve", BAKERY, "--model m.toml --limit 0"], "is for a template"),
        (["solve", BAKERY, "--template capacity --column Ry"], "Did you mean 'Rye'"),
        (["solve", BAKERY, "--template capacity --column Day"], "dates or text"),
        (["solve", BAKERY, "--template capacity --cost Rye=dear"], "does not end in a number"),
        (["solve", BAKERY, "--template capacity --limit 3"], "has no --limit"),
        (["solve", BAKERY, "--template capacity --report", BAKERY], "would be overwritten"),
        (["size", "--rows 80 --columns 3 --variables 3 --method robust"], "no scenario count"),
        (["size", "--rows 0 --columns 3 --variables 3"], "whole number"),
        (["size", "--rows 9 --columns 3 --variables 3 --bound cauchy-schwarz --divergence kl"], "holds only for"),
        (["backtest", BAKERY, "--template capacity --window 60"], "from 2 to 59"),
        (["backtest", BAKERY, "--template capacity --window 30 --method holdout-free"], "117 rows"),
        (["trials", "gaussian", "--limit 3"], "--limit is for a data file"),
        (["trials", "gaussian", "--skip-rows 0"], "--skip-rows is for a data file"),
        (["trials", BAKERY], "is a file, not a study"),
        (["trials", "gausian"], "Did you mean 'gaussian'"),
        (["trials", "gaussian", f"--trials {limits.TRIALS + 1}"], "100,000"),
        (["trials", "quadratic-constraint", "--method robust"], "only linear"),
        (["app", "--port 99999"], "65,535"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and words in err


def test_size(run):
    sizes = ["size", "--rows 5 --columns 10 --variables 10 --ball ellipsoid --json", KNOWN]
    printed = run(*sizes)[1]
    assert (printed["d_data"], printed["delta"], printed["scenarios"]) == pytest.approx(
        (37.9161, 6.5766e-5, 285_601), rel=1e-5
    )
    assert run(*sizes, "--bound neyman-pearson --generator best")[1]["scenarios"] <= 20_600
    _, printed, err = run(*sizes, "--divergence burg")
    assert (printed["delta"], printed["scenarios"]) == (0, None) and "No number of scenarios" in err


def test_trials(run, tmp_path):
    status, printed, err = run(
        "trials",
        "gaussian",
        "--trials 8 --method extended-so --method robust --workers 1 --json --csv",
        str(tmp_path / "t.csv"),
    )
    saved = pd.read_csv(tmp_path / "t.csv")
    assert (status, printed["trials"], printed["solved"], printed["scenarios"], len(saved)) == (
        0,
        8,
        8,
        2887,
        16,
    ) and "8/8" in err
    assert printed["methods"][1]["mean_violation"] == pytest.approx(saved[saved.method == "robust"].violation.mean())
    assert {"q95_violation", "share_above_epsilon", "mean_objective", "oracle_objective"} <= set(printed)
    assert "Gap to the oracle" in run("trials", FUNDS, "--template portfolio --trials 3 --student-t 4 --workers 1")[1]


def test_backtest(run):
    status, printed, _ = run("backtest", BAKERY, "--template capacity --window 20 --method plug-in --json")
    assert (status, printed["periods"]) == (0, 40) and printed["violation_rate"] == printed["violations"] / 40 > 0
    assert "of the resamples" in run("backtest", BAKERY, "--template capacity --window 20 --resamples 5")[1]


def test_a_name_cannot_drive_the_terminal(run, tmp_path):
    (tmp_path / "t.csv").write_text("a\x1b[2Jb\n" + "\n".join(map(str, [3, 9, 4, 7, 5, 8] * 9)))
    assert "\x1b" not in "".join(run("solve", str(tmp_path / "t.csv"), "--template capacity")[1:])


def test_the_server_is_private_unless_asked():
    server = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())["server"]
    assert (server["address"], server["maxUploadSize"] * 10**6) == ("127.0.0.1", limits.PLAIN_BYTES)
    opened = [
        streamlit_arguments(Namespace(port=None, address=address, headless=True))
        for address in (None, "localhost", "0.0.0.0")
    ]
    assert ["--server.allowedHosts" in arguments for arguments in opened] == [False, False, True]

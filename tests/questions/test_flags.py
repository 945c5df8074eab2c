"""The templates on the command line."""

import json
import shlex
from dataclasses import replace

import pytest

import parascen_core as ps
from parascen_ui.cli import main
from parascen_ui.examples import example
from tests.support import EXAMPLES


@pytest.fixture
def solve(capsys):
    def call(file, flags=""):
        status = main(["solve", str(file), "--json", *shlex.split(flags)])
        out, err = capsys.readouterr()
        return err if status == 2 else json.loads(out)

    return call


RATION = "--template blend --require protein=18 --require fat=5"
SAME_AS_THE_EXAMPLE = {
    "pumps": "--template floor --family weibull",
    "florist": "--template order --leftover 4 --leftover Tulips=2.5 --leftover Lilies=5 "
    "--shortage Roses=9 --shortage Tulips=4 --shortage Lilies=6",
    "calls": "--template staffing --each --shift-length 6 --per-person 9",
    "reserves": "--template portfolio --least-loss",
    "ration": f"{RATION} --require 'fibre<=5' --cell Maize:fibre=2.2 --cell Soya:fibre=6 --cell Linseed:fibre=9 "
    "--cost Maize=210 --cost Soya=400 --cost Linseed=520",
    "pottery": "--template production --integer --require wheel=70 --require glazing=45 --require clay=200 "
    "--cell Bowls:clay=0.8 --cell Vases:clay=1.6 --profit Bowls=14 --profit Vases=31",
}


@pytest.mark.parametrize("name", SAME_AS_THE_EXAMPLE)
def test_flags_and_a_saved_workspace_put_the_same_question(solve, tmp_path, name):
    (tmp_path / "saved.json").write_bytes(example(name).to_file())
    from_flags = solve(EXAMPLES / f"{name}.csv", SAME_AS_THE_EXAMPLE[name])
    assert from_flags["decision"] == pytest.approx(solve(tmp_path / "saved.json")["decision"])
    assert not any("Starting values" in warning for warning in from_flags["warnings"])


def test_a_flag_changes_one_bound_of_a_saved_grid(solve, tmp_path):
    (tmp_path / "saved.json").write_bytes(example("ration").to_file())
    usual, richer = (solve(tmp_path / "saved.json", flags)["decision"] for flags in ("", "--require protein=22"))
    assert richer["Soya"] > usual["Soya"] + 0.05 and richer["Linseed"] > 0


def test_a_workspace_with_an_open_question_is_not_guessed_at(solve, tmp_path):
    pumps, saved = example("pumps"), tmp_path / "saved.json"
    unanswered = ps.Capacity(columns=pumps.question.columns)
    saved.write_bytes(replace(pumps, question=unanswered, unconfirmed=True).to_file())
    assert "--template floor" in solve(saved)
    assert solve(saved, "--template floor")["decision"]["Hours"] < 3000


def test_placeholders_and_guessed_drivers_are_named(solve):
    warning = solve(EXAMPLES / "calls.csv", "--template staffing --each --column 08:00 --column 09:00")["warnings"][0]
    assert warning.endswith("Give your own with --shift-length and --per-person.")
    planned = solve(EXAMPLES / "cafe.csv", "--template capacity --each --period next")
    assert "Temperature" not in planned["decision"] and "'Temperature'" in planned["warnings"][0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--template blend --require protein", "has no bound"),
        ("--template blend --require starch=3", "--cell 'ITEM:starch=...'"),
        ("--template blend --cell Maize:fat=3", "Add one with --require"),
        (f"{RATION} --cell Maize:fats=3", "Did you mean 'fat'"),
        (f"{RATION} --cell 'Maize:fat=Maize fats'", "Did you mean 'Maize fat'"),
        (f"{RATION} --cell Oats:fat=3", "no 'protein' for 'Oats'"),
        (f"{RATION} --cost Oats=3", "not an item of the grid"),
        ("--template blend --require ash=1 --cell Maize:ash=2", "nothing is uncertain"),
        ("--template capacity --require fat=5", "has no --require"),
        ("--template portfolio --least-loss --limit 0.1", "found, not given"),
        ("--model m.toml --each", "--each is for a template"),
    ],
)
def test_bad_flags_say_what_to_do(solve, flags, words):
    assert words in solve(EXAMPLES / "ration.csv", flags)

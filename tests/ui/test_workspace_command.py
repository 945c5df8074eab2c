import json
from dataclasses import replace
from pathlib import Path

import pytest

from parascen_core.workspace import Workspace
from parascen_ui.cli import main
from parascen_ui.examples import examples
from tests.support import EXAMPLES

FIRST = Path(__file__).parent.parent / "pipeline" / "saved" / "workspace-format-1.json"


def solved(capsys, *arguments):
    assert main(["solve", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture
def feed(tmp_path):
    workspace = next(each.workspace for each in examples().values() if each.workspace.name == "feed.csv")
    settings = replace(workspace.settings, family="gaussian-known-covariance", epsilon=0.1)
    path = tmp_path / "saved.txt"  # known by its content, whatever its name
    path.write_bytes(replace(workspace, settings=settings).to_file())
    return path


def test_a_released_workspace_gives_its_decision(capsys):
    assert solved(capsys, FIRST)["decision"] == pytest.approx({"Tables": 20.770655, "Chairs": 60.0})


def test_a_workspace_brings_its_question_settings_and_covariance(capsys, feed):
    question = Workspace.from_file(feed.read_bytes()).question
    flags = ["--template", "blend", "--limit", question.limit, "--family", "gaussian-known-covariance"]
    flags += ["--epsilon", 0.1, "--covariance", EXAMPLES / "feed_covariance.csv"]
    for flag, numbers in (
        ("--cost", question.by_item("cost")),
        ("--min", question.by_item("min")),
        ("--max", question.by_item("max")),
    ):
        flags += [f"{flag}={name}={value}" for name, value in numbers.items()]
    assert solved(capsys, feed)["decision"] == solved(capsys, EXAMPLES / "feed.csv", *flags)["decision"]


def test_flags_override_a_workspace(capsys, feed):
    saved, changed = solved(capsys, feed), solved(capsys, feed, "--epsilon", 0.2, "--family", "gaussian")
    assert (saved["guarantee"]["epsilon"], changed["guarantee"]["epsilon"]) == (0.1, 0.2)
    assert solved(capsys, feed, "--max", "Barley=0")["decision"]["Barley"] == 0 < saved["decision"]["Barley"]
    assert solved(capsys, feed, "--data-rows", 20)["rows"] == 20
    assert solved(capsys, feed, "--template", "capacity")["objective"] > 50


def test_a_data_file_needs_a_question_and_a_damaged_workspace_says_so(capsys, feed):
    assert main(["solve", str(EXAMPLES / "feed.csv")]) == 2
    assert "--template" in capsys.readouterr().err
    feed.write_bytes(feed.read_bytes()[:-30])
    assert main(["solve", str(feed)]) == 2
    assert "damaged" in capsys.readouterr().err

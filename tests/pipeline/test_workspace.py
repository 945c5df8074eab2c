import json
from pathlib import Path

import pytest

import parascen_core as ps
from parascen_core.intake.reader import read_table
from parascen_core.pipeline import solve_problem
from parascen_core.questions.grid import Requirement
from parascen_core.questions.posing import Problem
from parascen_core.settings import Request
from parascen_core.workspace import FORMAT, Workspace

SAVED = Path(__file__).parent / "saved"
FIRST = (SAVED / "workspace-format-1.json").read_bytes()
DECISION = {"Tables": 20.770655, "Chairs": 60.0}  # what the release that wrote it decided


def test_there_is_a_saved_file_of_every_format():
    assert {json.loads(path.read_bytes())["format"] for path in SAVED.iterdir()} == set(range(1, FORMAT + 1))


def test_format_1_opens_whole_and_gives_the_same_decision():
    saved = Workspace.from_file(FIRST)
    written = json.loads(saved.to_file())
    for key, value in json.loads(FIRST).items():
        if key == "question":
            assert saved.question == ps.Production(
                columns=value["columns"],
                profit=value["prices"],
                min=value["lows"],
                max=value["highs"],
                limit=value["limit"],
                integer=value["whole_units"],
            )
        elif isinstance(value, dict):  # later formats may add entries
            assert {name: written[key][name] for name in value} == value
        elif key not in ("written_by", "format"):
            assert written[key] == value
    table = read_table(saved.data, saved.reading)
    for of in (saved.question, ps.Model.from_toml(saved.model_text)):
        assert solve_problem(Problem(table, of), saved.settings).decision.to_dict() == pytest.approx(DECISION)


def test_format_2_keeps_its_request_and_its_pinned_result():
    saved = Workspace.from_file((SAVED / "workspace-format-2.json").read_bytes())
    assert saved.request == Request(recent=30, leave_out=(45,), capped=("Tables",))
    assert saved.pinned.decision == {"Tables": 19, "Chairs": 60} and saved.pinned.facts["Risk promised"] == "5%"
    assert Workspace.from_file(saved.to_file()) == saved


def changed(**entries):
    return json.dumps(json.loads(FIRST) | entries).encode()


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (changed(format=FORMAT + 1), "newer ParaScen"),
        (FIRST[:-40], "damaged"),
        (changed(data=json.loads(FIRST)["data"] | {"base64": "YSxiCg=="}), "checksum"),
        (changed(settings={"epsilon": 7}), "damaged.*epsilon is 7"),
        (changed(question=[]), "damaged"),
        (changed(format="1"), "damaged"),
        (b"[" * 100_000, "damaged"),
        (b"\x80\x04pickle", "damaged"),
        (b"{}", "not a ParaScen workspace"),
    ],
    ids=range(9),
)
def test_a_bad_file_gets_a_clear_message(file, words):
    with pytest.raises(ps.DataError, match=words):
        Workspace.from_file(file)


def test_format_3_keeps_its_question_and_which_units_failed():
    saved = Workspace.from_file((SAVED / "workspace-format-3.json").read_bytes())
    assert (
        saved.question == ps.Floor(columns=["Hours"], profit=2, max={"Hours": 900}) and saved.request.failed == "Failed"
    )
    result = solve_problem(Problem(read_table(saved.data), saved.question, saved.request), saved.settings)
    assert result.verdict == "supported" and result.rows == 40


def test_format_3_keeps_a_stock_sheet_a_pin_and_the_plan_before():
    saved = Workspace.from_file((SAVED / "workspace-format-3-reorder.json").read_bytes())
    table = read_table(saved.data, saved.reading)
    plan = solve_problem(Problem(table, saved.question, saved.request), saved.settings).plan
    assert plan["On hand"].to_dict() == {"Rye": 150, "Oat": 40} and not (plan["Order"] % [10, 6]).any()
    assert saved.pinned.total == {"Units to order": 190} and saved.pinned.inputs["Pack size: Oat"] == "6"
    assert "6 new rows" in saved.news[0]
    assert "4 March 2025 held" in ps.CheckResult.of(saved.superseded[0].record, table).message


def test_a_grid_of_format_2_opens_whole():
    content = json.loads((SAVED / "workspace-format-2.json").read_bytes())
    grid = [{"name": "saw", "cells": {"x": "Tables", "y": 2.0}, "least": None, "most": 9.0}]
    content["question"] |= {
        "columns": ["Tables"],
        "requirements": grid,
        "limit": None,
        "prices": {"x": 3},
        "lows": {},
        "highs": {},
    }
    content["question"]["unconfirmed"] = True
    saved = Workspace.from_file(json.dumps(content).encode())
    assert saved.question.requirements == (Requirement(**grid[0]),) and saved.question.profit == {"x": 3}
    assert saved.unconfirmed

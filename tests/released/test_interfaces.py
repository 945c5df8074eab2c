"""Whatever a release offered to programs and links is still offered. The lists may grow, but never shrink."""

import inspect
import json
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import parascen_core as ps
from parascen_core import settings
from parascen_core.families import FAMILIES
from parascen_core.intake.options import ReadOptions
from parascen_core.methods import METHODS
from parascen_core.questions.base import QUESTIONS
from parascen_core.settings import PATTERNS
from parascen_core.status import Kind, Status, Verdict
from parascen_core.studies.setups import SETUPS
from parascen_ui.cli import main
from parascen_ui.cli.parser import build_parser
from parascen_ui.shell import PAGES
from tests.support import EXAMPLES, ROOT

RELEASED = json.loads(Path(__file__).with_name("interfaces.json").read_text(encoding="utf-8"))
BAKERY = str(EXAMPLES / "bakery.csv")
COMMANDS = {
    "inspect": [BAKERY],
    "solve": [BAKERY, "--template", "capacity"],
    "backtest": [BAKERY, "--template", "capacity", "--window", "58"],
    "check": ["result.json", BAKERY],
    "size": ["--rows", "80", "--columns", "2", "--variables", "2"],
    "trials": ["gaussian", "--trials", "1", "--workers", "1"],
}
STUDY_RESULTS = (ps.SweepResult, ps.TrialsResult, ps.SizeResult, ps.CheckResult)
VIEW_KEYS = ("vary", "check", "ball_view", "bound_view", "mix_view", "step")


def names():
    return {
        "library": ps.__all__,
        "solve": inspect.signature(ps.solve).parameters,
        "Result": inspect.signature(ps.Result).parameters,
        "family": FAMILIES,
        "method": METHODS,
        "template": QUESTIONS,
        "study": SETUPS,
        "ball": settings.BALLS,
        "divergence": settings.DIVERGENCES,
        "bound": settings.BOUNDS,
        "generator": settings.GENERATORS,
        "status": Status,
        "kind": Kind,
        "verdict": Verdict,
        "pattern": PATTERNS,
        "read_table": [*inspect.signature(ps.read_table).parameters, *vars(ReadOptions())],
        "backtest": inspect.signature(ps.backtest).parameters,
        "BacktestResult": inspect.signature(ps.BacktestResult).parameters,
        "chance": inspect.signature(ps.chance).parameters,
        "Model": dir(ps.Model),
        "Result's own": dir(ps.Result),
        **{name: inspect.signature(getattr(ps, name)).parameters for name in ("sweep", "trials", "size")},
        **{question.__name__: inspect.signature(question).parameters for question in QUESTIONS.values()},
        **{kind.__name__: [*inspect.signature(kind).parameters, *dir(kind)] for kind in STUDY_RESULTS},
    }


def flags():
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        name: [flag for each in command._actions for flag in each.option_strings] for name, command in commands.items()
    }


def links():
    """Each key of an address, with the labels that it takes, over every view of every page."""
    found, waiting = {}, [(page, {}) for group in PAGES.values() for page in group]
    for page, address in waiting:
        app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
        app.query_params.update(address)
        for node in app.switch_page(f"pages/{page}.py").run():
            if key := getattr(getattr(node, "proto", None), "query_param_key", ""):
                labels = [getattr(each, "content", each) for each in getattr(node.proto, "options", ())]
                found.setdefault(key if node in list(app.sidebar) else f"{page}?{key}", {}).update(
                    dict.fromkeys(labels)
                )
                if key in VIEW_KEYS and not address:
                    waiting += [(page, {key: label}) for label in labels[1:]]
    return found


def lost(released, offered):
    return {key: words for key, words in released.items() if key not in offered or set(words) - set(offered[key])}


@pytest.mark.parametrize("part", [names, flags, links])
def test_nothing_released_is_gone(part):
    assert lost(RELEASED[part.__name__], part()) == {}


@pytest.mark.parametrize("command", COMMANDS)
def test_no_json_key_is_gone(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    earlier = ps.solve(ps.read_table(BAKERY, keep_labels=True)[:50], ps.Capacity())
    Path("result.json").write_text(json.dumps(earlier.to_dict()))
    assert main([command, *COMMANDS[command], "--json"]) == 0
    assert set(RELEASED["json"][command]) <= set(json.loads(capsys.readouterr().out))

import json
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest

from parascen_core.errors import SettingError
from parascen_core.intake.options import ReadOptions


def test_options_survive_json():
    options = ReadOptions(separator="\t", missing=("x",), pivot=("a", "b", "c"), skip_rows=0, transpose=True)
    assert ReadOptions(**json.loads(json.dumps(asdict(options)))) == options


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sheet", 1),
        ("encoding", "zlib"),
        ("encoding", "no such"),
        ("separator", ";;"),
        ("decimal", ";"),
        ("skip_rows", -1),
        ("header_rows", True),
        ("data_rows", "3"),
        ("missing", "NA"),
        ("labels", [1]),
        ("transpose", "yes"),
        ("pivot", ["a", "a", "b"]),
        ("convert", "logs"),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(SettingError, match=name):
        ReadOptions(**{name: value})


def test_options_load_without_numpy():
    script = "import sys, parascen_core.intake.options; print('numpy' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert run.stdout.strip() == "False"

"""A container with no home folder, no psutil and no pgrep."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

SCRIPT = """
import operator, pwd, sys

def no_entry(user):
    raise KeyError(user)

pwd.getpwuid, sys.modules["psutil"] = no_entry, None

from parascen_core.calibration.cache import stored
from parascen_core.studies.engine import local_engine

print(stored(lambda size, monitor: size / 2)(3, monitor=None))
with local_engine(1) as engine:
    print(engine.executor.submit(operator.add, 1, 2).result())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither pwd nor pgrep")
def test_the_cache_and_the_workers_show_no_sign_of_it(tmp_path):
    unset = ("HOME", "XDG_CACHE_HOME", "PARASCEN_CACHE")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= {"PATH": str(tmp_path), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", SCRIPT]
    run = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (run.stdout.split(), run.stderr, list(tmp_path.iterdir())) == (["1.5", "3"], "", [])

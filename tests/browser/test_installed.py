"""The package as pip installs it, away from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig

from playwright.sync_api import expect

from benchmarks.browser import serving
from tests.support import EXAMPLES, ROOT


def test_the_command_works_and_the_dashboard_has_its_theme_and_examples(visit, tmp_path, monkeypatch):
    def pip(*arguments):
        subprocess.run([sys.executable, "-m", "pip", *arguments, "--quiet", "--no-deps", "--no-index"], check=True)

    site = tmp_path / "site"
    pip("wheel", str(ROOT), "--no-build-isolation", "--wheel-dir", str(tmp_path))
    pip("install", str(next(tmp_path.glob("*.whl"))), "--target", str(site))
    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {
        "bin",
        "parascen_core",
        "parascen_ui",
    }

    # -S leaves out the editable install, so only the wheel and the dependencies can be found.
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(site), sysconfig.get_path("purelib")]))
    command = [sys.executable, "-S", str(site / "bin" / "parascen")]
    solve = [*command, "solve", str(EXAMPLES / "bakery.csv"), "--template", "capacity", "--json"]
    assert json.loads(subprocess.check_output(solve, cwd=tmp_path))["status"] == "optimal"
    with serving(command, tmp_path) as server:
        page = visit(server.address)
        expect(page.get_by_text("94% confidence")).to_be_visible()
        expect(page.get_by_test_id("stSidebar")).to_have_css("background-color", "rgb(242, 245, 248)")

"""Every example in the manual runs, and every link leads somewhere."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from streamlit.testing.v1 import AppTest

from parascen_core.phrases import percent
from parascen_core.questions.base import QUESTIONS
from parascen_ui.cli import main
from parascen_ui.cli.parser import build_parser
from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.interface

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LESSON_LINKS = re.findall(r"\((http://localhost[^)]*)\)", (ROOT / "docs" / "lesson.md").read_text(encoding="utf-8"))


def blocks(page):
    found = re.findall(r"(?ms)^ *```(\w*)\n(.*?)^ *```", page.read_text(encoding="utf-8"))
    return [(language, textwrap.dedent(code)) for language, code in found]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run_and_say_what_is_quoted(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path / "assets" / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("parascen_core.questions.base.QUESTIONS", dict(QUESTIONS))  # an example adds one
    for language, code in blocks(page):
        assert language in ("sh", "python", "toml")
        if language == "toml":
            Path("model.toml").write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {"__name__": __name__})
        # Setting up is what CI itself does, and a server that is open to others is not for a test to start.
        for line in re.findall(r"(?m)^parascen (.*)", code):
            words = shlex.split(line, comments=True)
            assert build_parser().parse_args(words).port if words[0] == "app" else main(words) == 0, line
    printed = capsys.readouterr().out
    quotes = re.findall(r"(?m)^> (.+)", page.read_text(encoding="utf-8"))
    assert [quote for quote in quotes if quote not in printed] == [] and (quotes or page.parent.name != "tasks")


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_into_the_manual(page):
    """`make docs` checks those within it."""
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("link", LESSON_LINKS)
def test_the_lessons_links_open_with_their_settings(link):
    parts = urlsplit(link)
    app, wanted = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60), parse_qs(parts.query)
    app.query_params.update(wanted)
    app.switch_page(f"pages/{parts.path[1:] or 'solve'}.py").run()
    assert not app.exception and not app.error
    for key, values in wanted.items():
        shown = percent(app.session_state[key]) if key == "epsilon" else str(app.session_state[key])
        assert all(value.lower() in shown.lower() for value in values)

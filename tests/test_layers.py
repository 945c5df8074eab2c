"""Imports point downward only."""

import ast

from tests.support import ROOT

CORE = [
    "intake",
    "bounds",
    "models",
    "families",
    "generators",
    "calibration",
    "checks",
    "periods",
    "uncertainty",
    "selection",
    "solvers",
    "methods",
    "planning",
    "sizing",
    "verdict",
    "analysis",
    "result",
    "explain",
    "pipeline",
    "workspace",
    "studies",
    "lessons",
    "api",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def height(name):
    """Plain modules such as `errors` lie below every package."""
    return CORE.index(name) if name in CORE else -1


def test_the_core_imports_downward_and_knows_no_interface():
    files = [path for path in (ROOT / "parascen_core").rglob("*.py") if path != ROOT / "parascen_core" / "__init__.py"]
    assert {path.parent.name for path in (ROOT / "parascen_core").glob("*/__init__.py")} <= set(CORE)
    for path in files:
        own = height(path.relative_to(ROOT / "parascen_core").parts[0].removesuffix(".py"))
        for package, _, rest in (name.partition(".") for name in imports(path)):
            assert package not in ("streamlit", "plotly", "parascen_ui"), path
            assert package != "parascen_core" or height(rest.split(".")[0]) <= own, (path, rest)


def test_pages_hold_no_mathematics_and_figures_no_streamlit():
    for folder, banned in (
        ("pages", {"numpy", "scipy", "cvxpy", "math"}),
        ("parascen_ui/figures", {"streamlit"}),
        ("parascen_ui/exports", {"streamlit"}),
    ):
        for path in (ROOT / folder).glob("*.py"):
            assert not banned & {name.split(".")[0] for name in imports(path)}, path

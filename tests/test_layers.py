"""Imports point downward only."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

from tests.support import ROOT

# Plain modules such as `errors` lie below all of these.
LAYERS = [
    {"intake", "bounds", "families"},
    {"models", "generators"},
    {"calibration", "solvers"},
    {"uncertainty"},
    {"methods", "questions"},
    {"diagnostics", "workspace", "newer_rows"},
    {"items"},
    {"studies"},
    {"report"},
    {"result", "study_results", "pipeline", "api"},
    {"lessons"},
]
CORE = ROOT / "parascen_core"
FILES = [path for path in CORE.rglob("*.py") if path != CORE / "__init__.py"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def height(name):
    return next((place for place, layer in enumerate(LAYERS) if name in layer), -1)


def test_the_core_imports_downward_and_knows_no_interface():
    assert all(height(path.parent.name) >= 0 for path in CORE.glob("*/__init__.py"))
    for path in FILES:
        own = path.relative_to(CORE).parts[0].removesuffix(".py")
        for package, _, rest in (name.partition(".") for name in imports(path)):
            assert package not in ("streamlit", "parascen_ui"), path
            assert package != "parascen_core" or height(rest.split(".")[0]) <= height(own), (path, rest)


def test_no_import_goes_round_in_a_circle():
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in FILES}
    graph = {
        name: {each.rpartition(".")[0] for each in imports(path)} & modules.keys() for name, path in modules.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


def test_a_solve_loads_no_plotly_until_a_figure_is_asked_for():
    lines = (
        "import sys, pandas, parascen_core as ps",
        "result = ps.solve(pandas.DataFrame({'a': [1.0, 2, 4, 3]}), ps.Capacity())",
        "result.plan, result._repr_html_()",
        "assert not {'plotly', 'streamlit', 'scipy.stats'} & set(sys.modules)",
        "result.plot()",
        "assert 'plotly' in sys.modules",
    )
    assert subprocess.run([sys.executable, "-c", "\n".join(lines)], cwd=ROOT).returncode == 0


def test_pages_hold_no_mathematics():
    for path in (ROOT / "pages").glob("*.py"):
        assert not {"numpy", "scipy", "cvxpy", "math"} & {name.split(".")[0] for name in imports(path)}, path

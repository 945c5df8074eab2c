import os
from collections import Counter
from functools import cache

import pytest

# Our own faults must fail a test, not be shown politely.
os.environ["PARASCEN_DEBUG"] = "1"
os.environ["PARASCEN_CACHE"] = ""  # no test may lean on another's calibration, or write to the user's folder
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def components_found_once():
    """Each AppTest reads every installed package's metadata again, which takes longer than drawing the page."""
    from streamlit.components.v2 import manifest_scanner

    manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="run about so many of each parametrised test's cases, evenly spread")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)
        if item.path.parent.name in ("browser", "ui", "released"):
            item.add_marker(pytest.mark.interface)
    if most := config.getoption("cases"):
        counts, places, kept = Counter(item.function for item in items), Counter(), []
        for item in items:
            if places[item.function] * most % counts[item.function] < most:
                kept.append(item)
            places[item.function] += 1
        items[:] = kept

import os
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

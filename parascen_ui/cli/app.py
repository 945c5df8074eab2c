"""parascen app"""

import os
from argparse import Namespace

from parascen_core.settings import whole_number
from parascen_ui.cli.output import say
from parascen_ui.locations import SITE

LOOPBACK = ("127.0.0.1", "localhost")
HOST_NAMES = "STREAMLIT_SERVER_ALLOWED_HOSTS"  # Streamlit reads it, unless a flag overrules it


def streamlit_arguments(options: Namespace) -> list[str]:
    """The theme and every other default come from .streamlit/config.toml, beside app.py."""
    arguments = ["run", str(SITE / "app.py")]
    if options.port is not None:
        arguments += ["--server.port", str(whole_number("--port", options.port, 1, 65535))]
    if options.address:
        arguments += ["--server.address", options.address]
        if options.address not in LOOPBACK and not os.environ.get(HOST_NAMES):  # visitors may come by any name
            arguments += ["--server.allowedHosts", "*"]
    if options.headless:
        arguments += ["--server.headless", "true"]
    return arguments


def run(options: Namespace) -> int:
    from streamlit.web.cli import main

    if options.address not in (None, *LOOPBACK):
        say("There is no login: anyone who can reach this address can use the dashboard.")
    main(streamlit_arguments(options), prog_name="parascen", standalone_mode=False)
    return 0

"""The command line. Exit status: 0 done, 1 no decision, 2 bad input. Messages go to standard error."""

import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from parascen_core import ParaScenError
from parascen_ui.cli.output import say
from parascen_ui.cli.parser import build_parser


@contextmanager
def _importing(*, for_good: bool) -> Iterator[None]:
    """In a process of our own, modules live to the end. Looking for garbage among them takes a fifth of a short run."""
    if for_good:
        gc.disable()
    try:
        yield
    finally:
        if for_good:
            gc.freeze()
            gc.enable()


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console must not turn ε into a crash
            stream.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments) or ["app"]
    with _importing(for_good=arguments is None):
        options = build_parser(words[0]).parse_args(words)
    try:
        # Each command is imported only when it runs, which keeps --help instant.
        with _importing(for_good=arguments is None):
            command = import_module(f"{__name__}.{options.command}")
        return int(command.run(options))
    except ParaScenError as error:
        say(f"Error: {error}")
        return 2
    except KeyboardInterrupt:
        say("Stopped.")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("PARASCEN_DEBUG"):
            raise
        say(f"ParaScen hit a fault of its own ({type(error).__name__}). Set PARASCEN_DEBUG=1 to see where.")
        return 70

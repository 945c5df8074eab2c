"""Every command's flags. Nothing numerical is imported here."""

import argparse
from collections.abc import Iterable

from parascen_core import settings
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.settings import Settings
from parascen_core.studies.setups import SETUPS
from parascen_core.version import __version__
from parascen_ui.cli.file_flags import add_file_flags
from parascen_ui.cli.question_flags import add_question_flags
from parascen_ui.cli.request_flags import add_request_flags

Parser = argparse.ArgumentParser
_DATA_OR_WORKSPACE = "a table; or a saved workspace, whose question and settings stand unless a flag changes them"


def build_parser() -> Parser:
    parser = Parser(
        prog="parascen",
        description=(
            "From a small table of data to a decision with a stated guarantee. With no command, opens the dashboard."
        ),
        epilog="Exit status: 0 done, 1 no decision, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"parascen {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str) -> Parser:
        # An abbreviation that worked today would break when a later release added a similar flag.
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if name != "app":
            sub.add_argument("--json", action="store_true", help="print one JSON object")
        return sub

    app = command("app", "open the dashboard")
    app.add_argument("--port", type=int, help="default: the first free one from 8501")
    app.add_argument("--address", help="where to listen (default: this computer only); there is no login")
    app.add_argument("--headless", action="store_true", help="do not open a browser")

    inspect = command("inspect", "show how a table is read")
    inspect.add_argument("data", metavar="DATA")
    add_file_flags(inspect)

    solve = command("solve", "find a decision, and say what is promised")
    solve.add_argument("data", metavar="DATA", help=_DATA_OR_WORKSPACE)
    solve.add_argument("--report", metavar="FILE", help="also write an HTML report that opens offline")
    add_question_flags(solve)
    add_request_flags(solve, ahead=True)
    _settings(solve)
    add_file_flags(solve)

    backtest = command("backtest", "fit on a window of rows, and judge on others")
    backtest.add_argument("data", metavar="DATA", help=_DATA_OR_WORKSPACE)
    backtest.add_argument("--window", type=int, required=True, metavar="W", help="rows that each plan is made from")
    mode = backtest.add_mutually_exclusive_group()
    mode.add_argument("--step", type=int, default=1, metavar="S", help="rows between one plan and the next (default 1)")
    mode.add_argument(
        "--resamples", type=int, metavar="R", help="draw R windows at random, and judge on all other rows"
    )
    add_question_flags(backtest)
    add_request_flags(backtest, ahead=False)
    _settings(backtest)
    add_file_flags(backtest)

    size = command("size", "count the scenarios that a problem needs")
    size.add_argument("--rows", type=int, required=True, metavar="n")
    size.add_argument("--columns", type=int, required=True, metavar="k")
    size.add_argument("--variables", type=int, required=True, metavar="d")
    _settings(size, method="extended-so")

    trials = command("trials", "repeat a method on data from a known truth")
    trials.add_argument(
        "data", metavar="STUDY", help=f"{', '.join(SETUPS)}; or a data file, with --model or --template"
    )
    trials.add_argument("--trials", type=int, default=1000, metavar="T", help="default 1000")
    trials.add_argument("--rows", type=int, metavar="n", help="in each data set")
    trials.add_argument("--variables", type=int, metavar="d", help="in a published study")
    trials.add_argument("--student-t", type=float, metavar="DF", help="a fat-tailed truth with DF degrees of freedom")
    trials.add_argument("--csv", metavar="FILE", help="write every trial")
    engine = trials.add_mutually_exclusive_group()
    engine.add_argument("--workers", type=int, metavar="W", help="default: all cores")
    engine.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    _settings(trials, several=True)
    add_question_flags(trials)
    add_file_flags(trials)
    return parser


def _settings(parser: Parser, *, method: str = Settings.method, several: bool = False) -> None:
    """Unset flags stay None, so that a study can bring defaults of its own."""

    def choice(group: argparse._ArgumentGroup, name: str, values: Iterable[str], default: str, **extra: str) -> None:
        text = f"{', '.join(values)} (default {default})" + "; repeat it to compare" * bool(extra)
        group.add_argument(f"--{name}", metavar="NAME", help=text, **extra)  # type: ignore[arg-type]

    group = parser.add_argument_group("the promise")
    choice(group, "family", [settings.AUTO_FAMILY, *FAMILIES], "the study's" if several else Settings.family)
    choice(group, "method", METHODS, method, **({"action": "append"} if several else {}))
    for name, meaning in (
        ("epsilon", "the allowed risk"),
        ("alpha", "the chance that the data mislead"),
        ("beta", "the chance that the simulation misleads"),
    ):
        default = "the study's" if several else getattr(Settings, name)
        group.add_argument(f"--{name}", type=float, metavar="X", help=f"{meaning} (default {default})")
    group.add_argument("--seed", type=int, metavar="N", help="default 0")
    group.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help=f"for one solve (default {Settings.time_limit:g})"
    )

    group = parser.add_argument_group("for extended-so and extended-fast")
    choice(group, "ball", settings.BALLS, Settings.ball)
    choice(group, "divergence", settings.DIVERGENCES, Settings.divergence)
    choice(group, "bound", settings.BOUNDS, Settings.bound)
    choice(group, "generator", settings.GENERATORS, Settings.generator)
    group.add_argument("--spread", type=float, metavar="X", help="the generator's radius R, or its variance v")
    group.add_argument("--blend", type=float, metavar="T", help="the generator's weight against the fit (default 1)")

"""Every command's flags. Nothing numerical is imported here."""

import argparse
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING

from parascen_core import SettingError, __version__, settings
from parascen_core.families import FAMILIES
from parascen_core.intake.options import CHOICES, ReadOptions
from parascen_core.methods import METHODS
from parascen_core.phrases import flag_for
from parascen_core.settings import NO_PATTERN, PATTERNS, Request, Settings
from parascen_core.studies.setups import SETUPS

Parser = argparse.ArgumentParser
_DATA_OR_WORKSPACE = "a table; or a saved workspace, whose question and settings stand unless a flag changes them"


def build_parser(only: str | None = None) -> Parser:
    """The questions' flags take NumPy to list, so given the `only` command that will run, the others go without."""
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

    def question_flags(parser: Parser, name: str) -> None:
        if only in (None, name):
            from parascen_ui.cli.question_flags import add_question_flags

            add_question_flags(parser)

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
    solve.add_argument("--out", metavar="FILE", help="also write the plan, a row for each item, as .csv or .xlsx")
    solve.add_argument("--working", action="store_true", help="also print the promise in full, and the method's steps")
    question_flags(solve, "solve")
    add_request_flags(solve, ahead=True)
    _settings(solve)
    add_file_flags(solve)

    check = command("check", "see whether a plan held, on the rows that came after it")
    check.add_argument("result", metavar="RESULT", help="a file with what 'solve --json' printed")
    check.add_argument("data", metavar="DATA", help="the later rows, or a newer export; read as the plan's table was")
    add_file_flags(check)

    backtest = command("backtest", "fit on a window of rows, and judge on others")
    backtest.add_argument("data", metavar="DATA", help=_DATA_OR_WORKSPACE)
    backtest.add_argument("--window", type=int, required=True, metavar="W", help="rows that each plan is made from")
    mode = backtest.add_mutually_exclusive_group()
    mode.add_argument("--step", type=int, default=1, metavar="S", help="rows between one plan and the next (default 1)")
    mode.add_argument(
        "--resamples", type=int, metavar="R", help="draw R windows at random, and judge on all other rows"
    )
    _engine(backtest, "default: this process alone")
    question_flags(backtest, "backtest")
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
    _engine(trials, "default: all cores")
    _settings(trials, several=True)
    question_flags(trials, "trials")
    add_file_flags(trials)
    return parser


def _engine(parser: Parser, usual_workers: str) -> None:
    engine = parser.add_mutually_exclusive_group()
    engine.add_argument("--workers", type=int, metavar="W", help=usual_workers)
    engine.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")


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


if TYPE_CHECKING:
    from parascen_core.intake.table import Table

FILE_FLAGS = tuple(option.name for option in fields(ReadOptions))


def add_file_flags(parser: ArgumentParser) -> None:
    """Call after adding DATA, which further files follow."""
    parser.add_argument(
        "more_data", nargs="*", default=[], metavar="MORE", help="further data files, to join by date or put end to end"
    )
    group = parser.add_argument_group("reading the table (each is guessed unless given)")
    for option in fields(ReadOptions):
        flag = flag_for(option.name)
        shared = {"dest": option.name, "help": option.metadata["help"].replace("%", "%%")}
        if option.name == "pivot":
            group.add_argument(flag, nargs=3, metavar=("PERIOD", "ITEM", "VALUE"), **shared)
        elif option.name == "by":
            group.add_argument(flag, action="extend", nargs="+", metavar="NAME", **shared)
        elif isinstance(option.default, bool):
            group.add_argument(flag, action="store_true", **shared)
        elif isinstance(option.default, tuple):
            group.add_argument(flag, action="append", metavar="TEXT", **shared)
        elif option.name.endswith("_rows"):
            group.add_argument(flag, type=int, metavar="N", **shared)
        else:
            choices = CHOICES.get(option.name)
            group.add_argument(flag, metavar="|".join(choices) if choices else "TEXT", **shared)


def table_from(options: Namespace, where: Mapping[str, str] = {}) -> "Table":
    from parascen_core.intake.reader import read_table

    reading = ReadOptions(**{name: getattr(options, name) for name in FILE_FLAGS})
    return read_table([options.data, *options.more_data], reading.keeping(where))


def add_request_flags(parser: ArgumentParser, *, ahead: bool) -> None:
    group = parser.add_argument_group("planning for a period")
    group.add_argument("--period", metavar="WHEN", help="'next', or a date; allows for the patterns in the rows")
    if ahead:
        group.add_argument("--ahead", type=int, metavar="K", help="a plan for each of K periods from there")
    group.add_argument("--over", type=int, metavar="K", help="one plan for the total of K periods from there")
    group.add_argument(
        "--running", action="store_const", const=True, help="with --over: the furthest point of the running total"
    )
    group.add_argument("--holidays", metavar="COUNTRY", help="allow for its public holidays, as GB or GB-SCT")
    group.add_argument(
        "--pattern",
        dest="patterns",
        action="extend",
        nargs="+",
        metavar="NAME",
        help=f"{', '.join(PATTERNS)}, or {NO_PATTERN} (default: chosen from the rows)",
    )
    group.add_argument(
        "--driver",
        dest="drivers",
        action="extend",
        nargs="+",
        metavar="NAME[=VALUE]",
        help="a column that is known in advance, and its value in the period",
    )

    group = parser.add_argument_group("which rows to use")
    group.add_argument("--recent", type=int, metavar="N", help="only the last N rows")
    group.add_argument("--where", action="append", metavar="NAME=VALUE", help="only the rows that match; repeat it")
    group.add_argument(
        "--leave-out", type=int, action="extend", nargs="+", metavar="ROW", help="a row, by its number in the file"
    )
    group.add_argument(
        "--capped",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="a column whose largest value means 'at least this much', as when stock sold out",
    )
    group.add_argument("--failed", metavar="NAME", help="a yes/no column; the units marked no are still running")


def request_from(options: Namespace, defaults: Request | None = None) -> Request:
    given = {each.name: getattr(options, each.name, None) for each in fields(Request)}
    if given["drivers"]:
        given["drivers"] = {name: value if sign else None for name, sign, value in map(_pair, given["drivers"])}
    if given["where"]:
        if unpaired := [entry for entry in given["where"] if "=" not in entry]:
            raise SettingError(f"--where '{unpaired[0]}' has no value. Write NAME=VALUE.")
        given["where"] = {name: value for name, _, value in map(_pair, given["where"])}
    changes = {name: value for name, value in given.items() if value is not None}
    # A span and the periods ahead rule each other out, so a flag for one replaces a workspace's other.
    displaced = {"ahead": None} if "over" in changes else {"over": None, "running": False} if "ahead" in changes else {}
    return replace(defaults or Request(), **displaced | changes)


def _pair(entry: str) -> tuple[str, str, str]:
    return entry.partition("=")

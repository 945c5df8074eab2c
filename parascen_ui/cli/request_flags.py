"""The flags that say which rows to plan from, and for which period."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace

from parascen_core.errors import SettingError
from parascen_core.request import NO_PATTERN, PATTERNS, Request


def add_request_flags(parser: ArgumentParser, *, ahead: bool) -> None:
    group = parser.add_argument_group("planning for a period")
    group.add_argument("--period", metavar="WHEN", help="'next', or a date; allows for the patterns in the rows")
    if ahead:
        group.add_argument("--ahead", type=int, metavar="K", help="a plan for each of K periods from there")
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
    return replace(defaults or Request(), **{name: value for name, value in given.items() if value is not None})


def _pair(entry: str) -> tuple[str, str, str]:
    return entry.partition("=")

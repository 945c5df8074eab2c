"""The flags that say how to read a data file. The parser imports this, so nothing numerical is imported at the top."""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING

from parascen_core.intake.options import ReadOptions

if TYPE_CHECKING:
    from parascen_core.intake.table import Table

FILE_FLAGS = tuple(option.name for option in fields(ReadOptions))


def add_file_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table (each is guessed unless given)")
    for option in fields(ReadOptions):
        flag = _flag(option.name)
        shared = {"dest": option.name, "help": option.metadata["help"].replace("%", "%%")}
        if option.name == "pivot":
            group.add_argument(flag, nargs=3, metavar=("PERIOD", "ITEM", "VALUE"), **shared)
        elif isinstance(option.default, bool):
            group.add_argument(flag, action="store_true", **shared)
        elif isinstance(option.default, tuple):
            group.add_argument(flag, action="append", metavar="TEXT", **shared)
        elif option.name.endswith("_rows"):
            group.add_argument(flag, type=int, metavar="N", **shared)
        else:
            group.add_argument(flag, metavar="TEXT", **shared)


def table_from(options: Namespace) -> "Table":
    from parascen_core.intake.reader import read_table

    return read_table(options.data, ReadOptions(**{name: getattr(options, name) for name in FILE_FLAGS}))


def as_flags(options: Mapping[str, object]) -> str:
    """Fields of `ReadOptions`, as they are typed in a shell."""
    words: list[str] = []
    for name, value in options.items():
        values = [] if value is True else value if isinstance(value, tuple | list) else [value]
        words += [_flag(name), *(shlex.quote(str(each)) for each in values)]
    return " ".join(words)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")

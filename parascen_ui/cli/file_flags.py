"""The flags that say how to read a data file. The parser imports this, so nothing numerical is imported at the top."""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING

from parascen_core.intake.options import CHOICES, ReadOptions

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
            choices = CHOICES.get(option.name)
            group.add_argument(flag, metavar="|".join(choices) if choices else "TEXT", **shared)


def table_from(options: Namespace) -> "Table":
    from parascen_core.intake.reader import read_table

    reading = ReadOptions(**{name: getattr(options, name) for name in FILE_FLAGS})
    return read_table([options.data, *options.more_data], reading)


def as_flags(options: Mapping[str, object]) -> str:
    """Fields of `ReadOptions`, as they are typed in a shell."""
    words: list[str] = []
    for name, value in options.items():
        values = [str(each) for each in value] if isinstance(value, tuple | list) else [str(value)]
        if value is True:
            words.append(_flag(name))
        elif name == "pivot":
            words += [_flag(name), *values]
        else:  # a list repeats its flag, and a value that starts with a dash must be joined to it
            for each in values:
                words += [f"{_flag(name)}={each}"] if each.startswith("-") else [_flag(name), each]
    return shlex.join(words)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")

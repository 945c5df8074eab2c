"""The flags that put the question. Nothing numerical is imported here."""

from argparse import ArgumentParser

from parascen_core.models.templates import TEMPLATES


def add_question_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the question")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--model", metavar="FILE", help="a model file")
    source.add_argument("--template", choices=list(TEMPLATES), metavar="NAME", help=", ".join(TEMPLATES))
    group.add_argument("--column", action="append", metavar="NAME", help="a column to use; repeat it (default: all)")
    for flags, meaning in (
        (("--cost", "--profit"), "the cost, or the profit, of a unit"),
        (("--min",), "a lower bound"),
        (("--max",), "an upper bound"),
    ):
        group.add_argument(*flags, action="append", metavar="[NAME=]X", help=f"{meaning}, for one column or for all")
    group.add_argument(
        "--limit", type=float, metavar="X", help="portfolio: largest loss; blend: target; production: capacity"
    )
    group.add_argument("--at-most", action="store_true", help="blend: the target is a ceiling")
    group.add_argument("--integer", action="store_true", help="capacity, production: whole units")
    group.add_argument("--covariance", metavar="FILE", help="for the family gaussian-known-covariance")

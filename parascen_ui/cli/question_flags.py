"""The flags that put the question. Nothing numerical is imported here."""

from argparse import ArgumentParser

from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.question import BY_ITEM, NUMBERS, SWITCHES

_RENAMED = {
    "prices": "cost",
    "lows": "min",
    "highs": "max",
    "leftovers": "leftover",
    "shortages": "shortage",
    "whole_units": "integer",
    "requirements": "require",
}
# The flag for each field of a Question, without its dashes in front.
FLAG_OF = {name: name.replace("_", "-") for name in (*BY_ITEM, *NUMBERS, *SWITCHES)} | _RENAMED
TEMPLATE_FLAGS = ("column", *(flag.replace("-", "_") for flag in FLAG_OF.values()), "cell")


def add_question_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the question")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--model", metavar="FILE", help="a model file")
    source.add_argument("--template", choices=list(TEMPLATES), metavar="NAME", help=", ".join(TEMPLATES))
    group.add_argument("--column", action="append", metavar="NAME", help="a column to use; repeat it (default: all)")
    group.add_argument("--each", action="store_true", help="a promise for each item, rather than one for all together")
    for flags, meaning in (
        (("--cost", "--profit"), "the cost, or the profit, of a unit"),
        (("--min",), "a lower bound"),
        (("--max",), "an upper bound"),
        (("--leftover",), "order: the cost of a unit left over"),
        (("--shortage",), "order: the cost of a unit short"),
    ):
        group.add_argument(*flags, action="append", metavar="[NAME=]X", help=f"{meaning}, for one item or for all")
    group.add_argument(
        "--limit", type=float, metavar="X", help="portfolio: largest loss, as 0.04; blend: target; production: capacity"
    )
    group.add_argument("--at-most", action="store_true", help="blend: the target is a ceiling")
    group.add_argument("--integer", action="store_true", help="capacity, floor, order, production: whole units")
    group.add_argument("--shift-length", type=int, metavar="N", help="staffing: the columns that one shift covers")
    group.add_argument("--per-person", type=float, metavar="X", help="staffing: the work of one person in one column")
    group.add_argument("--round-the-clock", action="store_true", help="staffing: the first column follows the last")
    group.add_argument("--fully-invested", action="store_true", help="portfolio: keep no cash")
    group.add_argument("--least-loss", action="store_true", help="portfolio: the least loss that can be promised")
    group.add_argument(
        "--require",
        action="append",
        metavar="NAME=X",
        help="blend: a nutrient's least content; production: a resource's capacity; or 'NAME<=X', 'NAME>=X'; repeat it",
    )
    group.add_argument(
        "--cell",
        action="append",
        metavar="ITEM:NAME=X",
        help="a number or a column, for a requirement (default: the column named 'ITEM NAME')",
    )
    group.add_argument("--covariance", metavar="FILE", help="for the family gaussian-known-covariance")

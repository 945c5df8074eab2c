"""One name for each item. Typed by hand, 'Rolls', 'ROLLS' and 'Rolls.' would split an item's sales three ways."""

import html
import re
import unicodedata
from collections import Counter

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import quoted
from parascen_core.intake.notes import Notes

_MARKUP = re.compile(r"</?[a-z]{1,6}>|\*\*")


def one_spelling_each(items: Array, notes: Notes) -> Array:
    """Names that differ only in case, spaces, markup or a last full stop get their commonest spelling."""
    commonest: dict[str, str] = {}
    usual = {name: commonest.setdefault(_folded(name), name) for name, _ in Counter(items).most_common()}
    if variants := [name for name in usual if usual[name] != name]:
        notes.add(
            f"Other spellings of an item were counted with it: {quoted(variants)}, "
            f"as {quoted(dict.fromkeys(usual[name] for name in variants))}. To keep them apart, rename them.",
            warn=True,
        )
    return np.array([usual[name] for name in items], dtype=object)


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKC", _MARKUP.sub("", html.unescape(name))).casefold()
    folded = " ".join(plain.split()).removesuffix(".")
    return folded if len(folded) > 2 else name  # in codes such as 'a' and 'A', the case may be all there is

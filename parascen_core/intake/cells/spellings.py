"""Cells that differ only in their digits, as '1.234,50 €' and '9.876,05 €' do, need to be taken apart only once."""

import re

import numpy as np
import pandas as pd

from parascen_core.arrays import Array

SAME_DIGIT = bytes.maketrans(b"023456789", b"111111111")
_LEADING_ZERO = re.compile(r"0(?<![\d.,]0)")  # it has a say: 0.123 is not 123, whereas 1.123 could be 1123
_ZERO, _BETWEEN = "\x01", "\x00"


def spellings(texts: Array) -> tuple[Array, Array]:
    """The number of each text's spelling, and the first text of each spelling."""
    joined = _LEADING_ZERO.sub(_ZERO, _BETWEEN.join(texts.tolist()))
    keys = joined.encode(errors="replace").translate(SAME_DIGIT).split(_BETWEEN.encode())
    if len(keys) != len(texts):  # a text holds the very character that should part them
        return np.arange(len(texts)), texts
    spelling = pd.factorize(np.array(keys, dtype=object))[0]
    return spelling, texts[np.unique(spelling, return_index=True)[1]]


def rows_by_spelling(texts: Array) -> dict[str, Array]:
    """The places of the texts that are spelt alike, under the first of them."""
    spelling, examples = spellings(texts)
    ends = np.cumsum(np.bincount(spelling))
    places: dict[str, Array] = {}
    for example, rows in zip(examples, np.split(np.argsort(spelling, kind="stable"), ends)[:-1], strict=True):
        places[example] = np.append(places[example], rows) if example in places else rows
    return places

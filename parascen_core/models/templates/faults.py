"""Whether the data can be what a template needs."""

import re
from collections.abc import Mapping
from dataclasses import replace
from enum import Enum, auto
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.model import Model

# A comment carries the template's name, so that it travels with the text and earlier releases still read the model.
_SIGNATURE = '# From the template "{}": the data are checked to suit it while this line stands.\n'
_SIGNED = re.compile(r'^# From the template "(\w+)"', re.MULTILINE)
_OF_AMOUNTS = ("order", "staffing", "production")
_OF_RETURNS = ("portfolio",)

LARGEST_USUAL_RETURN = 0.25  # the median size; a year of a wild share comes near it
LARGEST_RETURN = 5.0
SURELY_A_LOSS = 12  # in this many periods, whatever swings as widely as that has fallen once
PRICE_STEP = 0.1  # prices move by less than this share of their level, whereas per-cent figures jump about
LARGEST_USUAL_PER_CENT = 25
STRAY_NEGATIVES = 0.1  # a smaller share of cells below 0 may be refunds or corrections


class Fault(Enum):
    PRICES = auto()  # where returns are needed
    PER_CENT = auto()  # where returns are needed as fractions
    NEGATIVE = auto()  # where amounts are needed


class InputFault(NamedTuple):
    kind: Fault
    columns: tuple[str, ...]
    certain: bool  # the columns cannot be what is needed, rather than only looking unlike it

    @property
    def reading(self) -> Mapping[str, Any]:
        """The options of reading that mend it, if any do."""
        conversion = {Fault.PRICES: "returns", Fault.PER_CENT: "fractions"}.get(self.kind)
        return {"convert": conversion} if conversion else {}


def signed(model: Model, template: str) -> Model:
    if template not in (*_OF_AMOUNTS, *_OF_RETURNS):
        return model
    format_line, _, rest = model.text.partition("\n")
    return replace(model, text=f"{format_line}\n{_SIGNATURE.format(template)}{rest}")


def input_faults(model: Model, values: Array) -> list[InputFault]:
    """`values` are of `model.columns`, in time order. A model that no template wrote has no such faults."""
    signature = _SIGNED.search(model.text)
    template = signature[1] if signature else None
    if template in _OF_RETURNS:
        return _unlike_returns(model.columns, values)
    if template in _OF_AMOUNTS:
        negative = np.mean(values < 0, axis=0) > STRAY_NEGATIVES
        names = tuple(compress(model.columns, negative))
        return [InputFault(Fault.NEGATIVE, names, certain=bool((values < 0).mean(axis=0).max() > 0.5))] if names else []
    return []


def _unlike_returns(columns: tuple[str, ...], values: Array) -> list[InputFault]:
    """One fault for all the odd columns, as one conversion applies to the whole table."""
    values = np.where(np.isnan(values), np.nanmedian(values, axis=0), values)
    lowest, usual_size = values.min(axis=0), np.median(np.abs(values), axis=0)
    odd = (lowest < -1) | (values.max(axis=0) > LARGEST_RETURN) | (usual_size > LARGEST_USUAL_RETURN)
    if not odd.any():
        return []
    positive = lowest > 0
    drifts = np.median(np.abs(np.diff(values, axis=0)), axis=0) < PRICE_STEP * usual_size
    like_prices = positive & (drifts | (usual_size > LARGEST_USUAL_PER_CENT))
    # Nobody loses more than everything time and again, or doubles their money in most periods.
    impossible = ((values < -1).sum(axis=0) > 1) | (usual_size > 1) | (positive & (len(values) >= SURELY_A_LOSS))
    kind = Fault.PRICES if like_prices[odd].mean() >= 0.5 else Fault.PER_CENT
    return [InputFault(kind, tuple(compress(columns, odd)), certain=bool(impossible[odd].any()))]

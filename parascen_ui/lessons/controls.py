"""Controls that live in the page's address. A link holds a control's key and a choice's label, so both must stay."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import streamlit as st

from parascen_core.lessons import BURG, CHI2, HELLINGER, KL
from parascen_ui.binding import linked

Value = TypeVar("Value")

DIVERGENCES = {"Chi-square": CHI2, "Kullback-Leibler": KL, "Burg": BURG, "Hellinger": HELLINGER}
BALLS = {"Divergence ball": "divergence", "Ellipsoid": "ellipsoid"}


def choice(label: str, options: Mapping[str, Value], key: str, meaning: str | None = None, default: int = 0) -> Value:
    return options[st.selectbox(label, list(options), index=default, help=meaning, **linked(key))]


def column(names: Sequence[str]) -> int:
    return choice("Column", {name: index for index, name in enumerate(names)}, "column")


def label_of(options: Mapping[str, Value], value: Value) -> str:
    return next(label for label, each in options.items() if each == value)

"""Controls that live in the page's address. A link holds a control's key and a choice's label, so both must stay."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import streamlit as st

from parascen_core.lessons import BURG, CHI2, HELLINGER, KL, Divergence
from parascen_ui.widgets import linked

Value = TypeVar("Value")

OWN_DATA = "own"
ROWS = (2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 1000)
MANY_ROWS = (*ROWS, 3000, 10_000, 100_000, 1_000_000)
SIZES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 40, 50, 65, 100, 150, 200)
DIVERGENCES = {"Chi-square": CHI2, "Kullback-Leibler": KL, "Burg": BURG, "Hellinger": HELLINGER}
BALLS = {"Divergence ball": "divergence", "Ellipsoid": "ellipsoid"}


def preset(values: Mapping[str, str | int | bool]) -> None:
    """Set controls before they are drawn. Streamlit updates the address only for those it has drawn before."""
    for key, value in values.items():
        if key not in st.session_state:
            st.query_params[key] = str(value).lower() if isinstance(value, bool) else str(value)
        st.session_state[key] = value


def steps(label: str, options: Sequence[int], default: int, key: str, meaning: str) -> int:
    return st.select_slider(label, options, value=default, help=meaning, **linked(key))


def rows(options: Sequence[int], default: int, key: str) -> int:
    return steps("Rows of data, n", options, default, key, "How many observations there are to learn from.")


def choice(label: str, options: Mapping[str, Value], key: str, meaning: str | None = None, default: int = 0) -> Value:
    return options[st.selectbox(label, list(options), index=default, help=meaning, **linked(key))]


def divergence(key: str) -> Divergence:
    meaning = "How the gap between two laws is measured. With many rows all four give the same ball."
    return choice("Measure of distance, φ", DIVERGENCES, key, meaning)


def ball(key: str, default: str = "divergence") -> str:
    meaning = (
        "The **divergence ball** holds the laws close to the fit. The **ellipsoid** holds the parameters close to the "
        "estimate. They agree once there are many rows."
    )
    return choice("Kind of ball", BALLS, key, meaning, list(BALLS.values()).index(default))


def column(names: Sequence[str]) -> int:
    return choice("Column", {name: index for index, name in enumerate(names)}, "column")


def label_of(options: Mapping[str, Value], value: Value) -> str:
    return next(label for label, each in options.items() if each == value)

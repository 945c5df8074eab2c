"""The settings that follow the user across pages."""

import streamlit as st

from parascen_core.families import FAMILIES
from parascen_core.phrases import counted, percent
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_ui import state, text, widgets

# A link holds the label of a choice, so these labels must stay as they are.
_SMALL_RISKS = (0.0001, 0.001, 0.002, 0.005, 0.01, 0.02, 0.025, 0.03, 0.04)
RISKS = (*_SMALL_RISKS, 0.05, 0.06, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
DATA_DOUBTS = (0.001, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.09, 0.1, 0.15, 0.2, 0.3)
SCENARIO_DOUBTS = (1e-6, 0.0001, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1)
LARGEST_SEED = 2**53 - 1  # the most that a browser holds exactly


def draw() -> None:
    with st.sidebar:
        st.caption(f"{text.plain(state.workspace().name)} · {counted(len(state.table().numbers), 'row')}")
        _level("Allowed risk, ε", "epsilon", RISKS, "How often the plan may fail. 5% is one period in twenty.")
        _level(
            "Chance the data mislead, α",
            "alpha",
            DATA_DOUBTS,
            "Any sample can be unlucky. The promise's confidence is 100% less this, less β.",
        )
        names = [AUTO_FAMILY, *FAMILIES]
        meanings = "\n".join(f"- **{family.name}**: {family.title}" for family in FAMILIES.values())
        st.selectbox(
            "Shape of the data (family)",
            names,
            index=names.index(Settings.family),
            help=f"The kind of law that the data are taken to follow.\n\n- **auto**: the best fit\n{meanings}",
            **widgets.linked("family"),
        )
        with st.expander("More settings"):
            _level(
                "Chance the simulation misleads, β",
                "beta",
                SCENARIO_DOUBTS,
                "The computer's own random scenarios can be unlucky too. Lowering this costs little.",
            )
            st.number_input(
                "Random seed",
                min_value=0,
                max_value=LARGEST_SEED,
                help="The same seed gives the same answer. Trying seeds until you like the answer voids the promise.",
                **widgets.linked("seed"),
            )


def _level(label: str, name: str, usual: tuple[float, ...], meaning: str) -> None:
    st.select_slider(
        label,
        sorted({*usual, getattr(state.settings(), name)}),  # a workspace may bring a value of its own
        value=getattr(Settings, name),
        format_func=lambda share: percent(share, 10),
        help=meaning,
        **widgets.linked(name),
    )

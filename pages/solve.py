import streamlit as st

from parascen_ui import state, widgets
from parascen_ui.examples import examples, title_of
from parascen_ui.panels import details, method, period, question, result, source
from parascen_ui.shell import enter_page

enter_page()
example = title_of(state.workspace())

inputs, outputs = st.columns([1, 1.8], gap="medium")
with inputs, st.container(key="_start"):
    st.container(key="_tagline").markdown("**ParaScen** turns past figures into a plan with a promise.")
    widgets.heading("Solve", examples()[example].story if example else "What should I do, and what is promised?")
    source.draw()
with inputs, st.container(key="_form"):
    question.draw()
    method.draw()
with outputs, st.container(key="_answer"):
    with st.container(gap="xsmall"):  # one slot, so that the answer stays in place whatever stands above it
        source.offers()
        waiting = question.ask()
        if not waiting:
            period.draw()
    answer = None if waiting else result.draw()
    if answer:
        details.draw(answer)

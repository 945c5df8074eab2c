import streamlit as st

from parascen_ui import state, widgets
from parascen_ui.examples import examples, title_of
from parascen_ui.panels import details, method, pinned, question, result, source
from parascen_ui.shell import enter_page

enter_page()
example = title_of(state.workspace())
widgets.heading("Solve", examples()[example].story if example else "What should I do, and what is promised?")

inputs, answer = st.columns([2, 3], gap="large")
with inputs:
    source.draw()
    question.draw()
    method.draw()
with answer:
    source.offers()
    solved = result.draw()
    if solved:
        pinned.pin_button(solved)
if solved:
    details.draw(solved)

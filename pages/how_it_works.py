import streamlit as st

from parascen_ui import widgets
from parascen_ui.lessons.chain import STEPS, choose_chain, show
from parascen_ui.shell import enter_page

enter_page()
with st.container(horizontal=True, vertical_alignment="bottom", key="_steps"):
    st.title("How it works", anchor=False, width="content")
    step = widgets.view(list(STEPS), "step")
show(step, choose_chain())

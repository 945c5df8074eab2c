import streamlit as st

from parascen_ui import widgets
from parascen_ui.panels import file_options, fit, source
from parascen_ui.shell import enter_page

enter_page()
widgets.heading("Data", "Was my file read right, and does the family fit?")

inputs, table = st.columns([2, 3], gap="large")
with inputs:
    source.draw()
    file_options.overrides()
with table:
    source.offers()
    file_options.table()
fit.draw()

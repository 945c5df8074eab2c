"""The dashboard: `streamlit run app.py`, or `parascen`."""

from parascen_ui.shell import route

route()

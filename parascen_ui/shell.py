"""The router, and the frame round every page."""

import logging
import os

import streamlit as st

from parascen_core import ParaScenError
from parascen_ui import binding, sidebar, state, text, visitors
from parascen_ui.locations import ASSETS, SITE

# A file's stem is its page's address, which links depend on.
PAGES = {
    "Decide": {
        "solve": ("Solve", "task_alt"),
        "data": ("Data", "table"),
        "what_if": ("What if", "tune"),
    },
    "Understand": {
        "how_it_works": ("How it works", "account_tree"),
        "uncertainty_ball": ("Uncertainty ball", "target"),
        "bounding_functions": ("Bounding functions", "show_chart"),
        "mixtures": ("Mixtures", "blur_on"),
        "trials": ("Trials", "bar_chart"),
    },
}
_ROUTED = "_routed"
_STYLE = """<style>
[data-testid="stMainBlockContainer"] {padding: 3rem 2.5rem 4rem; max-width: 1600px}
[data-testid="stCaptionContainer"] {opacity: 0.8}
[data-testid="stAlertContentWarning"] p {font-size: 0.875rem}
.st-key-_answer {margin-top: 0.9rem}  /* clear of the header */
/* A word such as $5 stands in a code span only so that Markdown leaves it alone. */
:is(.st-key-_answer, .st-key-_lead, [data-testid="stSidebar"]) :is(h2, p) code {
    font: inherit; color: inherit; background: none; padding: 0;
}
:is(.st-key-_promise, .st-key-_lead) p {font-size: 1.1rem}
.st-key-_step p {font-size: 1.35rem; line-height: 1.35}
.st-key-_numbers [data-testid="stMetricLabel"] p {font-size: 1.05rem}
[data-testid="stMainBlockContainer"]:has(.st-key-_steps) {padding-bottom: 0}
.st-key-_steps h1 {padding: 0.4rem 0 0}
/* A callback's spinner comes before the page, where the header would hide it. */
[data-testid="stMainBlockContainer"] > div > div:has(> .stSpinner) {position: fixed; top: 1.1rem; z-index: 999991}
.st-key-_since p {font-size: 0.9rem}
div:has(> [class*="st-key-_hidden"]) {display: none}
.st-key-_answer h2 {padding: 0 0 1rem; line-height: 1.25}
[class*="st-key-_verdict_"] {padding: 0.6rem 0.9rem; border-radius: 0.5rem}
[class*="st-key-_verdict_"] p {font-size: 0.9rem}
.st-key-_verdict_supported {background: rgb(0 158 115 / 12%)}
.st-key-_verdict_doubtful {background: rgb(230 159 0 / 13%)}
.st-key-_verdict_refuted {background: rgb(213 60 40 / 12%)}
[data-testid="stMetricLabel"] *, [data-testid="stMetricValue"] * {white-space: normal !important}
@media (max-width: 1200px) {  /* an old projector */
    [data-testid="stMainBlockContainer"] {padding-inline: 1.25rem}
    [data-testid="stHorizontalBlock"] {column-gap: 1rem}
}
@media (min-width: 641px) {  /* the form scrolls by itself, so that the answer stays in view while it is filled in */
    [data-testid="stColumn"]:has(.st-key-_form) {
        position: sticky; top: 3rem; align-self: start; max-height: calc(100vh - 3rem); overflow: hidden auto;
        padding: 0 0.6rem 1rem 0; scrollbar-width: thin;
    }
    div:has(> .st-key-_tagline) {display: none}
}
@media (max-width: 640px) {  /* a phone, where columns stack: the data, then the answer, and then its controls */
    [data-testid="stColumn"]:has(.st-key-_form), [data-testid="stColumn"]:has(.st-key-_form) > div {display: contents}
    div:has(> .st-key-_start) {order: -2; margin-top: 1rem}
    .st-key-_start h1 {padding: 0}
    [data-testid="stColumn"]:has(.st-key-_answer) {order: -1}
}
</style>"""


def page_file(stem: str) -> str:
    return str(SITE / "pages" / f"{stem}.py")


def route() -> None:
    st.set_page_config(layout="wide", initial_sidebar_state=260, page_icon=str(ASSETS / "icon.svg"))
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    st.html(_STYLE)
    groups = {
        group: [
            st.Page(page_file(stem), title=title, icon=f":material/{icon}:", url_path=stem, default=stem == "solve")
            for stem, (title, icon) in pages.items()
        ]
        for group, pages in PAGES.items()
    }
    page = st.navigation(groups)
    try:
        state.shelve()
        if binding.is_arriving() and page.url_path in PAGES["Understand"]:
            state.follow_lesson_link()
        sidebar.draw(page.url_path or "solve")
        st.session_state[_ROUTED] = True
        page.run()
    except ParaScenError as error:
        text.error(error)
    except Exception:
        if os.environ.get("PARASCEN_DEBUG"):
            raise
        logging.getLogger("parascen").exception("The page %s failed", page.title)
        st.error("ParaScen hit a fault of its own. Your data and settings are kept; try another setting or page.")
    state.shelve()
    with st.container(key="_hidden"):
        visitors.hand_over_secret()
        binding.finish_page()


def enter_page() -> None:
    """Every page starts with this. On a cold server a deep link runs the page without app.py, so route from here."""
    if not st.session_state.pop(_ROUTED, False):
        route()
        st.stop()

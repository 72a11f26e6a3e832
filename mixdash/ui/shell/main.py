"""Runs first on every page: the navigation and the visitor's state.

It has a folder to itself, because Streamlit treats a `pages` folder beside it specially and puts its
folder first on the import path.
"""

import streamlit as st

from mixdash.paths import ROOT
from mixdash.ui import background, panel, state, url

PAGES = {
    "explore": "Explore",
    "data": "Data",
    "bounds": "Bounds",
    "sensitivity": "Sensitivity",
    "prior": "Choose a prior",
    "groups": "Groups",
    "checks": "Checks",
    "learn": "Learn",
    "export": "Export",
}
STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.3rem clamp(0.8rem, 2.5vw, 2.5rem) 3rem; max-width: 100rem; }
[data-testid="stSidebarHeader"] { margin-bottom: 0; }
[data-testid="stStatusWidget"] { display: none; }
</style>"""

page = st.navigation(
    [st.Page(state.page(name), title=title, default=name == "explore") for name, title in PAGES.items()],
    position="top",
)
st.set_page_config(page_title=f"{page.title} · mixdash", page_icon=ROOT / "pages" / "icon.svg", layout="wide")
st.html(STYLE)
first_visit = "visitor" not in st.session_state
current = state.visitor()
if first_visit:
    url.restore(current)
panel.take_edits(current)
url.record(current)
background.begin_run()
page.run()
background.end_run()

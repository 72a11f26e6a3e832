"""Runs first on every page: the navigation and the visitor's state.

It has a folder to itself, because Streamlit treats a `pages` folder beside it specially and puts its
folder first on the import path.
"""

import streamlit as st

from mixdash.app import look
from mixdash.app.controls import panel, tables
from mixdash.app.jobs import background
from mixdash.app.visitor import state, uploads, url

with background.page_run():
    if "pages" not in st.session_state:
        st.session_state["pages"] = {
            heading: [
                st.Page(state.page(name), title=title, default=name == "explore")
                for name, title in pages.items()
            ]
            for heading, pages in state.SECTIONS.items()
        }
    page = st.navigation(st.session_state["pages"], position="top")
    first_visit = "visitor" not in st.session_state
    current = state.visitor()
    with current.turn:  # some hosts start a new run while the last one still goes on
        url.follow(current, first_visit)
        panel.take_edits(current)
        tables.take_edits(current)
        look.apply(page.title, current.projector)
        url.record(current, page.url_path)
        try:
            page.run()
        finally:  # a page may end early
            uploads.keep(current.store, current)

"""Home: move the prior, and watch the answer and the paper's tables."""

import streamlit as st

from mixdash.api.results import Origin, Result
from mixdash.app.controls import live, tables
from mixdash.app.visitor import state
from mixdash.app.widgets import table_downloads
from mixdash.app.words import PAPER
from mixdash.reporting.result import readable_table

current = state.ready()
shown = live.show(current, at_home=True).shown
st.caption(f"The model and the tables are those of {PAPER}.")
with st.container(horizontal=True, vertical_alignment="center"):
    tables.offer_downloads(current)
    if shown:
        result = Result._of(shown.result, Origin(current.data))
        with st.popover("Download the answer", icon=":material/download:", type="tertiary"):
            name = "posterior" if result.reliable else "posterior-provisional"
            table_downloads(name, lambda: result.to_frame().reset_index(), lambda: readable_table(result))

"""The paper's Tables 1-5, for any n, alpha and prior."""

import streamlit as st

from mixdash.app.controls import panel, tables
from mixdash.app.visitor import state

current = state.ready()
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("What holds before any data are seen", anchor=False)
    downloads = st.container(width="content")
panel.show(current, None, tables.asked(current, free=True))
with downloads:
    tables.offer_downloads(current, free=True)

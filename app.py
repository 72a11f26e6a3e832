"""The launcher: `streamlit run app.py`."""

import streamlit as st

from mixdash.app import server

app = st.App(
    server.SHELL,
    routes=server.ROUTES,
    middleware=server.MIDDLEWARE,
    lifespan=server.lifespan,
    on_script_error=server.apologise,
)

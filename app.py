"""The launcher: `streamlit run app.py`."""

import streamlit as st

from mixdash.app.server import lifecycle

app = st.App(
    lifecycle.SHELL,
    routes=lifecycle.ROUTES,
    middleware=lifecycle.MIDDLEWARE,
    lifespan=lifecycle.lifespan,
    on_script_error=lifecycle.apologise,
)

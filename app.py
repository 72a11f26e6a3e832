"""The launcher: `streamlit run app.py`."""

import streamlit as st

from mixdash.app import server

app = st.App(server.SHELL, routes=server.ROUTES, lifespan=server.lifespan, on_script_error=server.apologise)

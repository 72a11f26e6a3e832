"""What every page has about it: the name, the icon and the style sheet."""

import streamlit as st

from mixdash.app.components import WEB

ICON, LOGO, STYLE = ((WEB / name).read_text("utf-8") for name in ("icon.svg", "logo.svg", "page.css"))
SIDEBAR_WIDTH = 340  # pixels, at which no label of the controls wraps


def apply(title: str) -> None:
    st.set_page_config(f"{title} · mixdash", ICON, "wide", SIDEBAR_WIDTH)
    st.logo(LOGO, size="large")
    st.html(f"<style>{STYLE}</style>")

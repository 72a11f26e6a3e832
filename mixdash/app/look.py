"""What every page has about it: the name, the icon and the style sheet."""

import streamlit as st

from mixdash.app.components import WEB

ICON, LOGO, STYLE = ((WEB / name).read_text("utf-8") for name in ("icon.svg", "logo.svg", "page.css"))
PROJECTOR = "html { font-size: clamp(18px, 1.45vw, 30px) !important; }"


def apply(title: str, projector: bool) -> None:
    st.set_page_config(f"{title} · mixdash", ICON, "wide")
    st.logo(LOGO, size="large")
    st.html(f"<style>{STYLE}{PROJECTOR if projector else ''}</style>")

"""Beside every page that analyses the data: the home page's two counts, and the controls."""

import streamlit as st

from mixdash.app import background, live, panel
from mixdash.app.jobs import ORDINARY, JobStatus
from mixdash.app.state import Visitor
from mixdash.app.widgets import show_facts
from mixdash.app.words import COUNTS
from mixdash.present.headline import in_brief


def show(current: Visitor, urgency: int = ORDINARY) -> JobStatus:
    """Returns the job for the fit that gives the counts."""
    direct = live.fitted(current, urgency)
    with st.sidebar:
        with st.container():
            waiting = dict.fromkeys(COUNTS, "unknown" if direct.done else "…")
            show_facts(
                dict(zip(waiting, in_brief(direct.value.result), strict=True)) if direct.value else waiting
            )
            background.watch([], [direct])
        panel.show(current)
        if offer := current.rounding_offer:
            st.button(offer, on_click=current.choose, args=({"rounding": "auto"},))
    return direct

"""Short lessons, each a live experiment with an address of its own."""

from functools import partial

import streamlit as st

from mixdash.app.components import mount
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import URGENT, Call
from mixdash.app.lessons import LESSONS
from mixdash.app.visitor import state
from mixdash.app.widgets import bound
from mixdash.app.words import PAPER

current, names = state.visitor(), list(LESSONS)
name = current.lesson or names[0]

with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Learn", anchor=False)
    st.toggle(
        "Projector view", **bound("projector", current.projector, partial(setattr, current, "projector"))
    )
st.pills(
    "Lesson",
    names,
    format_func=lambda lesson: f"{names.index(lesson) + 1}\\. {LESSONS[lesson].title}",
    required=True,
    label_visibility="collapsed",
    **bound("lesson", name, partial(setattr, current, "lesson")),
)
status = background.awaited(background.want(Call(LESSONS[name].frames), URGENT), 0.3)
frames = {
    "frames": status.value or status.partial or "{}",
    "busy": not status.done,
    "large": current.projector,
}
mount("lesson", f"lesson-{name}", LESSONS[name].shown() | frames)
st.caption(f"The paper is {PAPER}.")
background.show_progress(status, "Working out every position of the sliders…")

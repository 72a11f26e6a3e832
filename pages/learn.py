"""Short lessons, each a live experiment with an address of its own."""

from functools import partial

import streamlit as st

from mixdash.app.components import mount
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import URGENT, Call
from mixdash.app.lessons import LESSONS
from mixdash.app.visitor import state
from mixdash.app.widgets import bound, bound_buttons
from mixdash.app.words import PAPER

current, names = state.visitor(), list(LESSONS)
name = current.lesson or names[0]

titles = {lesson: f"{number}. {LESSONS[lesson].title}" for number, lesson in enumerate(names, 1)}
take = partial(setattr, current, "lesson")
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Learn", anchor=False)
    if current.projector:  # a menu leaves the screen to the lesson
        st.selectbox(
            "Lesson",
            names,
            format_func=titles.__getitem__,
            width=420,
            label_visibility="collapsed",
            **bound("lesson-menu", name, take),
        )
    st.toggle(
        "Projector view", **bound("projector", current.projector, partial(setattr, current, "projector"))
    )
with st.container():
    if not current.projector:
        st.pills(
            "Lesson",
            names,
            format_func=lambda lesson: titles[lesson].replace(".", "\\."),
            label_visibility="collapsed",
            **bound_buttons("lesson", name, take),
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

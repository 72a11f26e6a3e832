"""Short lessons, each a live experiment with an address of its own."""

import streamlit as st

from mixdash.app import background, state
from mixdash.app.components import mount
from mixdash.app.jobs import URGENT, Call
from mixdash.app.lessons import LESSONS
from mixdash.app.words import PAPER

current, session, names = state.visitor(), st.session_state, list(LESSONS)
session["lesson"] = name = current.lesson or names[0]
session["projector"] = current.projector


def take(key: str) -> None:
    setattr(current, key, session[key])


with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Learn", anchor=False)
    st.toggle("Projector view", key="projector", on_change=take, args=("projector",))
st.pills(
    "Lesson",
    names,
    format_func=lambda own: f"{names.index(own) + 1}\\. {LESSONS[own].title}",
    required=True,
    key="lesson",
    on_change=take,
    args=("lesson",),
    label_visibility="collapsed",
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

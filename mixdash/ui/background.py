"""How a page asks for long work and stays alive meanwhile."""

import itertools
from collections.abc import Hashable, Sequence
from typing import NoReturn

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from mixdash.ui import preparation
from mixdash.ui.jobs import JOBS, ORDINARY, Compute, News
from mixdash.ui.words import literal

AT_ONCE = 0.02  # seconds that a page waits, so that what is cached shows without a flash of progress


def _visitor() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def begin_run() -> None:
    st.session_state["wanted"] = set()


def end_run() -> None:
    """Drop the work that this run of the page no longer asked for."""
    JOBS.release(_visitor(), JOBS.held(_visitor()).keys() - st.session_state["wanted"])


def end_page() -> NoReturn:
    """End this run here, as the rest of the page has nothing to show yet."""
    end_run()
    st.stop()


def want(slot: str, key: Hashable, compute: Compute, urgency: int = ORDINARY, patience: float = 0.0) -> News:
    """`key` must name all that `compute` depends on, as other visitors with the same key get the same job."""
    st.session_state["wanted"].add(slot)
    job = JOBS.want(_visitor(), slot, key, compute, urgency)
    job.finished.wait(patience)
    return job.news()


def wait_for(slot: str, key: Hashable, compute: Compute, label: str, patience: float = AT_ONCE) -> News:
    """As `want`, and show the job's progress or its failure in place."""
    news = want(slot, key, compute, patience=patience)
    with st.container():  # always there, so that what follows keeps its place
        watch([news], label)
        show_failure(slot, news)
    return news


def watch(known: Sequence[News], label: str | None = None) -> None:
    """Run the page again when one of these jobs has more to say. With a `label`, show the first one's progress."""
    waiting, looks = [news for news in known if not news.done], itertools.count()
    if not waiting:
        return

    # On a busy server answers come more slowly, and asking more often would only slow them further.
    @st.fragment(run_every=min(0.2 + 0.06 * JOBS.running(), 2.0))
    def poll() -> None:
        latest = [(news, news.job.news()) for news in waiting]
        if next(looks) and any(now.done or now.partial is not then.partial for then, now in latest):
            st.rerun()
        if label:
            compiling = " The sampler is getting ready, which takes half a minute on its very first start."
            st.progress(waiting[0].job.fraction, label + compiling * preparation.UNDER_WAY.is_set())

    poll()


def show_failure(slot: str, news: News) -> None:
    if news.error:
        st.error(literal(news.error))
        st.button("Try again", key=f"retry-{slot}", on_click=JOBS.release, args=(_visitor(), [slot]))

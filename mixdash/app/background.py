"""How a page asks for long work and stays alive meanwhile."""

import contextlib
import itertools
import uuid
from collections.abc import Hashable, Iterator, Sequence
from typing import NoReturn

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from mixdash.app import preparation
from mixdash.app.jobs import JOBS, ORDINARY, URGENT, Compute, News
from mixdash.app.words import literal

AT_ONCE = 0.02  # seconds that a page waits, so that what is cached shows without a flash of progress
COMPILING = " The sampler is getting ready, which takes half a minute on its very first start."


def _visitor() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


@contextlib.contextmanager
def page_run() -> Iterator[None]:
    """Jobs give way to the page meanwhile, and those that it no longer asked for are dropped afterwards."""
    st.session_state["wanted"] = set()
    with JOBS.scheduler.counting_pages(+1):
        yield
    _drop_unwanted()


def end_page() -> NoReturn:
    """End this run here, as the rest of the page has nothing to show yet."""
    _drop_unwanted()
    st.stop()


def _drop_unwanted() -> None:
    JOBS.release(_visitor(), JOBS.held(_visitor()).keys() - st.session_state["wanted"])


def want(slot: str, key: Hashable, compute: Compute, urgency: int = ORDINARY) -> News:
    """`key` must name all that `compute` depends on, as other visitors with the same key get the same job."""
    st.session_state["wanted"].add(slot)
    return JOBS.want(_visitor(), slot, key, compute, urgency).news()


def wait_for(slot: str, key: Hashable, compute: Compute, label: str, patience: float = AT_ONCE) -> News:
    """As `want`, and show the job's progress or its failure in place."""
    news = awaited(want(slot, key, compute, URGENT), patience)
    show_progress(slot, news, label)
    return news


def awaited(news: News, patience: float) -> News:
    with JOBS.scheduler.counting_pages(-1):
        news.job.finished.wait(patience)
    return news.job.news()


def show_progress(slot: str, news: News, label: str) -> None:
    with st.container():  # always there, so that what follows keeps its place
        watch([news], label=label)
        show_failure(slot, news)


def watch(step_by_step: Sequence[News], to_the_end: Sequence[News] = (), label: str | None = None) -> None:
    """Run the page again when a job ends or takes a step. With a `label`, show the first one's progress."""
    waiting, looks = [news for news in (*step_by_step, *to_the_end) if not news.done], itertools.count()
    if not waiting:
        return

    def poll() -> None:
        ended = any(news.job.finished.is_set() for news in waiting)
        stepped = any(news.job.news().partial is not news.partial for news in step_by_step)
        if next(looks) and (ended or stepped):
            st.rerun()
        if label:
            st.progress(waiting[0].job.fraction, label + COMPILING * preparation.UNDER_WAY.is_set())

    # Streamlit knows a fragment by its name. If an earlier run's poll were still valid, and came in just as
    # this run ended, Streamlit would throw away what this run had yet to send.
    poll.__qualname__ += uuid.uuid4().hex
    # On a busy server answers come more slowly, and asking more often would only slow them further.
    st.fragment(poll, run_every=min(0.12 + 0.06 * JOBS.waiting_visitors(), 2.0))()


def show_failure(slot: str, news: News) -> None:
    if news.error:
        st.error(literal(news.error), icon=":material/error:")
        st.button("Try again", key=f"retry-{slot}", on_click=JOBS.release, args=(_visitor(), [slot]))

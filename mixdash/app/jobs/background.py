"""How a page asks for long work and stays alive meanwhile."""

import contextlib
import itertools
import uuid
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from importlib import import_module
from typing import Any, NoReturn, TypeVar

import streamlit as st

from mixdash.app.jobs.queue import JOBS, ORDINARY, URGENT, Call, JobStatus
from mixdash.app.server import compilation
from mixdash.app.words import literal

Value = TypeVar("Value")
AT_ONCE = 0.02  # seconds that a page waits, so that what is cached shows without a flash of progress
COMPILING = " The sampler is getting ready, which takes about half a minute on its very first start."
_wanted: ContextVar[set[str]] = ContextVar("the slots that this run of the page has asked for")


def _context() -> Any:
    """Not public in Streamlit, so callers do without it if it goes. Each cures a fault that a test shows."""
    return import_module("streamlit.runtime.scriptrunner").get_script_run_ctx()


@st.cache_resource(scope="session", on_release=JOBS.dismiss, show_spinner=False)
def _visitor() -> str:
    """The name under which this visitor holds jobs, until they disconnect."""
    return uuid.uuid4().hex


def drop_upload(file_id: str) -> None:
    """Streamlit's own copy, which would otherwise stay for as long as the visit."""
    with contextlib.suppress(ImportError, AttributeError):
        _context().uploaded_file_mgr.remove_file(_context().session_id, file_id)


def _leave_polls_behind() -> None:
    """Two faults of Streamlit 1.68, each of which breaks a page that is opened while another one polls.

    A run that follows a poll in the same thread starts within the poll's container. And a run that ends
    early leaves the last page's polls valid, so that a late one brings that page back.
    """
    with contextlib.suppress(ImportError, AttributeError):
        places = import_module("streamlit.delta_generator_singletons")
        places.context_dg_stack.set(places.get_default_dg_stack_value())
        _context().fragment_storage.clear()


@contextlib.contextmanager
def page_run() -> Iterator[None]:
    """Jobs give way to the page meanwhile, and those that it no longer asked for are dropped afterwards."""
    _wanted.set(set())
    _leave_polls_behind()
    with JOBS.scheduler.counting_pages(+1):
        yield
    _drop_unwanted()


def end_page() -> NoReturn:
    """End this run here, as the rest of the page has nothing to show yet."""
    _drop_unwanted()
    st.stop()


def _drop_unwanted() -> None:
    JOBS.release(_visitor(), JOBS.held(_visitor()).keys() - _wanted.get())


def want(call: Call, urgency: int = ORDINARY, delay: float = 0.0) -> JobStatus:
    _wanted.get().add(call.slot)
    return JOBS.want(_visitor(), call, urgency, delay).status()


def wait_for(call: Call, label: str, patience: float = AT_ONCE) -> JobStatus:
    """As `want`, and show the job's progress or its failure in place."""
    status = awaited(want(call, URGENT), patience)
    show_progress(status, label)
    return status


def latest(last: dict[str, Any], name: str, value: Value | None) -> Value | None:
    """`value`, or while there is none yet the last one. All that follows on the page is then faded."""
    stale = " mixdash-stale" if value is None and name in last else ""
    st.html(f'<i class="mixdash-mark{stale}"></i>')
    if value is not None:
        last[name] = value
    return last.get(name)


def awaited(status: JobStatus, patience: float) -> JobStatus:
    with JOBS.scheduler.counting_pages(-1):
        status.job.finished.wait(patience)
    return status.job.status()


def show_progress(status: JobStatus, label: str) -> None:
    with st.container():  # always there, so that what follows keeps its place
        watch([status], label=label)
        show_failure(status)


def watch(
    step_by_step: Sequence[JobStatus], to_the_end: Sequence[JobStatus] = (), label: str | None = None
) -> None:
    """Run the page again when a job ends or takes a step. With a `label`, show the first one's progress."""
    waiting, looks = [status for status in (*step_by_step, *to_the_end) if not status.done], itertools.count()
    if not waiting:
        return

    def poll() -> None:
        ended = any(status.job.finished.is_set() for status in waiting)
        stepped = any(status.job.status().partial is not status.partial for status in step_by_step)
        if next(looks) and (ended or stepped):
            st.empty()  # lets a click on a link take over, which the next line would overwrite
            st.rerun()
        if label:
            st.progress(
                waiting[0].job.fraction, label + (COMPILING if compilation.UNDER_WAY.is_set() else "")
            )

    # Streamlit knows a fragment by its name. If an earlier run's poll were still valid, and came in just as
    # this run ended, Streamlit would throw away what this run had yet to send.
    poll.__qualname__ += uuid.uuid4().hex
    # On a busy server answers come more slowly, and asking more often would only slow them further.
    longest = 0.3 if any(status.job.executor.is_pressing for status in waiting) else 2.0
    st.fragment(poll, run_every=min(0.12 + 0.06 * JOBS.waiting_visitors(), longest))()


def show_failure(status: JobStatus) -> None:
    if status.error:
        slot = status.job.call.slot
        st.error(literal(status.error), icon=":material/error:")
        st.button("Try again", key=f"retry-{slot}", on_click=JOBS.release, args=(_visitor(), [slot]))

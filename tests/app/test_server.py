import asyncio
import subprocess
import sys

import psutil
import requests
from drivers import PATIENCE

from benchmarks.harness import serving, three_groups
from benchmarks.visitor import visiting


def test_a_late_poll_from_the_page_before_does_not_bring_it_back():
    async def parts_run(server):
        async with visiting(server.url) as visitor:
            await visitor.until(lambda: visitor.polls)
            poll = next(iter(visitor.polls))
            await visitor.open("by")  # which ends early, as these data have no factor
            visitor.page, visitor.polled = "", set()
            await visitor.rerun(poll)
            await asyncio.sleep(1)
            return poll in visitor.polled

    with serving() as server:
        assert not asyncio.run(parts_run(server))


def test_a_port_in_use_and_ctrl_c_during_sampling():
    async def interrupt_while_sampling(server):
        async with visiting(server.url) as visitor:
            await visitor.answered()
            assert visitor.panel["live"]["busy"]
            return server.interrupt()

    with serving() as server:
        command = [sys.executable, "-m", "mixdash", "serve", f"--port={server.port}"]
        second = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
        assert second.returncode == 2
        assert "already in use. Choose another --port" in second.stderr
        assert "Traceback" not in second.stderr

        assert asyncio.run(interrupt_while_sampling(server)) == 0
        assert "Traceback" not in server.log.read_text()


# The fault needs a request between the end of a poll and that of its thread. Slow garbage widens that gap.
SLOW_POLL = """
import gc, time
import streamlit as st
from mixdash.app.jobs import background

class Garbage:
    def __del__(self):
        time.sleep(1)

@st.fragment(run_every=600)
def poll():
    gc.disable()
    garbage = Garbage()
    garbage.cycle = garbage

with background.page_run():
    st.write("first")
    with st.container():
        poll()
"""


def test_a_page_that_is_asked_for_as_a_poll_ends_is_not_drawn_inside_it(tmp_path, monkeypatch):
    async def first_places(server):
        async with visiting(server.url) as visitor:
            await visitor.rerun(next(iter(visitor.polls)))
            await visitor.until(lambda: visitor.polled)
            await asyncio.sleep(0.5)
            await visitor.open("")
            await visitor.until(lambda: visitor.first_places[1:])
            return visitor.first_places

    monkeypatch.setenv("STREAMLIT_RUNNER_POST_SCRIPT_GC", "true")
    (tmp_path / "slow_poll.py").write_text(SLOW_POLL)
    with serving(tmp_path / "slow_poll.py") as server:
        first, second = asyncio.run(first_places(server))
    assert second == first


def test_streamlit_keeps_no_copy_of_an_upload(server):
    async def metrics():
        async with visiting(server.url) as visitor:
            await visitor.upload(three_groups(50, 0))
            await visitor.answered()
            assert visitor.panel["own"]
            with requests.Session() as session:
                session.trust_env = False
                return session.get(f"{server.url}/_stcore/metrics?families=cache_memory_bytes").text

    text = asyncio.run(metrics())
    assert "cache_memory_bytes" in text
    assert "UploadedFileManager" not in text


def test_the_jobs_of_a_visitor_who_leaves_are_stopped(server):
    async def visit():
        async with visiting(server.url, "precision=0.0001") as visitor:
            await visitor.answered()

    def is_idle():
        return psutil.Process(server.process.pid).cpu_percent(0.5) < 20

    asyncio.run(visit())
    assert any(is_idle() for _ in range(120))  # its fit alone would take two minutes

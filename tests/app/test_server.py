import asyncio
import subprocess
import sys

from drivers import PATIENCE

from benchmarks.harness import serving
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

import asyncio
import subprocess
import sys

from drivers import PATIENCE

from benchmarks.harness import serving
from benchmarks.visitor import visiting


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

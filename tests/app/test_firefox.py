"""A drag and an upload in Firefox. Playwright needs a build of its own, so this speaks WebDriver BiDi."""

import itertools
import json
import re
import shutil
import subprocess

import pytest
from drivers import until
from websockets.sync.client import connect

from benchmarks.harness import three_groups

PROGRAM = shutil.which("firefox") or shutil.which("firefox-esr")
pytestmark = pytest.mark.skipif(not PROGRAM, reason="Firefox is not installed")


class Firefox:
    def __init__(self, socket):
        self.socket, self.ids, self.tab = socket, itertools.count(), {}
        self.ask("session.new", capabilities={})
        self.tab = {"context": self.ask("browsingContext.getTree")["contexts"][0]["context"]}
        self.ask("browsingContext.setViewport", viewport={"width": 1280, "height": 720})

    def ask(self, method, **params):
        self.socket.send(json.dumps({"id": next(self.ids), "method": method, "params": self.tab | params}))
        answer = json.loads(self.socket.recv())
        assert answer["type"] == "success", answer
        return answer["result"]

    def evaluate(self, script):
        return self.ask("script.evaluate", expression=script, target=self.tab, awaitPromise=False)["result"]

    def read(self, selector, part="textContent"):
        return self.evaluate(f"[...document.querySelectorAll('{selector}')].map((e) => e.{part}).join()")[
            "value"
        ]

    def find(self, selector):
        return {
            "sharedId": until(lambda: self.evaluate(f"document.querySelector('{selector}')").get("sharedId"))
        }

    def mouse(self, selector, *steps):
        """Each step is "Down", "Up", or a move to so many pixels right of the element's middle."""
        origin = {"type": "element", "element": self.find(selector)}
        actions = [
            {"type": f"pointer{step}", "button": 0}
            if isinstance(step, str)
            else {"type": "pointerMove", "x": step, "y": 0, "origin": origin}
            for step in steps
        ]
        self.ask("input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": actions}])


@pytest.fixture
def firefox(tmp_path):
    command, log = (
        [PROGRAM, "--headless", "--remote-debugging-port=0", "--profile", tmp_path],
        tmp_path / "log",
    )
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            address = until(lambda: re.search(r"(ws://\S+)\n", log.read_text()))[1]
            with connect(f"{address}/session", proxy=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()


def test_a_drag_and_an_upload(firefox, server, tmp_path):
    read, slider, bars = firefox.read, "input[name=delta-slider]", "[data-chart=groups] .barlayer"
    firefox.ask("browsingContext.navigate", url=f"{server.url}/?precision=0.03", wait="complete")
    until(lambda: "δ" in read(".mixdash-verdict") and read(".mixdash-leaders span"))
    before = read(bars, "innerHTML")
    firefox.mouse(slider, 0, "Down", 30, 60)
    until(lambda: "2 distinct groups" in read(".mixdash-sentence") and read(bars, "innerHTML") != before)
    firefox.mouse(slider, "Up")
    until(lambda: "delta=" in firefox.evaluate("location.search")["value"])

    (file := tmp_path / "own.csv").write_bytes(three_groups(40, 0))
    firefox.ask("browsingContext.navigate", url=f"{server.url}/data?precision=0.03", wait="complete")
    firefox.ask("input.setFiles", element=firefox.find("[role=tabpanel] input[type=file]"), files=[str(file)])
    until(lambda: "40 values of length" in read("h2, h3"))
    firefox.mouse("[data-testid=stHeader] a[href]", 0, "Down", "Up")
    until(lambda: "distinct group" in read(".mixdash-sentence") and "prior" in read(".mixdash-verdict"))
    assert read(".mixdash-about") == "40 values of length"

"""A real server and a real browser, for the dashboard's benchmarks and its tests."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from mixdash.app.visitor.state import SECTIONS
from mixdash.paths import ROOT

HOST = "127.0.0.1"
LONGEST_START = 120  # seconds
# Chromium would otherwise call its maker's servers.
QUIET = ("background-networking", "component-update", "sync", "quic")


@dataclass(frozen=True)
class Server:
    port: int
    process: subprocess.Popen[bytes]
    log: Path

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}"

    def is_listening(self) -> bool:
        """Without a request, so that the caller's can be the first."""
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    def interrupt(self) -> int:
        """Press Ctrl-C, and return the exit status."""
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()


@contextlib.contextmanager
def serving(script: Path | None = None) -> Iterator[Server]:
    """Run the dashboard on a free port, or another Streamlit script with the dashboard's configuration."""
    with socket.create_server((HOST, 0)) as placeholder:
        port = placeholder.getsockname()[1]
    arguments = (
        ["streamlit", "run", str(script), "--server.port"] if script else ["mixdash", "serve", "--port"]
    )
    command = [sys.executable, "-m", *arguments, str(port)]
    with tempfile.NamedTemporaryFile(suffix=".log") as log:
        environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"}
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=log, stderr=log)
        server, deadline = Server(port, process, Path(log.name)), time.monotonic() + LONGEST_START
        try:
            while not server.is_listening():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{server.log.read_text()}")
                time.sleep(0.05)
            yield server
        finally:
            server.interrupt()


@contextlib.contextmanager
def chromium() -> Iterator[Browser]:
    """The one on PATH, or else the one that Playwright installed for itself."""
    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
        program = next(filter(None, map(shutil.which, names)), None)
        if not program:
            raise RuntimeError("There is no chromium on PATH. Run `make test`, which installs it.")
        flags = ["--no-first-run", "--disable-gpu", *(f"--disable-{feature}" for feature in QUIET)]
        yield playwright.chromium.launch(executable_path=program, args=flags)


def open_page(page: Page, title: str) -> None:
    """By its link, under its heading if it has one."""
    if heading := next(heading for heading, pages in SECTIONS.items() if title in pages.values()):
        page.get_by_role("navigation").get_by_role("button", name=heading).click()
    page.get_by_role("menuitem" if heading else "link", name=title, exact=True).click()


def three_groups(n: int, seed: int, column: str = "length") -> bytes:
    """A CSV file to upload, whose groups overlap a little."""
    rng = np.random.default_rng(seed)
    values = rng.normal(rng.choice([10, 14, 21], n, p=[0.3, 0.5, 0.2]), 1.2)
    return "\n".join([column, *(f"{value:.5f}" for value in values), ""]).encode()

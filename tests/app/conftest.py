import sys

import pytest
from drivers import PATIENCE, Tab

from benchmarks.harness import chromium, serving
from mixdash.app.jobs.queue import JOBS


@pytest.fixture(autouse=True)
def everyone_leaves():
    """Without a server, nobody else would stop the jobs that a page started."""
    yield
    JOBS.dismiss()


@pytest.fixture(autouse=True)
def main_module_restored(monkeypatch):
    """Streamlit leaves its script as `__main__`, which a process spawned by a later test would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


# By module, since Playwright holds this thread's event loop for as long as it is open.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server():
    with serving() as server:
        yield server
        log = server.log.read_text()
        assert "Traceback" not in log, log


@pytest.fixture
def visit(browser, server):
    """Opens tabs, each for a new visitor. None may have a script error or ask anything of another origin."""
    contexts, faults = [], []

    def check(request):
        if not request.url.startswith((f"{server.url}/", "data:", "blob:", "file:")):
            faults.append(request.url)

    def open_tab(path="", **options):
        context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}} | options)
        contexts.append(context)
        context.set_default_timeout(1000 * PATIENCE)
        context.on("request", check)
        context.on("weberror", lambda error: faults.append(error.error))
        page = context.new_page()
        page.goto(f"{server.url}/{path}")
        return Tab(page)

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []

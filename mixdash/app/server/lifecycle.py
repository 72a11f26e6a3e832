"""What the server does besides running pages: its static files, its start and its end."""

import asyncio
import contextlib
import gc
import itertools
import sys
import threading
from collections.abc import AsyncIterator
from importlib.resources import files
from pathlib import Path

import streamlit as st
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartParser
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route
from threadpoolctl import threadpool_limits

from mixdash.app.components import ASSETS, WEB
from mixdash.app.jobs.queue import JOBS
from mixdash.app.server import downloads, heap
from mixdash.app.server.compilation import prepare, prepare_for_large_data, showing_progress
from mixdash.app.server.gate import Gate
from mixdash.app.visitor import uploads
from mixdash.runtime.threads import cores

TIDY_SECONDS = 5
SHELL = Path(__file__).resolve().parents[1] / "shell" / "main.py"
FILES = {path.name: path for path in WEB.iterdir()} | {
    "plotly.js": Path(str(files("plotly") / "package_data" / "plotly.min.js"))
}


async def _asset(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in FILES:
        raise HTTPException(404)
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return FileResponse(FILES[name], media_type=kind, headers={"Cache-Control": "max-age=86400"})


# The second base serves a dashboard that a proxy shows under a path of its own.
ROUTES = [
    route
    for base in (f"/{ASSETS}", f"/{{base:path}}/{ASSETS}")
    for route in (
        Route(f"{base}/download", downloads.send, methods=["POST"]),
        Route(f"{base}/{{name}}", _asset),
    )
]
MIDDLEWARE = [Middleware(Gate)]


async def _tidy() -> None:
    for second in itertools.count(1):
        await asyncio.sleep(1)
        await asyncio.to_thread(uploads.expire)
        if second % TIDY_SECONDS == 0:
            await asyncio.to_thread(heap.give_back)


def _get_ready(ending: threading.Event) -> None:
    try:
        with showing_progress():
            prepare()
        prepare_for_large_data()
    except RuntimeError:  # the pool of threads takes no task once the server is ending
        if not ending.is_set():
            raise
    gc.freeze()  # the libraries are here to stay, so no collection need walk them again


@contextlib.asynccontextmanager
async def lifespan(_: st.App) -> AsyncIterator[None]:
    MultiPartParser.spool_max_size = 2**30  # or an upload over 1 MB would pass through a temporary file
    threadpool_limits(1, "blas")  # its idle threads would spin against the chains
    sys.setswitchinterval(0.001)  # a page waits this long for a job each time it takes back the interpreter
    heap.limit_heaps(cores())
    ending = threading.Event()
    threading.Thread(target=_get_ready, args=(ending,), daemon=True).start()
    tidying = asyncio.create_task(_tidy())
    try:
        yield
    finally:
        ending.set()
        tidying.cancel()
        JOBS.dismiss()


def apologise(_: Exception) -> bool:
    """In place of a traceback, which goes to the server's log."""
    st.error(
        "Something went wrong on this page. Your data and settings are kept: try again, or open another page."
    )
    return True

"""Files that a page offers. Each is built when `web/download.js` asks for it with its token.

Streamlit's own button fails if it is pressed during a run of the page, and its file is deleted once any
two runs have ended, which in a class is often before the browser has fetched it.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

GONE = "This file is no longer on offer. Reload the page, and try again."


@dataclass(eq=False)
class Offer:
    file: str
    content: Callable[[], str]
    token: str = field(default_factory=lambda: secrets.token_hex(24))


_offers: WeakValueDictionary[str, Offer] = WeakValueDictionary()


def offer(offers: dict[str, Offer], file: str, content: Callable[[], str]) -> str:
    """The token for `file`, which stays the same, and valid, for as long as the visitor holds `offers`."""
    if file not in offers:
        offers[file] = Offer(file, content)
        _offers[offers[file].token] = offers[file]
    offers[file].content = content
    return offers[file].token


async def send(request: Request) -> Response:
    """The token is no part of the address, which a proxy would log. Without a BOM, Excel misreads CSV."""
    found = _offers.get(request.headers.get("x-token", ""))
    if not found:
        return PlainTextResponse(GONE, 404)
    text = await run_in_threadpool(found.content)
    return Response(
        text.encode("utf-8-sig" if found.file.endswith(".csv") else "utf-8", "replace"),
        headers={"X-File": found.file, "Cache-Control": "no-store"},
        media_type="application/octet-stream",
    )

"""Who may reach the dashboard, and under which name. Unlike Streamlit's, a refusal here says why."""

from fnmatch import fnmatchcase
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
WRONG_NAME = (
    "mixdash does not answer under this name. Open it at the address that it printed, or add the name to "
    "STREAMLIT_SERVER_ALLOWED_HOSTS where it runs."
)
WRONG_ORIGIN = "mixdash answers only its own pages. A proxy in front of it must pass the Host header on."


def _name(address: str) -> str:
    try:
        return (urlsplit(address if "//" in address else f"//{address}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def allowed_names() -> list[str]:
    """Those configured. On a desktop the local ones, against DNS rebinding. On a headless host, any."""
    private = not st.get_option("server.headless") and st.get_option("server.address") in LOCAL_NAMES
    return list(st.get_option("server.allowedHosts") or (LOCAL_NAMES if private else ["*"]))


def refusal(headers: Headers, visit: bool) -> str | None:
    """Only a `visit` needs an allowed name: a health check comes under any."""
    host, origin = headers.get("host", ""), headers.get("origin")
    if visit and not any(
        fnmatchcase(_name(host), name.strip().lower().rstrip(".")) for name in allowed_names()
    ):
        return WRONG_NAME
    if origin is None or origin.partition("//")[2] == host or not st.get_option("server.enableCORS"):
        return None
    # Streamlit would refuse the others too, but only after asking an outside service for our address.
    trusted = [
        *LOCAL_NAMES[:2],
        st.get_option("browser.serverAddress"),
        *st.get_option("server.corsAllowedOrigins"),
    ]
    return None if _name(origin) in map(_name, trusted) else WRONG_ORIGIN


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan":
            headers, socket = Headers(scope=scope), scope["type"] == "websocket"
            if reason := refusal(headers, socket or "text/html" in headers.get("accept", "")):
                answer = WebSocketClose(1008) if socket else PlainTextResponse(reason, 403)
                return await answer(scope, receive, send)
        return await self.app(scope, receive, send)

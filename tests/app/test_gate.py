"""Under which names a real server answers. Every request goes to that server, whatever its headers say."""

import socket

import pytest
import requests
from starlette.datastructures import Headers
from streamlit import config
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from benchmarks.harness import HOST, serving
from mixdash.app.server import gate
from mixdash.paths import ROOT


def visit_opens(server, name, origin=None):
    with socket.create_connection((HOST, server.port)) as own:
        try:
            with connect(
                f"ws://{name}/_stcore/stream", sock=own, origin=origin or f"http://{name}", proxy=None
            ):
                return True
        except InvalidStatus:
            return False


def page(server, name, path=""):
    return requests.get(
        f"{server.url}/{path}", headers={"Host": name, "Accept": "*/*" if path else "text/html"}, timeout=60
    )


def test_a_hosted_app_answers_under_its_hosts_name_but_only_to_its_own_pages():
    with serving(ROOT / "app.py") as server:
        assert page(server, "app.example.org").ok
        assert visit_opens(server, "app.example.org")
        assert not visit_opens(server, "app.example.org", "http://localhost.example.net")
        assert "external IP" not in server.log.read_text()


def test_the_command_answers_under_local_names_and_tells_others_why_not():
    with serving() as server:
        assert [visit_opens(server, name) for name in ("localhost", "[::1]:8501", "app.example.org")] == [
            True,
            True,
            False,
        ]
        assert page(server, "app.example.org").text == gate.WRONG_NAME
        assert page(server, "app.example.org", "_stcore/health").ok


@pytest.mark.parametrize(
    ("options", "headers", "reason"),
    [
        ({"server.headless": False}, {"host": "app.example.org"}, gate.WRONG_NAME),
        ({"server.headless": False, "server.address": "0.0.0.0"}, {"host": "app.example.org"}, None),
        ({"server.allowedHosts": ["*.example.org"]}, {"host": "App.Example.org:80"}, None),
        ({"server.allowedHosts": ["*.example.org"]}, {"host": "[bad"}, gate.WRONG_NAME),
        ({}, {"host": "localhost", "origin": "https://example.net"}, gate.WRONG_ORIGIN),
        (
            {"server.corsAllowedOrigins": ["https://example.net"]},
            {"host": "localhost", "origin": "https://example.net"},
            None,
        ),
    ],
)
def test_who_is_refused(options, headers, reason, monkeypatch):
    monkeypatch.setattr(gate.st, "get_option", lambda name: options.get(name, config.get_option(name)))
    assert gate.refusal(Headers(headers), visit=True) == reason

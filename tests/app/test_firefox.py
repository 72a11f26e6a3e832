"""A drag and an upload in Firefox, through Mozilla's own driver, as Playwright needs a build of its own."""

import shutil
import socket

import pytest
from drivers import until
from marionette_driver import By
from marionette_driver.marionette import Marionette

from benchmarks.harness import HOST, three_groups

PROGRAM = shutil.which("firefox") or shutil.which("firefox-esr")
pytestmark = pytest.mark.skipif(not PROGRAM, reason="Firefox is not installed")


@pytest.fixture
def firefox(tmp_path):
    with socket.create_server((HOST, 0)) as placeholder:
        port = placeholder.getsockname()[1]
    client = Marionette(
        HOST, port, bin=PROGRAM, headless=True, workspace=str(tmp_path), gecko_log=str(tmp_path / "log")
    )
    client.start_session()
    client.set_window_rect(width=1280, height=800)
    yield client
    client.cleanup()


def test_a_drag_and_an_upload(firefox, server, tmp_path):
    def read(selector, part="textContent"):
        return firefox.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].map((e) => e.{part}).join()", [selector]
        )

    def find(selector):
        return until(lambda: firefox.find_elements(By.CSS_SELECTOR, selector))[0]

    firefox.navigate(f"{server.url}/?precision=0.02")
    until(lambda: "δ" in read(".mixdash-verdict") and read(".mixdash-leaders span"))
    bars = "[data-chart=groups] .barlayer"
    before, hand = (
        read(bars, "innerHTML"),
        firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"}),
    )
    slider = find("input[name=delta-slider]")
    hand.pointer_move(0, 0, origin=slider).pointer_down().pointer_move(60, 0, 200, slider).perform()
    until(lambda: "2 distinct groups" in read(".mixdash-sentence"))  # while the button is still down
    assert read(bars, "innerHTML") != before
    firefox.actions.release()
    until(lambda: "delta=" in firefox.get_url())

    (file := tmp_path / "own.csv").write_bytes(three_groups(40, 0))
    firefox.navigate(f"{server.url}/data?precision=0.02")
    find("[role=tabpanel] input[type=file]").send_keys(str(file))
    until(lambda: "40 values of length" in read("h2, h3"))
    find("[data-testid=stHeader] a[href]").click()
    until(lambda: "distinct group" in read(".mixdash-sentence") and "prior" in read(".mixdash-verdict"))
    assert read(".mixdash-about") == "40 values of length"

"""How the tests work the dashboard: without a browser through AppTest, and with one through a Tab."""

import json
import re
import time
from pathlib import Path

from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from benchmarks.harness import open_page
from mixdash.app.server.lifecycle import SHELL
from mixdash.app.visitor import state

PATIENCE = 240  # seconds, which covers a first compilation on a slow machine
MARKUP = "<b>$x$</b> **a** [b](c) `d` :smile: :red[e] www.f.invalid <img src=g>"

expect.set_options(timeout=1000 * PATIENCE)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "The condition never came to hold."
        time.sleep(0.05)
    return outcome


def start(**query):
    """A visit that begins on the Data page, which samples nothing."""
    app = AppTest.from_file(str(SHELL), default_timeout=PATIENCE)
    app.query_params.update(query)
    return go(app, "data")


def go(app, page):
    app.switch_page(str(state.page(page)))
    return settle(app)


def settle(app):
    """Run the page until it waits for nothing, as the browser's polling would."""

    def done():
        assert not app.run().exception
        live = (component(app, "panel") or {}).get("live") or {}
        return not app.get("progress") and not live.get("sampling")

    until(done)
    return app


def component(app, key):
    found = [element for element in app.get("bidi_component") if element.proto.id.endswith(f"-{key}")]
    return json.loads(found[0].proto.json)[0] if found else None


def widget(app, name):
    """One that `widgets.bound` keys."""
    key = app.session_state["bindings"][name].key
    return next(found for found in app.main if getattr(found, "key", None) == key)


def address(app):
    return component(app, "address")["query"]


def paste(app, text):
    app.text_area(key="pasted").set_value(text)
    return press(app, "Use these")


def upload(app, name, content, kind="upload"):
    next(own for own in app.file_uploader if own.key.endswith(kind)).upload(name, content)
    return settle(app)


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return settle(app)


def plain(markdown):
    """The text that `literal` stands for."""
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


class Tab:
    def __init__(self, page):
        self.page = page
        self.sentence = page.locator(".mixdash-sentence")

    def go(self, name):
        open_page(self.page, name)
        expect(self.page).to_have_title(f"{name} · mixdash")

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def rest(self):
        """Until the server has followed the address, no run is under way, and the last is drawn."""
        expect(self.page.locator("html")).to_have_attribute("aria-busy", "false")
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def choose(self, menu, option, typed=False):
        self.rest()
        box = self.page.get_by_role("combobox", name=re.compile(rf"\b{menu}\b"))
        box.click()
        if typed:
            box.fill(option)
        self.page.get_by_role("option", name=f"Add: {option}" if typed else option, exact=True).click()

    def field(self, name):
        return self.page.locator(f"input[name={name}]")

    def type(self, name, text):
        self.field(name).fill(text)
        self.field(name).press("Enter")

    def upload(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        uploader = self.page.get_by_role("tabpanel").locator("input[type=file]")
        expect(uploader).to_have_count(1)  # the last one lingers beside its successor until the run ends
        uploader.set_input_files(file)

    def drag(self, name, to):
        """Leaves the button down."""
        box = self.field(f"{name}-slider").bounding_box()
        for along in (0.5, to):
            self.page.mouse.move(box["x"] + along * box["width"], box["y"] + box["height"] / 2, steps=3)
            self.page.mouse.down() if along == 0.5 else None

    def table(self, number):
        """One of the paper's, as text by the first cell of each row."""
        card = self.page.locator(
            ".mixdash-card", has=self.page.get_by_role("heading", name=f"Table {number}")
        )
        rows = card.locator("tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")
        return {name: cells for name, *cells in rows}

    def download(self, button):
        with self.page.expect_download() as started:
            button.click()
        return Path(started.value.path()).read_bytes()

    def answer(self):
        """The home page's posterior, once it is that of a direct fit at the controls' settings."""
        expect(self.page.locator(".mixdash-home:not(.mixdash-behind) .mixdash-status")).to_have_text(
            "Sampled at this prior."
        )
        return self.row("Posterior")

    def row(self, title):
        cells = self.page.locator(".mixdash-bounds tr", has_text=title).locator("td")
        return [text.replace("\n", " ") for text in cells.all_text_contents()]

    def text(self):
        return self.page.locator("body").inner_text().replace("\u2060", "")

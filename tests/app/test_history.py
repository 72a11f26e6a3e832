"""A visitor's data and the browser's history, in Chromium."""

import io
import random
import re

import numpy as np
import pandas as pd
import pytest
from drivers import until
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from mixdash.app.visitor.uploads import MOST_SOURCES

GALAXY, GONE = "82 values of velocity", "Your data are gone"
PICTURE = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))


def table(rows):
    numbers = np.random.default_rng(rows).normal(size=(rows, 3)).round(3)
    return pd.DataFrame(numbers, columns=["a", "b", "c"])


def csv(rows):
    return table(rows).to_csv(index=False).encode()


def workbook(**sheets):
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return content.getvalue()


def shows(tab, text):
    about = tab.page.locator("h3, .mixdash-about, [data-testid=stAlert]").filter(has_text=text)
    expect(about.first).to_be_visible()
    tab.rest()


class Model:
    """Each step is a page and what it shows: None for the example, or an upload's size and column."""

    def __init__(self):
        self.steps, self.at, self.kept, self.uploads = [("Data", None)], 0, [], 0

    @property
    def page(self):
        return self.steps[self.at][0]

    @property
    def data(self):
        return self.steps[self.at][1]

    def step(self, page, data):
        if (page, data) != self.steps[self.at]:
            self.steps[self.at + 1 :], self.at = [(page, data)], self.at + 1

    def expected(self):
        if self.data is None:
            return GALAXY
        rows, column = self.data
        if rows not in self.kept:
            return GONE
        self.kept = [rows, *(other for other in self.kept if other != rows)][:MOST_SOURCES]
        return f"{rows} values of {column}"

    def moves(self):
        here, at_hand = self.page == "Data", self.data and self.data[0] in self.kept
        possible = {
            "upload": here,
            "menu": here and at_hand,
            "forget": here and self.kept,
            "page": True,
            "button": self.data is None or at_hand,
            "reload": True,
            "back": self.at > 0,
            "forward": self.at < len(self.steps) - 1,
        }
        return [
            move for move, can in possible.items() if can for _ in range(1 + 2 * (move in ("back", "menu")))
        ]


def make(move, tab, model):
    if move == "upload":
        model.uploads += 1
        model.kept.insert(0, rows := 10 + model.uploads)
        tab.upload("own.csv", csv(rows))
        model.step("Data", (rows, "a"))
    elif move == "menu":
        rows, column = model.data
        tab.choose("Column", column := {"a": "b", "b": "c", "c": "a"}[column])
        model.step("Data", (rows, column))
    elif move == "forget":
        tab.press("Forget my data now")
        expect(tab.page.get_by_role("button", name="Forget my data now")).to_have_count(0)
        model.kept = []
        model.step("Data", None)
    elif move == "page":
        tab.go(page := "Bounds" if model.page == "Data" else "Data")
        model.step(page, model.data)
    elif move == "button":
        tab.press("See how many groups" if model.page == "Data" else re.compile("^(Change|Use your own)$"))
        model.step("Explore" if model.page == "Data" else "Data", model.data)
    else:
        {"reload": tab.page.reload, "back": tab.page.go_back, "forward": tab.page.go_forward}[move]()
        model.at += {"reload": 0, "back": -1, "forward": 1}[move]


@pytest.mark.parametrize(
    ("seed", "moves"), [(0, 8), *(pytest.param(seed, 40, marks=pytest.mark.slow) for seed in range(6))]
)
def test_any_sequence_of_moves_shows_what_a_plain_list_of_steps_would(visit, seed, moves):
    tab, model, rng = visit("data?precision=0.1"), Model(), random.Random(seed)
    shows(tab, GALAXY)
    for _ in range(moves):
        print(move := rng.choice(model.moves()), end=" ")
        make(move, tab, model)
        expect(tab.page).to_have_title(f"{model.page} · mixdash")
        shows(tab, model.expected())
        assert "precision=0.1" in tab.page.url
        assert tab.page.evaluate("history.length") == 1 + len(model.steps)  # with the blank page


def test_back_from_the_answer_finds_my_data_and_after_forget_never_again(visit):
    tab = visit("data?precision=0.1")
    tab.upload("private.csv", csv(20))
    shows(tab, "20 values of a")
    tab.choose("Column", "b")
    shows(tab, "20 values of b")
    tab.press("See how many groups")
    expect(tab.sentence).to_contain_text("distinct group")
    tab.page.go_back()
    expect(tab.page.get_by_role("heading", name="20 values of b")).to_be_visible()
    tab.page.reload()
    shows(tab, "20 values of b")
    tab.press("Forget my data now")
    shows(tab, GALAXY)
    for _ in range(2):
        tab.page.go_back()
        shows(tab, GONE)
        assert "private" not in tab.text()


@pytest.mark.slow
def test_changes_of_menu_take_no_room_and_a_bad_file_takes_no_menus(visit):
    tab = visit("data?precision=0.1")
    tab.upload("book.xlsx", workbook(one=table(21), two=table(12), lone=table(13)[["c"]]))
    seen = ["21 values of a"]
    for menu, option, text in [
        ("Column", "b", "21 values of b"),
        ("Column", "c", "21 values of c"),
        ("Sheet", "two", "12 values of a"),
        ("Column", "b", "12 values of b"),
        ("Column", "c", "12 values of c"),
        ("Sheet", "lone", "13 values of c"),
    ]:
        shows(tab, seen[-1])
        tab.choose(menu, option)
        seen.append(text)
    shows(tab, seen.pop())
    for text in reversed(seen):
        tab.page.go_back()
        shows(tab, text)

    tab.upload("photo.png", PICTURE)
    expect(tab.page.get_by_role("alert").filter(has_text="still in use")).to_contain_text("was not read")
    tab.choose("Column", "b")
    shows(tab, "21 values of b")
    assert "photo" not in tab.text()


@pytest.mark.slow
def test_a_workbook_of_single_columns_keeps_its_menu_of_sheets(visit):
    tab = visit("data?precision=0.1")
    tab.upload("book.xlsx", workbook(one=table(21)[["a"]], two=table(12)[["b"]]))
    shows(tab, "21 values of a")
    tab.press("See how many groups")
    expect(tab.sentence).to_contain_text("distinct group")
    tab.go("Data")
    tab.choose("Sheet", "two")
    shows(tab, "12 values of b")


@pytest.mark.slow
def test_a_pin_n_h_and_the_grid_stay_as_they_were_left(visit):
    tab = visit("?precision=0.05")
    tab.answer()
    tab.press("Pin to compare")
    expect(tab.page.locator(".mixdash-pinned")).to_have_attribute("title", re.compile("α = 1"))
    tab.page.reload()
    expect(tab.page.locator(".mixdash-pinned")).to_have_attribute("title", re.compile("α = 1"))

    tab.go("Bounds")
    tab.type("n", "1,200")
    tab.type("groups", "4")
    expect(tab.page).to_have_url(re.compile("n=1200&groups=4"))
    tab.page.reload()
    until(lambda: "n = 1,200" in (rows := tab.table(1)) and rows["k"][0] == "4")

    tab.go("Sensitivity")
    field = tab.page.get_by_role("textbox", name="Values of delta")
    tab.page.get_by_role("tab", name="Grid").click()
    field.fill("1,2")
    field.press("Enter")
    expect(field).to_have_value("1 2")
    tab.page.get_by_role("tab", name="Range").click()
    expect(field).to_have_count(0)
    tab.page.get_by_role("tab", name="Grid").click()
    expect(field).to_have_value("1 2")


def test_a_link_that_is_clicked_before_the_scripts_load_keeps_the_settings(visit):
    tab, held = visit("learn"), []
    tab.rest()
    tab.page.context.route("**/address.js", lambda route: held.append(route))
    tab.page.goto(tab.page.url.partition("learn")[0] + "data?alpha=3")
    tab.go("Bounds")
    until(lambda: tab.page.wait_for_timeout(50) or held)
    tab.page.context.unroute("**/address.js")
    tab.rest()
    assert tab.page.url.endswith("/bounds?example=galaxy&alpha=3")


@pytest.mark.slow
def test_the_server_never_counts_on_the_browsers_copy_of_a_message(visit):
    """A reference to one that the browser had dropped would end the visit."""
    tab, messages = visit("data"), []
    tab.page.on("websocket", lambda socket: socket.on("framereceived", messages.append))
    tab.page.goto(tab.page.url.partition("data")[0] + "?precision=0.1")
    tab.answer()
    assert max(map(len, messages)) > 10_000
    assert not any(ForwardMsg.FromString(own).metadata.cacheable for own in messages)


LAG = """
const listen = WebSocket.prototype.addEventListener;
WebSocket.prototype.addEventListener = function (kind, take) {
  listen.call(this, kind, kind === "message" ? (event) => setTimeout(take, window.lag ?? 0, event) : take);
};
"""


@pytest.mark.slow
def test_a_menu_that_a_slow_line_has_not_yet_updated_does_not_undo_back(visit):
    tab = visit("data?precision=0.1")
    tab.page.add_init_script(LAG)
    tab.page.reload()
    tab.upload("own.csv", csv(20))
    shows(tab, "20 values of a")
    tab.choose("Column", "b")
    shows(tab, "20 values of b")
    tab.page.evaluate("window.lag = 1000")  # the browser asks again meanwhile, with its menus as they were
    tab.page.go_back()
    shows(tab, "20 values of a")
    tab.page.wait_for_timeout(2000)
    shows(tab, "20 values of a")
    tab.page.go_forward()
    shows(tab, "20 values of b")


@pytest.mark.slow
def test_reload_forward_back_back_while_a_page_samples(visit):
    tab = visit("data?precision=0.001")
    for page in ("Explore", "Sensitivity"):
        tab.rest()
        tab.go(page)
    tab.page.go_back()
    for move, page in [("reload", "Explore"), ("go_forward", "Sensitivity"), ("go_back", "Explore")]:
        tab.page.wait_for_timeout(2000)
        getattr(tab.page, move)()
        expect(tab.page).to_have_title(f"{page} · mixdash")
        expect(tab.sentence).to_contain_text("distinct group")
    tab.page.go_back()
    shows(tab, GALAXY)
    expect(tab.page.get_by_role("heading", name="Bring your data")).to_be_visible()

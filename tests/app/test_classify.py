"""The Groups page in a browser: results beside the user's rows, and new values."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

COARSE = "precision=0.05"
LEVELS = np.exp(np.random.default_rng(0).normal([1, 4] * 20, 0.3)).round(2)


def row(tab, pattern):
    return tab.page.get_by_role("row", name=re.compile(pattern))


def type_new(tab, text):
    tab.page.get_by_role("textbox", name="Type new values").fill(text)
    tab.page.keyboard.press("Control+Enter")


def attach(tab, name, content):
    expect(tab.page.get_by_role("textbox", name="Type new values")).to_be_visible()
    tab.rest()
    tab.upload(name, content)


def lines_of(tab, button):
    return tab.download(button).decode("utf-8-sig").split("\r\n")


@pytest.mark.slow
def test_a_file_comes_back_as_it_was_written_and_typed_values_end_with_their_data(visit):
    lines = ["Probe;Wert", *(f"p{at};{x}".replace(".", ",") for at, x in enumerate(LEVELS))]
    lines[3:3] = [""]
    tab = visit(f"groups?example=antibodies&{COARSE}")
    type_new(tab, "500")
    expect(row(tab, "^500 2 .*beyond the data")).to_be_visible()
    tab.go("Data")
    tab.go("Groups")
    expect(row(tab, "^500 2 ")).to_be_visible()

    tab.go("Data")
    tab.page.get_by_role("tab", name="Upload").click()
    tab.upload("werte.csv", "\n".join(lines).encode())
    expect(tab.page.get_by_test_id("stMain")).to_contain_text("40 values of Wert")
    tab.go("Groups")
    expect(tab.page.get_by_role("textbox", name="Type new values of Wert")).to_have_value("")
    back = lines_of(tab, tab.page.get_by_role("button", name="Your table, with"))
    assert [line.rsplit(";", 3)[0] for line in back[:-1]] == lines
    assert re.fullmatch(r"1;[01],\d+;0,\d+", back[1].removeprefix(f"{lines[1]};"))

    tab.rest()
    tab.page.get_by_role("tab", name="Each observation").click()
    panel = tab.page.get_by_role("tabpanel")
    expect(panel.get_by_test_id("stDataFrame")).to_be_visible()
    listed = lines_of(tab, panel.get_by_role("button", name="CSV", exact=True))
    assert listed[0].startswith("line;Wert;group;")
    assert listed[3].startswith(f"5;{lines[4].split(';')[1]};1;")


@pytest.mark.slow
def test_in_logs_all_is_in_the_files_units_and_each_row_has_a_group_or_a_reason(visit):
    tab = visit(f"groups?example=antibodies&log=true&missing=-999&{COARSE}")
    expect(row(tab, r"Centre \(geometric mean\) Spread \(as a factor\)")).to_be_visible()
    expect(row(tab, r"^2 114 .* 3\.[89]\d* \(3\.")).to_be_visible()
    type_new(tab, "<100 0 -999 abc 50")
    for pattern in (
        "^<100 2 ",
        "^0 none .*no log",
        "^-999 none .*code",
        "^abc none .*not a number",
        "^50 2 ",
    ):
        expect(row(tab, pattern)).to_be_visible()

    attach(tab, "new.csv", b"id;level\na;1,25\n\nb;0\nc;4,5\n")
    expect(row(tab, "^4 0 none .*no log")).to_be_visible()
    type_new(tab, "3.5")
    expect(row(tab, r"^3\.5 2 ")).to_be_visible()
    expect(row(tab, "^5 4,5 2 ")).to_be_visible()
    back = lines_of(tab, tab.page.get_by_role("button", name="Your file, with these"))
    assert [line[:8] for line in back[1:5]] == ["a;1,25;1", "", "b;0;;;;;", "c;4,5;2;"]
    assert "no log" in back[3]
    assert "value 1" not in tab.text()


@pytest.mark.slow
def test_the_sheet_and_the_column_of_a_file_are_the_users_choice(visit):
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        pd.DataFrame({"level": [1.25, 4.5]}).to_excel(writer, sheet_name="May", index=False)
        pd.DataFrame({"sample": [101, 102]}).to_excel(writer, sheet_name="June", index=False)
    tall = {"width": 1440, "height": 2400}  # a menu closes if the page scrolls as it opens
    tab = visit(f"groups?example=antibodies&{COARSE}", viewport=tall)
    main = tab.page.get_by_test_id("stMain")
    attach(tab, "new.xlsx", content.getvalue())
    expect(row(tab, r"^3 4\.5 2 ")).to_be_visible()
    assert 'has 2 sheets, and only "May" is classified' in tab.text()
    tab.choose("Sheet to classify", "June")
    expect(main).to_contain_text("Choose what to classify in its place")
    expect(row(tab, "^2 ")).to_have_count(1)  # the second group's
    tab.choose("Column that holds", "sample")
    expect(row(tab, "^2 101 2 .*beyond the data")).to_be_visible()
    tab.go("Bounds")
    tab.go("Groups")
    expect(row(tab, "^2 101 2 .*beyond the data")).to_be_visible()

    attach(tab, "new.csv", b"id;level\na;1,250\n")
    expect(row(tab, "^2 1,250 1 ")).to_be_visible()
    tab.choose("Decimal mark", "point")
    expect(row(tab, "^2 1,250 2 .*beyond the data")).to_be_visible()


@pytest.mark.slow
def test_a_rate_is_shown_with_its_exposure(visit):
    tab = visit(f"groups?example=faults&{COARSE}")
    type_new(tab, "3")
    expect(tab.page.get_by_test_id("stAlertContentError")).to_contain_text("for each new row")
    type_new(tab, "3 250\n2.5 100")
    expect(row(tab, r"^3 \/ 250 \d ")).to_be_visible()
    expect(row(tab, r"^2\.5 \/ 100 none .*whole number")).to_be_visible()


@pytest.mark.slow
def test_a_circle_has_two_cutoffs_on_the_clock(visit):
    hours = np.random.default_rng(0).normal([23, 5, 5] * 23, 0.6) % 24
    tab = visit(f"data?{COARSE}")
    tab.page.get_by_role("tab", name="Upload").click()
    tab.upload("hours.csv", "\n".join(["hour", *(f"{x:.2f}" for x in hours)]).encode())
    expect(tab.page.get_by_test_id("stMain")).to_contain_text("69 values of hour")
    tab.choose("Kind of data", "Angles or times of day")
    expect(tab.page.get_by_role("textbox", name="Length of the circle")).to_have_value("24")
    tab.go("Groups")
    expect(row(tab, r"^1 23 .* 2[23]\.\d+ \(22\.")).to_be_visible()
    expect(row(tab, r"^Groups 1 and 2 [12]\.")).to_be_visible()
    expect(row(tab, r"^Groups 2 and 1 1[34]")).to_be_visible()

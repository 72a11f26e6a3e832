import re
import time
from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import mixdash
from mixdash.api import progress
from mixdash.reporting.display import WIDTH, as_text

NAME = "<img src=x>$a$"
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({NAME: RNG.normal(np.tile([0, 8], 8)), "site": np.repeat(["<b>north", "south"], 8)})
QUICK = {"column": NAME, "mu": 4, "tau": 0.1, "delta": 1, "precision": 0.05}


def saved_and_loaded(folder):
    mixdash.save(folder / "saved.json", FRAME, mixdash.fit(FRAME, **QUICK), column=NAME)
    return mixdash.load(folder / "saved.json")


# How to get each, and some words of its display.
ANSWERS = {
    "Analysis": (saved_and_loaded, f"A saved analysis of 16 values of {NAME}"),
    "Atlas": (lambda _: mixdash.explore(FRAME, **QUICK), "2 distinct groups"),
    "Bounds": (lambda _: mixdash.bounds(80, groups=9), "Table 5"),
    "Groups": (lambda _: mixdash.groups(FRAME, merge=True, **QUICK), "Cut-off"),
    "Levels": (lambda _: mixdash.fit(FRAME, by="site", **QUICK), "<b>north"),
    "Levels of groups": (lambda _: mixdash.groups(FRAME, by="site", **QUICK), "site = <b>north"),
    "Reading": (lambda _: mixdash.read(FRAME, columns="all"), NAME),
    "Result": (lambda _: mixdash.fit(FRAME, **QUICK), "2 distinct groups"),
    "Robustness": (lambda _: mixdash.robustness(FRAME, factor=1.2, **QUICK), "Probability moved"),
    "Suggestion": (lambda _: mixdash.suggest(FRAME, column=NAME), "level from k"),
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_every_public_class_has_a_case():
    assert {name for name in mixdash.__all__ if name[0].isupper()} - ANSWERS.keys() == {"FiniteMixture"}


@pytest.mark.parametrize("name", ANSWERS)
def test_an_answer_shows_itself_and_its_text_stays_text(name, tmp_path, small_atlases):
    make, words = ANSWERS[name]
    answer = make(tmp_path)
    page, figure, frame = Page(answer._repr_html_()), answer.figure(), answer.to_frame()
    assert words in repr(answer) == str(answer)
    assert words in page.text
    assert {"table"} < page.tags <= {"div", "p", "br", "table", "thead", "tbody", "tr", "th", "td"}
    assert isinstance(figure, go.Figure) and figure.data
    assert not re.search("<img|<b>north", str(figure.to_dict()))
    assert isinstance(frame, pd.DataFrame) and len(frame) > 1


def test_a_reading_gives_back_its_rows():
    frame = mixdash.read(FRAME, columns="all").to_frame()
    pd.testing.assert_frame_equal(frame, FRAME.astype({"site": "category"}), check_index_type=False)
    counts = pd.DataFrame({"cases": [1.0, 4, 2], "years": [2.0, 3, 5]})
    assert mixdash.read(counts, column="cases", exposure="years").to_frame().equals(counts)


def test_the_ratios_of_the_bounds_stand_at_their_k():
    tables = mixdash.bounds(80, groups=9)
    assert tables.to_frame().loc[10, "marginal_ratio"] == tables.marginal_ratio[1]


def test_a_wide_table_goes_on_below():
    lines = as_text([{"row": [7]} | {f"column {at}": ["x" * 20] for at in range(12)}]).splitlines()
    assert max(map(len, lines)) <= WIDTH
    assert [line.split()[0] for line in lines if line] == ["row", "7"] * 3


@pytest.fixture
def notebook(monkeypatch):
    """What a kernel is asked to show."""
    shown = []
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=None))
    for name in ("display", "update"):
        monkeypatch.setattr(f"IPython.display.DisplayHandle.{name}", lambda _, item, **__: shown.append(item))
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setattr(progress, "INTERVAL", 0.001)
    return shown


def test_in_a_notebook_a_bar_follows_the_work_and_goes_even_after_an_error(notebook):
    with pytest.raises(KeyboardInterrupt), progress.reporting(None) as report:
        report(0.4)
        while not any("40%" in item.data for item in notebook):
            time.sleep(0.001)
        raise KeyboardInterrupt
    assert notebook[-1]["text/html"] == ""


def test_a_fit_has_the_bar_unless_it_is_told_otherwise(notebook):
    for given in (False, print):
        mixdash.fit(FRAME, **QUICK, progress=given)
    assert notebook == []
    mixdash.fit(FRAME, **QUICK | {"precision": 1e-4, "max_seconds": 0.3})
    assert "<progress" in notebook[0].data

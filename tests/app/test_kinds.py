"""The pages on each kind of data."""

import numpy as np
import pytest
from drivers import address, component, go, paste, plain, press, settle, start, widget

from mixdash.app.visitor import state

pytestmark = pytest.mark.usefixtures("small_atlases")


def current(app):
    return app.session_state["visitor"]


@pytest.mark.parametrize(
    ("key", "third", "marks"),
    [
        ("zircons", "delta", "error_x"),
        pytest.param("faults", "mu", "yaxis", marks=pytest.mark.slow),
        pytest.param("penguin-bills", "delta", "marker", marks=pytest.mark.slow),
    ],
)
def test_every_page_copes_and_the_controls_suit_the_family(key, third, marks):
    app = start(example=key, precision="0.05", max_seconds="2")
    panel = component(go(app, "explore"), "panel")
    assert list(panel["ticks"]) == ["alpha", "tau", third, "separation"]
    assert marks in panel["live"]["charts"]["density"]["data"][-1]
    assert ("bells" in panel["live"]["frame"]) == (key == "penguin-bills")
    for page in state.PAGES.keys() - {"explore", "learn", "bounds"}:
        assert not go(app, page).error, page


def test_the_likeliest_kind_is_one_click_away_and_a_wrong_one_loses_nothing():
    app = paste(start(delta="3"), "dead,total\n0,9\n3,12\n9,30\n2,11\n5,17\n1,8")
    press(app, "They look like successes out of trials: read them so")
    assert (current(app).family, current(app).data.options) == (
        "binomial",
        {"column": "dead", "trials": "total"},
    )
    widget(app, "kind").set_value("counts")
    assert (current(settle(app)).family, current(app).data.options) == ("poisson", {"column": "dead"})
    assert "delta" not in component(go(app, "explore"), "panel")["values"]

    widget(paste(go(app, "data"), "1.5 2 7"), "kind").set_value("counts")
    assert "is not a whole number" in plain(settle(app).error[0].value)
    assert (current(app).family, current(app).sample.n) == ("normal", 3)


@pytest.mark.slow
def test_a_link_keeps_the_columns_and_one_delta_moves_them_all():
    app = start(example="faithful", columns="eruptions,waiting", tau="0.1", delta="0.2,50")
    assert "columns=eruptions%2Cwaiting" in address(app)
    current(go(app, "bounds")).choose({"delta": 0.4})
    assert current(app).settings.delta == (0.4, 100)


def test_one_peak_opens_on_its_components_with_the_warnings_of_the_file():
    """Two long clouds cross at their centres."""
    rows = np.random.default_rng(0).normal(size=(2, 120, 2)) * [[[5, 0.4]], [[0.4, 5]]]
    text = "x,y\n" + "".join(f"{x:.4f},{y:.4f}\n" for x, y in rows.reshape(-1, 2)) + "1,none\n"
    app = paste(start(precision="0.05"), text)
    widget(app, "kind").set_value("columns")
    live = component(go(settle(app), "groups"), "panel")["live"]
    first = live["frame"]["sentence"].split(". ")[0]
    assert "1 distinct group" in first
    assert "holding about 2 normal components" in first
    assert any("These are the components" in caption.value for caption in app.caption)
    assert current(app).data.warnings
    assert set(current(app).data.warnings) <= set(live["warnings"])

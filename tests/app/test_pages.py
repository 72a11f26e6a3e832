"""The pages through AppTest, which runs them without a browser."""

import json
import re
import threading
from urllib.parse import parse_qsl

import pytest
from drivers import (
    PATIENCE,
    address,
    component,
    go,
    paste,
    plain,
    press,
    settle,
    start,
    until,
    upload,
    widget,
)
from streamlit.testing.v1 import AppTest

import mixdash
from mixdash.app.jobs.queue import FAILED, JOBS
from mixdash.app.visitor import state
from mixdash.data.examples import EXAMPLES
from mixdash.reporting import saved
from mixdash.reporting.headline import headline
from mixdash.study import GrowingAtlas, Study

pytestmark = pytest.mark.usefixtures("small_atlases")
PAPER = EXAMPLES["galaxy"].settings
SMALL = "1.1 1.3 0.8 1.0 5.2 5.5 4.9 5.1"


def current(app):
    return app.session_state["visitor"]


def charts(app):
    names = (element.proto.id.partition("-chart-")[2] for element in app.get("bidi_component"))
    return {name for name in names if name}


def open_tab(app, key, label):
    """AppTest forgets the open tab at every run."""

    def done():
        app.session_state[key] = label
        assert not app.run().exception
        return not app.get("progress")

    until(done)
    return app


@pytest.mark.parametrize(
    ("page", "chart"),
    [
        ("data", "data"),
        ("prior", "figure-5-tau"),
        ("groups", "membership"),
        ("checks", "traces"),
    ],
)
def test_a_page_opens_on_the_galaxy_data(page, chart):
    app = go(start(), page)
    assert chart in charts(app)
    assert not app.error


def test_every_page_that_depends_on_the_prior_shows_what_fit_returns():
    sentence, app = headline(mixdash.fit("example:galaxy", **PAPER, separation=0.5)), start(separation="0.5")
    for page in ("explore", "prior", "groups", "by", "checks", "export"):
        frame = component(go(app, page), "panel")["live"]["frame"]
        assert f"{frame['sentence']} {frame.get('reason', '')}".startswith(sentence), page


def test_the_groups_page_opens_on_the_distinct_groups_and_can_show_the_components():
    app = go(start(precision="0.02"), "groups")
    assert [trace["name"] for trace in component(app, "chart-membership")["chart"]["data"]][2:] == [
        "Group 3",
        "Data",
    ]
    app.session_state["parts"] = "Components"
    assert component(settle(app), "chart-membership")["chart"]["data"][0]["name"] == "Component 1"
    app.session_state["parts"] = "Components"
    assert "modes" in charts(open_tab(app, "groups", "Which go together"))


@pytest.mark.parametrize(
    ("values", "query"), [pytest.param("1 2", {}, marks=pytest.mark.slow), (SMALL, {"kmax": "1"})]
)
def test_every_page_and_tab_copes_with_the_smallest_problems(values, query):
    app = paste(start(**query), values)
    for page in state.PAGES:
        assert not go(app, page).error, page
    go(app, "sensitivity")
    tabs = {"Maps": "map-mode", "One at a time": "curve-tau", "Grid": "grid"}
    tabs |= {} if query else {"Priors on k": "priors-on-k"}  # kmax = 1 leaves no other
    for tab, chart in tabs.items():
        assert chart in charts(open_tab(app, "sensitivity", tab))


def test_a_link_restores_the_example_and_the_settings():
    app = start(example="penguins", where="species=Gentoo", log="true", alpha="0.5", prior="uniform")
    assert (current(app).sample.n, current(app).sample.log) == (123, True)
    assert current(app).chosen == {"alpha": 0.5, "prior": "uniform"}
    again = start(**dict(parse_qsl(address(app))))
    assert (current(again).sample.digest, current(again).chosen) == (
        current(app).sample.digest,
        current(app).chosen,
    )


@pytest.mark.parametrize(
    "bad",
    [{"tau": "-1"}, {"prior": "zipf"}, {"kmax": "501"}, {"mu": "1e99"}, {"example": "x"}, {"column": "x"}],
)
def test_a_bad_value_in_a_link_gives_a_notice_and_the_default(bad):
    app = start(alpha="2", **bad)
    assert (current(app).sample.n, current(app).chosen) == (82, {"alpha": 2})
    assert [plain(notice.value).startswith("About this link") for notice in app.warning] == [True]


def test_a_link_never_holds_own_data_and_its_settings_in_their_units_are_only_offered():
    assert address(paste(start(alpha="2"), SMALL)) == "example=own&alpha=2"
    app = paste(start(example="own", alpha="2", delta="0.3"), SMALL)
    assert current(app).chosen == {"alpha": 2}
    assert current(press(app, "These are the same data: use those settings")).chosen == {
        "alpha": 2,
        "delta": 0.3,
    }
    assert current(paste(app, "100 200 400")).chosen == {"alpha": 2}


def test_an_example_opens_at_its_own_settings():
    app = start(tau="3", alpha="2")
    widget(app, "example").set_value("nine-groups")
    values = component(go(settle(app), "export"), "panel")["values"]
    assert (values["tau"], values["alpha"]) == (1e-8, 2)


@pytest.mark.parametrize("text", ["no numbers", "5", "3 3 3", ""])
def test_bad_data_leave_the_previous_data_in_use(text):
    app = paste(paste(start(), SMALL), text)
    assert "still in use" in app.error[0].value
    assert current(app).sample.n == 8


def test_a_guess_can_be_overridden_or_confirmed():
    app = paste(start(), "a,b\n1.5,10.25\n2.5,30.5\n1.25,-999\n4.5,20.75")
    assert any("Read the column" in warning for warning in current(app).data.warnings)
    press(app, "See how many groups they hold")
    assert not any("Read the column" in warning for warning in current(app).data.warnings)
    widget(go(app, "data"), "option-column").set_value("b")
    widget(settle(app), "option-missing").set_value("-999")
    assert current(settle(app)).sample.recorded.tolist() == [10.25, 30.5, 20.75]


def test_copied_code_for_data_from_no_file_reads_the_values_offered():
    result = mixdash.fit([1, 2, 6], tau=1, delta=1)
    app = start()
    content = saved.dumps(mixdash.read([1, 2, 6]), result).encode()
    for source in (upload(app, "saved.json", content, "analysis"), paste(start(), SMALL)):
        assert "mixdash.read('values.csv')" in go(source, "export").code[0].value
    assert current(app).settings == result.settings


def test_rounding_is_decided_once_for_the_data_and_can_be_turned_off_and_on():
    values = [10] * 12 + [11] * 20 + [12] * 25 + [13] * 18 + [14] * 9
    app = go(paste(start(), " ".join(map(str, values))), "prior")
    usual = current(app).settings
    assert usual == mixdash.fit(values).settings
    current(app).choose({"delta": 5})
    assert current(settle(app)).settings == usual.replace(delta=5, rounding=1)

    current(app).choose({"delta": None, "rounding": "none"})
    assert current(settle(app)).settings.rounding is None
    assert current(app).settings.delta < usual.delta
    assert "Ties drag delta down" in current(app).prior_warnings[0]
    assert "rounding=none" in address(app)
    assert component(app, "panel")["live"]["rounding"] == "Treat the values as rounded to 1"
    current(app).choose({"rounding": "auto"})
    settle(app)
    assert current(app).settings == usual
    assert not current(app).prior_warnings


def test_visitors_on_the_same_values_share_an_atlas_and_nothing_else():
    first = go(paste(start(alpha="2"), f"x\n{SMALL} oops".replace(" ", "\n")), "explore")
    atlas = until(lambda: current(first.run()).memory.atlases)[0]
    second = go(paste(start(), SMALL), "explore")
    assert current(second).memory.atlases[0] is atlas
    assert current(second).settings.alpha == 1
    assert component(first, "panel")["live"]["warnings"]
    assert not component(second, "panel")["live"]["warnings"]


def test_a_failed_job_gives_a_message_and_can_be_tried_again(monkeypatch):
    app = start()
    with monkeypatch.context() as patch:
        patch.setattr(Study, "fit", lambda *_: 1 / 0)
        assert plain(go(app, "explore").error[0].value) == FAILED
        assert component(app, "panel")["live"]["frame"] is None
    assert not press(app, "Try again").error
    assert component(app, "panel")["live"]["frame"]["reliable"]


def held():
    """The jobs of the one visitor."""
    [jobs] = JOBS._slots.values()
    return jobs


@pytest.mark.slow
def test_stop_ends_the_comparison_of_methods():
    app = go(start(), "checks")
    app.toggle[0].set_value(True)
    next(button for button in settle(app).button if button.label == "Run").click().run()
    job = held()["compare"]
    press(app, "Stop")
    until(job.finished.is_set)
    assert job.status().value is None
    assert "Run" in [button.label for button in app.button]


def test_no_page_shows_a_visitor_anything_from_anothers_file():
    first = paste(start(precision="0.05"), f"undisclosed\n{SMALL} private".replace(" ", "\n"))
    second = paste(start(precision="0.05"), SMALL)
    shown = {"first": "", "second": ""}
    for name, app in (("first", first), ("second", second)):
        for page in ("groups", "checks", "export", "sensitivity"):
            go(app, page)
            shown[name] += "".join(str(element.proto) for element in app.main if hasattr(element, "proto"))
        shown[name] += "".join(notice.value for notice in open_tab(app, "sensitivity", "Grid").warning)
    for word in ("undisclosed", "private"):
        assert word in shown["first"]
        assert word not in shown["second"]


@pytest.mark.slow
def test_sensitivity_and_the_report_share_one_atlas_at_the_visitors_effort():
    app = go(paste(start(seed="5", max_seconds="77", precision="0.04"), SMALL), "sensitivity")
    found, [atlas] = held()["_robustness"].status().value, current(app).memory.atlases
    for settings in (found.settings, atlas.pool.settings):
        assert (settings.seed, settings.max_seconds, settings.precision) == (5, 77, 0.04)
    press(go(app, "export"), "Build the report")
    assert atlas in held()["report"].call


def test_the_checks_page_has_each_moves_acceptance_rate():
    tables = "".join(element.proto.body for element in go(start(), "checks").get("html"))
    moves = re.findall(r">([^<]+)</td><td[^>]*>[\d,]+</td><td[^>]*>[\d.]+%", tables)
    assert moves == ["Split or merge", "Split or merge, by block"]


@pytest.mark.slow
def test_sensitivity_gives_an_outline_until_the_whole_is_ready(monkeypatch):
    ready, cover = threading.Event(), GrowingAtlas.cover
    monkeypatch.setattr(GrowingAtlas, "cover", lambda *a, **k: ready.wait(PATIENCE) and cover(*a, **k))
    app = paste(start(seed="9", precision="0.04"), SMALL).switch_page(str(state.page("sensitivity")))
    until(lambda: "ranges" in charts(app.run()))
    assert app.get("progress")
    assert plain(app.warning[0].value).startswith("**Provisionally, ")
    ready.set()
    assert settle(app).info
    assert any(plain(caption.value).startswith("Most likely 2") for caption in app.caption)


@pytest.mark.slow
def test_the_default_prior_is_marked_on_every_chart_of_the_sensitivity_page():
    app = go(paste(start(alpha="2", prior="uniform", precision="0.1"), SMALL), "sensitivity")
    for tab in ("Range", "Maps", "One at a time", "Priors on k", "Grid"):
        for name in charts(open_tab(app, "sensitivity", tab)):
            chart = component(app, f"chart-{name}")["chart"]
            assert "default" in json.dumps(chart).lower(), name
            if name == "curve-alpha":
                assert chart["data"][-1]["x"] == [1]


def test_a_run_starts_at_the_top_whatever_container_a_poll_left_open():
    def script():
        import streamlit as st

        from mixdash.app.jobs import background

        st.expander("a poll's place").__enter__()
        with background.page_run():
            st.write("the page")

    app = AppTest.from_function(script).run()
    assert (len(app.markdown), len(app.expander[0].markdown)) == (1, 0)

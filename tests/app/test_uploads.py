"""What becomes of an upload: its size, its format, its guesses and its end."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from drivers import address, component, go, paste, plain, press, settle, start, upload, widget
from playwright.sync_api import expect

import mixdash
from mixdash.app.visitor import uploads
from mixdash.reporting import saved

pytestmark = pytest.mark.usefixtures("small_atlases")
LIMIT = 50_000_000  # as the browser counts, except on Windows
TRIAL = "id,age,plot,dead,sown\n" + "".join(
    f"{row},{40 + row * 7 % 23},p{row % 30},{row * 5 % 11},{20 + row % 3}\n" for row in range(1, 91)
)


def current(app):
    return app.session_state["visitor"]


def test_an_upload_ends_an_hour_after_its_last_use(monkeypatch):
    now = [uploads.clock()]
    monkeypatch.setattr(uploads, "clock", lambda: now[0])
    app = upload(start(), "own.csv", b"x\n1\n2\n4.5")
    current(app).choose({"delta": 3})
    for _ in range(2):
        now[0] += uploads.SECONDS - 1
        uploads.expire()
        assert current(settle(app)).sample.n == 3
    now[0] += uploads.SECONDS + 1
    uploads.expire()
    assert uploads.find(current(app).store.secret) is None
    assert "Your data are gone" in settle(app).warning[0].value
    assert (current(app).store.sources, current(app).sample.n) == ([], 82)
    assert address(app) == "example=own&delta=3"
    assert "Your data are gone" in go(app, "explore").warning[0].value


@pytest.mark.slow
def test_a_file_just_under_the_limit_is_read_and_one_just_over_is_refused(visit, tmp_path):
    rows = b"".join(b"%d.5,%s\n" % (row % 97, b"n" * 500) for row in range(110_000))
    under = b"x,note\n" + rows[: rows.rindex(b"\n", 0, LIMIT - 8) + 1]
    tab = visit("data")
    for name, content, said in [
        ("under.csv", under, f"{under.count(b'.5,'):,} values of x"),
        ("over.csv", under.ljust(LIMIT + 1, b"\n"), "or smaller"),
    ]:
        (tmp_path / name).write_bytes(content)
        tab.page.get_by_role("tabpanel").locator("input[type=file]").set_input_files(tmp_path / name)
        expect(tab.page.get_by_text(said)).to_be_attached()
    expect(tab.page.get_by_role("heading", name="values of x")).to_be_visible()


def test_each_statistics_format_comes_through_the_page(visit, tmp_path):
    writers = {
        "dta": pyreadstat.write_dta,
        "sav": pyreadstat.write_sav,
        "xpt": pyreadstat.write_xport,
        "por": pyreadstat.write_por,
        "rds": lambda frame, file: rdata.write_rds(file, frame),
        "rda": lambda frame, file: rdata.write_rda(file, {"birds": frame}),
        "parquet": pd.DataFrame.to_parquet,
    }
    tab = visit("data")
    for rows, (kind, write) in enumerate(writers.items(), 20):
        file = tmp_path / f"birds.{kind}"
        write(pd.DataFrame({"MASS": np.random.default_rng(rows).normal(size=rows)}), str(file))
        tab.upload(file.name, file.read_bytes())
        expect(tab.page.get_by_role("heading", name=f"{rows} values of MASS")).to_be_visible()
        tab.rest()


def test_a_refused_file_can_be_corrected_or_given_up():
    app = upload(upload(start(), "good.csv", b"x,y\n1.5,2\n2,7\n4.5,3"), "odd.csv", b"id\n5\n7\n4\n9")
    assert current(app).data.table.name == "odd.csv"
    upload(app, "ids.csv", b"id,name\n1,a\n2,b\n3,c")
    assert "ids.csv was not read" in plain(app.error[0].value)
    assert widget(app, "option-column").options == ["id"]
    press(app, "Show its menus, to correct how it is read")
    assert widget(app, "option-column").options == ["id", "name"]
    press(app, "Back to the menus of the data in use")
    assert (widget(app, "option-column").options, len(app.error)) == (["id"], 0)


@pytest.mark.slow
def test_a_saved_analysis_remembers_its_file_its_filter_and_its_names(tmp_path):
    (file := tmp_path / "trial.csv").write_text(TRIAL)
    data = mixdash.read(file, column="dead", trials="sown", where="age>=50")
    content = saved.dumps(data, mixdash.fit(data, precision=0.1))
    app = upload(start(), "saved.json", content.encode(), "analysis")
    assert plain(app.subheader[0].value) == f"{len(data)} values of dead out of sown, where age ≥ 50"
    assert "trial.csv" in "".join(element.proto.body for element in app.get("html"))
    assert component(go(app, "bounds"), "panel")["filter"] == "age ≥ 50"
    assert saved.dumps(current(app).data, saved.loads(content.encode()).result) == content


def test_a_guess_skips_identifiers_and_is_shown_as_one():
    visits = "".join(f"{row},{row * row % 5},{1 + row * 7 % 13 / 3:.2f}\n" for row in range(1, 41))
    app = press(paste(start(), f"id,visits,years\n{visits}"), "They look like counts: read them so")
    assert current(app).data.options == {"column": "visits", "exposure": "years"}
    assert any("That is a guess" in warning.value for warning in app.warning)

    widget(paste(app, TRIAL.replace("sown", "m")), "option-column").set_value("dead")
    widget(settle(app), "kind").set_value("trials")
    assert "Choose the column with the number of trials" in plain(settle(app).error[0].value)
    widget(app, "option-trials").set_value("m")
    assert current(settle(app)).data.options == {"column": "dead", "trials": "m"}
    assert not any("That is a guess" in warning.value for warning in app.warning)


def test_midpoints_beside_whole_numbers_are_offered_as_a_frequency_table():
    app = paste(start(), "height,trees\n2.5,3\n7.5,19\n12.5,8\n17.5,11\n22.5,30\n27.5,4")
    assert any("frequency table" in warning for warning in current(app).data.warnings)
    data = current(press(app, "This may be a frequency table: read it so")).data
    assert (len(data), data.column, data.warnings) == (75, "height", ())


def test_a_factor_with_too_many_levels_is_named_and_a_filter_brings_it_back():
    text = "plot,x\n" + "".join(f"p{row % 30},{row * 0.37 % 5:.3f}\n" for row in range(120))
    app = go(paste(start(precision="0.1"), text), "by")
    assert "up to 24 levels, and plot has 30" in plain(app.info[0].value)
    widget(go(app, "data"), "filtered").set_value(["plot"])
    widget(settle(app), "where-0").set_value(["p1", "p2"])
    assert widget(go(settle(app), "by"), "by").options == ["plot"]


def test_giving_up_a_correction_brings_back_the_menus_as_they_were():
    app = paste(start(), "x,y\n1.5,2\n2,7\n4.5,3")
    widget(app, "option-delimiter").set_value("semicolon")
    assert settle(app).error
    press(app, "Back to the menus of the data in use")
    assert widget(app, "option-column").value == current(app).data.column == "x"

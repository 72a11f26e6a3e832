"""Every export, with markup in the user's names and cells."""

import csv
import io
import json
import shlex
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mixdash
from mixdash.cli import main
from mixdash.reporting import saved
from mixdash.reporting.snippets import as_command, as_python
from mixdash.reporting.tables import labelled_table, to_csv
from mixdash.runtime import cache

NAME = "=</script><img src=x> $a_1$ `x` 'q' \"r\" {{7*7}} \\input"
PRIOR = {"mu": 5, "tau": 0.05, "delta": 1, "precision": 0.03}


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).normal([0, 10] * 15).round(4).tolist()
    values[3] = "<b>n/a</b>"
    file = "-it's $(a) <i>.csv"
    pd.DataFrame({NAME: values, "group": ["@SUM(A1)", "-2"] * 15}).to_csv(file, index=False)
    return mixdash.read(file, column=NAME, missing="-99")


def test_csv_defuses_formulas_and_keeps_numbers():
    frame = pd.DataFrame({NAME: ["=1+1", " +A1", "-2+3", "@x", "\tcmd", "-1.5", "+2e3", "a=b"], "n": -1.25})
    header, *rows = csv.reader(io.StringIO(to_csv(frame)))
    assert header == [f"'{NAME}", "n"]
    assert [row[0] for row in rows] == ["'=1+1", "' +A1", "'-2+3", "'@x", "'\tcmd", "-1.5", "+2e3", "a=b"]
    assert {row[1] for row in rows} == {"-1.25"}


def test_groups_join_the_right_rows_of_the_users_table(data):
    table = labelled_table(data, mixdash.groups(data, **PRIOR, merge=True))
    assert table.columns.tolist() == [NAME, "group", "mixdash_group", "probability", "probability_se"]
    assert table["mixdash_group"].fillna(0).tolist() == [1, 2, 1, 0] + [1, 2] * 13
    assert table.loc[3, NAME] == "<b>n/a</b>"
    assert "'@SUM(A1)" in to_csv(table)


def test_groups_join_a_table_of_counts():
    data = mixdash.read(b"length,fish\n10.5,9\n0.5,8\n5,0\n0,7\n10,6\n", column="length", counts="fish")
    assert labelled_table(data, mixdash.groups(data, **PRIOR))["component"].fillna(0).tolist() == [
        2,
        1,
        0,
        1,
        2,
    ]


def test_copied_python_and_command_give_the_same_numbers(data, capsys):
    result = mixdash.fit(data, **PRIOR, prior="geometric:0.3", seed=7, max_seconds=99)
    cache.forget()
    exec(as_python(data, result.settings), names := {})
    assert names["result"].to_dict() == result.to_dict()
    cache.forget()
    capsys.readouterr()
    program, *words = shlex.split(as_command(data, result.settings))
    assert (program, main([*words, "--json"])) == ("mixdash", 0)
    assert json.loads(capsys.readouterr().out) == result.to_dict()


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data if self.lasttag != "script" else ""


def test_the_report_is_whole_self_contained_and_literal(data):
    mixdash.report(data, "report.html", **PRIOR, seed=3, factor=1.5)
    page = Page(Path("report.html").read_text(encoding="utf-8"))
    assert [tag for tag, _ in page.tags].count("script") == 2
    assert not [
        tag
        for tag, attributes in page.tags
        if tag in ("img", "link", "b") or {"src", "href"} & set(attributes)
    ]
    headings = ["Data", "Prior", "Result", "Robustness", "Checks", "Methods", "Citation"]
    for expected in [
        NAME,
        "<b>n/a</b>",
        "Probably 2 distinct groups",
        "The model fits",
        "seed 3",
        mixdash.__version__,
        "Nobile",
        *headings,
    ]:
        assert expected in page.text


def test_a_saved_analysis_opens_whole(data):
    result = mixdash.fit(data, **PRIOR, seed=2**63 + 1)
    mixdash.save("analysis.json", data, result)
    opened = mixdash.load("analysis.json")
    assert opened.result.to_dict() == result.to_dict()
    assert (opened.data.label, opened.data.warnings) == (data.label, data.warnings)
    assert np.asarray(opened.data).tolist() == np.asarray(data).tolist()
    cache.forget()
    assert mixdash.fit(opened.data, **opened.result.settings).to_dict() == result.to_dict()


def test_saving_takes_only_the_results_own_data_and_a_path_from_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    x = np.array([1.0, 2, 4, 9])
    result, of_logs = (mixdash.fit(data, tau=1, delta=1) for data in (x, mixdash.read(x, log=True)))
    mixdash.save("~/logs.json", np.log(x), of_logs)
    mixdash.save("~/name.json", x[::-1], result)
    assert (tmp_path / "name.json").exists()
    for data, own in ((x + 1, result), (x, of_logs), (x + 1, mixdash.load("~/name.json").result)):
        with pytest.raises(ValueError, match="of other values"):
            mixdash.save("~/wrong.json", data, own)
    assert not (tmp_path / "wrong.json").exists()


def test_everything_prints_on_a_narrow_console(monkeypatch):
    data = mixdash.read("身長\n1\n2\n4\n9\n不明\n".encode())
    found = [data, mixdash.fit(data, **PRIOR), mixdash.groups(data, **PRIOR), mixdash.suggest(data)]
    found.append(mixdash.robustness(data, **PRIOR, factor=1.2, max_seconds=1))
    for encoding, sign in [("cp1252", "±"), ("ascii", "+/-")]:
        monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
        print(*found, flush=True)
        text = console.buffer.getvalue().decode(encoding)
        assert "P(k | x)" in text
        assert sign in text


VERSION_1 = Path(__file__).with_name("analysis-1.json")
VERSION_2 = Path(__file__).with_name("analysis-2.json")
VERSION_3 = Path(__file__).with_name("analysis-3.json")


def as_saved(result):
    """A file leaves out what follows from its data and settings."""
    return {
        name: value
        for name, value in result.to_dict().items()
        if not name.startswith(("prior_", "log_bayes"))
    }


def test_format_1_still_opens():
    opened = mixdash.load(VERSION_1)
    assert (opened.data.label, opened.data.sample.recorded.tolist()) == ("log(mass)", [1, 2, 2, 9, 11])
    assert (opened.result.settings.rounding, opened.pinned.settings.delta) == (1, 0.5)
    before, after = (
        json.loads(VERSION_1.read_text()),
        json.loads(saved.dumps(opened.data, opened.result, opened.pins)),
    )
    assert (after["version"], after["data"]) == (saved.VERSION, before["data"])
    for name in ("result", "pinned"):
        unknown = [None] * before[name]["settings"]["kmax"]
        added = {"posterior_groups": unknown, "posterior_groups_se": unknown}
        assert after[name] == before[name] | added | {
            "settings": before[name]["settings"] | {"separation": 0.3, "family": "normal"}
        }
    assert "Fit the data again to count their distinct groups" in repr(opened.result)
    assert as_saved(saved.loads(json.dumps(after).encode()).result) == after["result"]
    assert mixdash.fit(opened.data, **opened.result.settings).posterior_groups.sum() == pytest.approx(1)


def test_format_2_still_opens():
    opened = mixdash.load(VERSION_2)
    assert (opened.result.settings.rounding, opened.result.settings.separation) == ("local", 0.4)
    before = json.loads(VERSION_2.read_text())["result"]
    assert as_saved(opened.result) == before | {"settings": before["settings"] | {"family": "normal"}}


def test_format_3_still_opens():
    opened = mixdash.load(VERSION_3)
    assert (opened.result.settings.method, opened.result.settings.protocol) == ("dagger", True)
    assert as_saved(opened.result) == json.loads(VERSION_3.read_text())["result"]


def test_format_4_still_opens():
    file = VERSION_3.with_name("analysis-4.json")
    opened, before = mixdash.load(file), json.loads(file.read_text())
    assert opened.data.sample.ends.tolist() == [[-np.inf, 2, 3, 7, 9], [1, 2, 4, 7, np.inf]]
    assert opened.data.sample.errors.tolist() == [0.1, 0.2, 0, 0.3, 0.1]
    after = json.loads(saved.dumps(opened.data, opened.result))
    assert (after["data"], after["result"]) == (before["data"], before["result"])


def test_format_5_still_opens():
    file = VERSION_3.with_name("analysis-5.json")
    opened, before = mixdash.load(file), json.loads(file.read_text())
    assert (opened.data.file_name, opened.data.size_label) == ("seeds.csv", "sown")
    after = json.loads(saved.dumps(opened.data, opened.result))
    assert after["data"]["filter"] == "tray = a"
    assert (after["data"], after["result"]) == (before["data"], before["result"])


def test_format_6_still_opens():
    file = VERSION_3.with_name("analysis-6.json")
    opened, before = mixdash.load(file), json.loads(file.read_text())
    assert (opened.result.settings.fixed_k, list(opened.pins)) == (2, ["Free", "Wide"])
    assert opened.pinned is opened.pins["Free"]
    after = json.loads(saved.dumps(opened.data, opened.result, opened.pins))
    assert [after[key] == before[key] for key in ("data", "result", "pins")] == [True] * 3


def test_every_way_to_repeat_a_result_repeats_the_protocol(data, capsys):
    result = mixdash.fit(data, **PRIOR, method="dagger", kmax=3, protocol=True)
    assert result.to_dict() != mixdash.fit(data, **PRIOR, method="dagger", kmax=3).to_dict()
    mixdash.save("analysis.json", data, result)
    exec(as_python(data, result.settings), names := {})
    again = [names["result"], mixdash.fit(data, protocol=True, **result.settings)]
    for settings in (
        result.settings,
        result.to_dict()["settings"],
        mixdash.load("analysis.json").result.settings,
    ):
        again.append(mixdash.fit(data, **settings))
    assert [one.to_dict() for one in again] == [result.to_dict()] * 5
    capsys.readouterr()
    assert main([*shlex.split(as_command(data, result.settings))[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict()
    assert not mixdash.fit(data, **dict(result.settings, method="auto")).settings.protocol


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda record: record.update(version=saved.VERSION + 1), "newer mixdash"),
        (lambda record: record.update(version="one"), "damaged"),
        (lambda record: record.update(format="other"), "not a saved"),
        (lambda record: record.pop("data"), "'data' is missing"),
        (lambda record: record.update(result=[]), "damaged"),
        (lambda record: record["data"]["values"].pop(), "'n' is missing or wrong"),
        (lambda record: record["data"].update(values=["a", "b"]), "damaged"),
        (lambda record: record["result"]["posterior_k"].pop(), "posterior_k"),
        (lambda record: record["result"]["settings"].update(tau=-1), "tau"),
        (lambda record: record["result"].update(settings=[]), "damaged"),
    ],
)
@pytest.mark.parametrize("file", [VERSION_1, VERSION_2, VERSION_3])
def test_a_damaged_or_newer_file_gets_a_clear_message(damage, cause, file):
    damage(record := json.loads(file.read_text()))
    with pytest.raises(ValueError, match=cause):
        saved.loads(json.dumps(record).encode())


@pytest.mark.parametrize("content", [b"", b"\xff\xfe\x00", VERSION_1.read_bytes()[:200], b"[" * 100_000])
def test_what_is_not_json_is_refused(content):
    with pytest.raises(ValueError, match="not whole JSON"):
        saved.loads(content)

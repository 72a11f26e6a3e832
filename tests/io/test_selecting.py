"""Choosing and preparing a column, from files and from Python."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from mixdash.io import load, read, select

BIRDS = b"id,Species, Wing Length ,n\n1,owl,30.5,2\n2,tit,7.5,1\n3,Owl ,28,3\n4,owl,33,0\n"


@pytest.mark.parametrize("column", ["Wing Length", "  wing LENGTH", 3, "3", np.int64(3), None])
def test_ways_to_name_a_column(column):
    assert read(BIRDS, column=column).column == "Wing Length"


def test_a_name_of_digits_comes_before_a_position():
    data = b"land,2,1\na,1.5,7.5\nb,2.5,9.5\n"
    assert read(data, column="2", header=1).column == "2"
    assert read(data, column=3, header=1).column == "1"


def test_where_counts_and_log_combine():
    reading = select(load(BIRDS), where="species=OWL", counts="N", log=True)
    assert reading.rows.tolist() == [0, 0, 2, 2, 2]
    assert np.asarray(reading) == pytest.approx(np.log([30.5, 30.5, 28, 28, 28]))
    assert [group.reason for group in reading.dropped] == ["does not match the filter", "count of zero"]
    assert read(BIRDS, **json.loads(json.dumps(reading.options))).sample.digest == reading.sample.digest


def test_where_matches_numbers_by_value_and_allows_equals_signs():
    assert len(read(b"dose,x\n1.0,5\n1,6\n2,7\n", column="x", where="dose=1")) == 2
    assert len(read(b"a=b,x\nc=d,5\nc=d,6\ne,7\n", where="a=b=c=d")) == 2


def test_where_mentions_a_label_that_nearly_matches():
    assert '"owl."' in read(b"kind,x\nowl,5\nowl.,6\nowl,7\n", where="kind=owl").warnings[0]


def test_a_table_of_counts_is_noticed():
    data = b"size,count\n1,4\n2,9\n3,2\n4,6\n"
    assert read(data).column == "size"
    assert any("set counts" in warning for warning in read(data).warnings)
    assert len(read(data, counts="count")) == 21


def test_the_summary_is_json():
    summary = json.loads(json.dumps(read(BIRDS, where="species=OWL").summary(), allow_nan=False))
    assert set(summary) == {"n", "mean", "columns", "dropped", "rounding", "warnings", "column", "detected"}
    assert summary["dropped"] == [
        {"reason": "does not match the filter", "count": 1, "lines": [3], "texts": ["7.5"]}
    ]


def test_the_list_of_dropped_rows_is_bounded_and_the_count_is_not():
    (group,) = read(b"x\n" + b"1\nNA\n2\n" * 500).dropped
    assert (group.count, len(group.lines)) == (500, 50)


def test_logs_are_suggested_for_skewed_positive_data_only():
    normal = np.random.default_rng(0).normal(size=500)
    assert read(np.exp(normal)).suggest_log
    assert not read(np.exp(normal), log=True).suggest_log
    assert not read(normal + 10).suggest_log


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "birds.csv"
    path.write_bytes(BIRDS)
    upload = io.BytesIO(BIRDS)
    with path.open("rb") as stream:
        assert [read(source).table.name for source in (path, str(path), stream)] == ["birds.csv"] * 3
    assert len(read(upload)) == len(read(upload)) == 4


@pytest.mark.parametrize(
    "source",
    [
        [1, None, 2.5, 4],
        (1, float("nan"), 2.5, 4),
        ["1", "NA", "2.5", "4"],
        np.array([[1], [np.nan], [2.5], [4]], dtype=">f4"),
        np.ma.array([1, 9, 2.5, 4], mask=[0, 1, 0, 0]),
        pd.Series([1, pd.NA, 2.5, 4], dtype="Float64", index=list("abcd")),
        pd.Series([1, None, 2.5, 4], dtype="category"),
        pd.DataFrame({"id": [1, 2, 3, 4], 7: [1, None, 2.5, 4]}, index=[5, 5, 6, 7]),
    ],
)
def test_python_data_lose_their_gaps_with_a_warning(source):
    reading = read(source)
    assert np.asarray(reading).tolist() == [1, 2.5, 4]
    assert reading.rows.tolist() == [0, 2, 3]
    assert "Left out 1 value (missing" in reading.warnings[-1]


def test_a_series_keeps_its_name_and_a_frame_its_cells():
    frame = pd.DataFrame({"when": pd.date_range("2024-01-01", periods=3), "mass": [2.5, 1.5, 4]})
    assert read(frame["mass"]).column == "mass"
    pd.testing.assert_frame_equal(read(frame).table.frame, frame)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("no such file.csv", {}, "no file"),
        (".", {}, "folder"),
        (b"", {}, "empty"),
        (b"x,y\n", {}, "no numbers"),
        (b"name\nowl\ntit\n", {}, "no numbers"),
        (b"x\n1\n", {}, "only one value"),
        (b"x\n1\n1\n", {}, "no spread"),
        (b"id,name\n1,a\n2,b\n", {}, "row numbers or dates"),
        (b"%PDF-1.4", {}, "PDF"),
        (b"<html><p>1 2 3", {}, "web page"),
        (bytes(range(256)), {}, "not text"),
        (BIRDS, {"column": "Wing Lenght"}, 'Did you mean "Wing Length"'),
        (BIRDS, {"column": 0}, "from 1 to 4"),
        (BIRDS, {"column": "species"}, "no numbers"),
        (BIRDS, {"where": "owl"}, "COLUMN=VALUE"),
        (BIRDS, {"where": "species=emu"}, 'Choose one of "owl"'),
        (BIRDS, {"column": "n", "counts": 3}, "line 2 is not a whole number"),
        (BIRDS, {"column": "n", "log": True}, "line 5 .* positive"),
        (BIRDS, {"sheet": "Data"}, "no sheets"),
        (BIRDS, {"encoding": "klingon"}, "unknown"),
        (b"x\xff\n1\n2\n", {"encoding": "utf-8"}, "not valid utf-8"),
        (BIRDS, {"delimiter": "wavy"}, "unknown"),
        (BIRDS, {"decimal": "dash"}, "unknown"),
        (BIRDS, {"header": 40}, "no header on line 40"),
        (BIRDS, {"header": -1}, "not a line number"),
        ([], {}, "no numbers"),
        ([1, np.inf, 2], {}, "row 2 .* infinite"),
        ([1j, 2j], {}, "no numbers"),
        ([[1, 2], [3]], {}, "different lengths"),
        (np.ones((2, 2, 2)), {}, "shape"),
        (None, {}, "not data"),
        ([1, 2], {"header": 1}, "only to files"),
    ],
)
def test_refusals_name_the_cause(source, options, message):
    with pytest.raises(ValueError, match=message):
        read(source, **options)

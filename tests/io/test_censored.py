"""Limits, classes, errors and angles; and the columns that go with a value."""

import numpy as np
import pandas as pd
import pytest

from mixdash.io import read, read_again
from mixdash.io.columns.kinds import likeliest_kind

INF = np.inf


def file(*lines):
    return "\n".join(lines).encode()


@pytest.mark.parametrize(
    ("cell", "low", "high"),
    [
        ("<0.5", -INF, 0.5),
        ("≤ 0.5 mg/L", -INF, 0.5),
        ("less than 2", -INF, 2),
        ("<-3", -INF, -3),
        ("> 220", 220, INF),
        ("70+", 70, INF),
        ("70 and over", 70, INF),
        ("10-12", 10, 12),
        ("1.5 – 2.5", 1.5, 2.5),
        ("-4 to -2", -4, -2),
        ("(10; 12]", 10, 12),
    ],
)
def test_a_cell_that_gives_limits(cell, low, high):
    reading = read(file("x", "1.25", "7.5", cell, "3.5"), delimiter="none")
    assert reading.sample.ends[:, 2].tolist() == [low, high]
    assert "Read 1 value, such as" in reading.warnings[0]


def test_limits_take_the_columns_decimal_mark_and_survive_logs():
    sample = read(file("id;x", "a;1,5", "b;<0,5", "c;2,25", "d;0-1"), log=True).sample
    assert np.exp(sample.ends) == pytest.approx(np.array([[1.5, 0, 2.25, 0], [1.5, 0.5, 2.25, 1]]))


def test_errors_in_cells():
    reading = read(file("age", "31.2 ± 0.8", "30.1+/-1.5", "29.9"))
    assert (reading.sample.values.tolist(), reading.sample.errors.tolist()) == (
        [31.2, 30.1, 29.9],
        [0.8, 1.5, 0],
    )
    assert "without an error" in reading.warnings[1]


def test_a_backward_range_is_no_number_among_numbers_and_an_error_among_classes():
    assert read(["1", "12-10", "3"]).dropped[0].reason == "not a number"
    with pytest.raises(ValueError, match=r'"14-12" on row 2 .* below its lower end'):
        read(["10-12", "14-12", "14-16"])


@pytest.mark.parametrize("options", [{}, {"column": "size"}, {"counts": "fish"}])
def test_classes_beside_whole_numbers_are_a_frequency_table(options):
    reading = read(file("size,fish,share", "<10,2,0.2", "10-12,0,0.0", "12-15,5,0.5", "15+,3,0.3"), **options)
    assert reading.sample.ends.T.tolist() == [[-INF, 10]] * 2 + [[12, 15]] * 5 + [[15, INF]] * 3
    assert ("frequency table" in reading.warnings[0]) == ("counts" not in options)
    assert read(reading.table.frame, **reading.options).sample == reading.sample


def test_classes_that_repeat_or_are_not_asked_for_are_only_labels():
    assert read(file("band,score", "20-29,3", "30-39,8", "20-29,5")).column == "score"
    assert read(file("band,cases", "20-29,3", "30-39,8", "40-49,5"), column="cases").sample.n == 3
    assert read(file("0-14,15-64", "3.5,8.1", "4.5,7.7", "2.5,9.0")).table.columns == ["0-14", "15-64"]


def test_inclusive_classes_are_closed_up():
    reading = read(file("age", "<20", "20-29", "30-39", "20-29", "40-49", ">49"))
    assert reading.sample.ends.T.tolist() == [[-INF, 20], [20, 30], [30, 40], [20, 30], [40, 50], [50, INF]]
    assert "1 wider than written" in reading.warnings[1]


def test_an_upper_column_with_open_ends():
    sample = read(file("low,high", "-inf,1", "2,2", "3,4", "6.5,inf"), column="low", upper="high").sample
    assert sample.ends.tolist() == [[-INF, 2, 3, 6.5], [1, 2, 4, INF]]


def test_rows_with_a_missing_cell_are_listed():
    table = file("a,b,t", "1,2,1", "NA,3,2", "4,,3", "5,9,", "7,1,4", "2,6,5")
    (gone,) = read(table, columns="a,b", incomplete="drop").dropped
    assert (gone.reason, gone.lines, gone.texts) == ("missing", (3, 4), ("NA", ""))
    assert [(own.reason, own.lines) for own in read(table, column="a", exposure="t").dropped] == [
        ("missing", (3,)),
        ("no exposure", (5,)),
    ]


def test_columns_by_name_or_number_and_with_commas_in_a_name():
    frame = pd.DataFrame({"mass, g": [1, 2, 4, 3], "b": [2, 1, 5, 9], "c": [0, 1, 0, 3]})
    assert (
        read(frame, columns="mass, g,c").columns == read(frame, columns=[1, "C"]).columns == ("mass, g", "c")
    )
    assert np.asarray(read(frame, columns=["b"])).shape == (4,)


def test_an_array_may_follow_the_table_or_the_values_that_were_read():
    reading = read([3, None, 5, 8])
    for exposure in ([1, 9, 2, 4], [1, 2, 4]):
        assert read_again(reading, {"exposure": exposure}).sample.exposure.tolist() == [1, 2, 4]


@pytest.mark.parametrize(("typed", "cure"), [(0.3, "<0.6"), (0.424, "<0.6")])
def test_a_typed_in_limit_is_named_with_its_cure(typed, cure):
    x = np.random.default_rng(0).lognormal(0, 0.6, 200)
    (warning,) = read(np.where(x < 0.6, typed, x)).warnings
    assert warning.startswith(f"{typed} occurs")
    assert cure in warning
    assert not read(np.ceil(x * 3)).warnings


def test_the_circle_is_cut_where_it_is_emptiest():
    rng = np.random.default_rng(0)
    reading = read((hours := rng.normal(0.5, 1.5, 200)) % 24, period=24)
    assert np.asarray(reading) == pytest.approx(hours)
    assert len(reading.warnings) == 1
    assert f"cut at {(hours.min() + hours.max()) / 2 + 12:.4g}," in reading.warnings[0]
    assert "No stretch of the circle" in read(rng.uniform(0, 360, 200), period=360).warnings[1]


def test_clock_times_are_read_with_a_period():
    reading = read(file("bed", "23:30", "0:15", "11:00 pm", "12:45 AM", "22:59:24"), period=24)
    assert np.asarray(reading) == pytest.approx([23.5, 24.25, 23, 24.75, 22.99])


@pytest.mark.parametrize(
    ("columns", "kind", "column"),
    [
        ({"teeth": [0, 3, 1, 2, 5, 1]}, "counts", "teeth"),
        ({"cases": [0, 3, 1, 2, 9, 1], "person_years": [1.5, 3.2, 9.1, 2.2, 8.4, 1.1]}, "counts", "cases"),
        ({"total": [9, 12, 30, 11, 17, 8], "dead": [0, 3, 9, 2, 5, 1]}, "trials", "dead"),
        ({"age": [9.1, 8.2, 9.9, 7.3, 9.4, 6.5], "1 sigma": [0.1, 0.3, 0.2, 0.2, 0.5, 0.1]}, "errors", "age"),
        ({"wind direction": [350, 10, 5, 190, 355, 20]}, "period", "wind direction"),
        ({"a": [9.1, 8.2, 9.9, 7.3, 9.4, 6.5], "b": [1.1, 0.3, 4.2, 0.2, 0.5, 2.1]}, "columns", "a"),
        ({"height": [171, 165, 180, 158, 177, 169]}, "plain", "height"),
    ],
)
def test_the_likeliest_kind(columns, kind, column):
    assert likeliest_kind(read(pd.DataFrame(columns))) == (kind, column)

"""A number or a Series that could stand for more than one thing."""

import pandas as pd

from mixdash import read

TRIALS = b"id,ok,age\n1,2,40\n2,0,52\n3,1,47\n4,3,61"


def test_a_number_that_is_taken_for_a_place_is_named_with_its_cure():
    assert 'place 3, "age". For 3 in every row, give 3.0' in read(TRIALS, column="ok", trials=3).warnings[0]
    meant = read(TRIALS, column="ok", trials="3.0")
    assert (meant.sample.trials.tolist(), meant.warnings) == ([3] * 4, ())
    frame = pd.DataFrame([[1.5, 20], [2.5, 21], [3.1, 25]])
    assert 'give "1"' in read(frame, column=1).warnings[0]
    assert not read(frame, column="1").warnings


def test_one_number_for_all_rows_may_have_a_comma():
    assert read(b"x\n1,5\n2,5\n7,25", errors="0,5").sample.errors.tolist() == [0.5] * 3
    assert read([3, 50, 7], trials="1,000").sample.trials.tolist() == [1000] * 3


def test_series_in_another_order_are_named():
    x = pd.Series([20, 21, 50, 54], list("abcd"))
    for exposure, warned in ((x / 7 + 1, False), (x[::-1] / 7 + 1, True)):
        for data in (read(x, exposure=exposure), read({"x": x, "years": exposure}, column="x")):
            assert any("by position" in warning for warning in data.warnings) == warned


def test_a_frequency_table_with_percentages_is_pointed_to_its_midpoints():
    file = b"length,count,percent\n10,1,2.5\n12,15,37.5\n14,9,22.5\n16,3,7.5\n18,12,30.0"
    assert any('column to "length" and counts to "count"' in warning for warning in read(file).warnings)

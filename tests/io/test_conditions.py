import numpy as np
import pytest

from mixdash import read
from mixdash.io.levels import levels_of

BIRDS = b"kind,dose,x\naa,1,1\naa,1.0,2\nAA,2,3\nAA,10,4\nb>c,10,5\nb>c,,6\n,2,7\nlone,2,8\n"


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("kind=aa", [1, 2]),
        ("kind=Aa", [1, 2, 3, 4]),
        ("kind=b>c", [5, 6]),
        ("kind!=aa", [3, 4, 5, 6, 7, 8]),
        ("dose>2", [4, 5]),
        ("dose <= 1,5", [1, 2]),
        (["kind=aa", "kind=AA", "dose>=1", "dose<10"], [1, 2, 3]),
        (["x>6"], [7, 8]),
    ],
)
def test_conditions(where, kept):
    reading = read(BIRDS, column="x", where=where)
    assert np.asarray(reading).tolist() == kept
    assert np.asarray(read(BIRDS, **reading.options)).tolist() == kept


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("kind>3", "holds none"),
        ("dose>big", '"big" is not one number'),
        ("dse>3", "Did you mean"),
        (["x>5", "x<2"], "No row has x > 5"),
    ],
)
def test_a_bad_condition_names_its_cause(where, cause):
    with pytest.raises(ValueError, match=cause):
        read(BIRDS, column="x", where=where)


def test_levels_divide_the_rows_and_account_for_the_rest():
    levels, warnings = levels_of(read(BIRDS, column="x"), "kind")
    assert {name: np.asarray(own).tolist() for name, own in levels.items()} == {
        "AA": [3, 4],
        "aa": [1, 2],
        "b>c": [5, 6],
    }
    assert "1 value with nothing" in warnings[0]
    assert '"lone"' in warnings[1]
    levels, _ = levels_of(read(BIRDS, column="x", where=["dose=1", "dose=10"]), "dose")
    assert {name: len(own) for name, own in levels.items()} == {"1": 2, "10": 2}


@pytest.mark.parametrize("codes", ["-999, -99", "-999,-99", "-999;-99", "-999 -99", [-999, "-99"]])
def test_several_missing_codes_in_one_text(codes):
    assert read([1, -999, 2, -99, 4], missing=codes).sample.recorded.tolist() == [1, 2, 4]


@pytest.mark.parametrize("limit", ["abc", "10 20"])
def test_a_limit_that_is_no_number_is_quoted(limit):
    with pytest.raises(ValueError, match=f'"{limit}" is not one number'):
        read(BIRDS, column="x", where=f"dose<{limit}")


def test_a_comma_in_a_filter_or_a_code_means_what_it_does_in_the_column():
    commas, points = b"x;dose\n1;0,5\n2;1,25\n3;2,5\n4;1250,0", b"x;dose\n1;0.5\n2;1.25\n3;2.5\n4;1250.0"
    assert read(commas, column="x", where="dose>1,250").sample.recorded.tolist() == [3, 4]
    assert read(points, column="x", where="dose<1,250").sample.recorded.tolist() == [1, 2, 3]
    assert read(commas, column="dose", missing="1,250").sample.recorded.tolist() == [0.5, 2.5, 1250]


def test_a_missing_code_that_passes_a_filter_is_named_with_its_cure():
    file, options = b"x,age\n1.5,20\n2,-999\n4,31\n7,55", {"column": "x", "missing": -999}
    assert '"age!=-999"' in read(file, where="age<40", **options).warnings[0]
    assert not read(file, where=["age<40", "age!=-999"], **options).warnings

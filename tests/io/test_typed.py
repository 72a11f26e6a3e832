import re

import pytest

from mixdash.io.columns.typed import retyped, typed_cells, typed_codes, typed_number


@pytest.mark.parametrize(
    ("text", "with_points", "with_commas"),
    [
        ("1,2", "1 2", "1.2"),
        ("0,05", "0.05", None),
        ("0,5 1,5;2", "0.5 1.5 2", None),
        ("1, 2, 3", "1 2 3", None),
        ("1,2,3", "1 2 3", None),
        ("0.5,1.5", "0.5 1.5", None),
        ("-999,-99", "-999 -99", None),
        ("1,2\n3,4", "1 2 3 4", "1.2 3.4"),
        ("1,000,000 1.250,5", "1000000 1250.5", None),
        ("< 3  4,1 ± 0,2", "<3 4.1±0.2", None),
        ("11:30 pm 1h 2min 3s 20 - 22 5 -3", "11:30pm 1h2min3s 20-22 5 -3", None),
        ("−2 1e-3,5 NA,7", "-2 1e-3 5 NA 7", None),
    ],
)
def test_a_list_follows_the_files_mark_where_it_could_be_read_in_two_ways(text, with_points, with_commas):
    assert typed_cells(text, ".") == with_points.split()
    assert typed_cells(text, ",") == (with_commas or with_points).split()


@pytest.mark.parametrize(
    ("read", "text", "mark", "meanings"),
    [
        (typed_cells, "1,250", ".", [["1250"], ["1", "250"]]),
        (typed_cells, "1,250 7", ".", [["1.250"], ["1250"]]),
        (typed_cells, "1,5, 2", ".", [["1.5"], ["1", "5"]]),
        (typed_cells, "1.250", ",", [["1.250"], ["1250"]]),
        (typed_number, "1,250", ".", ["1.250", "1250"]),
        (typed_number, "12.500", ",", ["12.500", "12500"]),
    ],
)
def test_what_is_ambiguous_is_asked_about_and_each_remedy_works(read, text, mark, meanings):
    with pytest.raises(ValueError, match="may mean") as asked:
        read(text, mark)
    quoted, *remedies = re.findall('"(.*?)"', str(asked.value))
    assert quoted in text
    assert [read(remedy, mark) for remedy in remedies] == meanings


@pytest.mark.parametrize(
    ("text", "mark", "whole", "number"),
    [
        ("0,5", ".", False, "0.5"),
        ("1,250", ",", False, "1.250"),
        ("1,250.5", ".", False, "1250.5"),
        ("1.250", ".", False, "1.250"),
        ("1,200", ",", True, "1200"),
        ("-2,5e-3", ".", False, "-2.5e-3"),
    ],
)
def test_one_number(text, mark, whole, number):
    assert typed_number(text, mark, whole=whole) == number


@pytest.mark.parametrize("text", ["10 20", "100 200", "abc", "1,2,3", "1..2", "", "nan", "<3"])
def test_what_is_not_one_number_is_quoted(text):
    with pytest.raises(ValueError, match=f'"{text}" is not one number'):
        typed_number(text)


@pytest.mark.parametrize("mark", ".,")
def test_what_a_field_shows_reads_as_the_same_again(mark):
    cells = ["1.125", "0.5", "1250", "-3e-05", "12.500"]
    assert typed_cells(retyped(cells, mark), mark) == cells
    assert typed_codes(retyped([*cells, "n. a."], mark, "; "), mark) == [*cells, "n. a."]

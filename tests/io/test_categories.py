"""Tables of categories and numbers, with empty cells."""

import numpy as np
import pandas as pd
import pytest

from mixdash.io import read
from mixdash.io.levels import levels_of

SURVEY = b"""id,smokes,pain,age,comment,wave
1,Yes,None,31,fine,1
2,yes ,Mild,NA,a long story,1
3,YES,Severe,45,nothing to add,1
4,No,,52,see above,1
5,,NA,,,1
6,no,-99,38,tired,1
7,Yes,Mild,29,busy,1
8,no,None,61,ask again,1
"""


def test_categories_as_people_type_them():
    data = read(SURVEY, columns="all", missing=-99)
    assert dict(zip(data.columns, data.categories, strict=True)) == {
        "age": (),
        "smokes": ("no", "Yes"),
        "pain": ("Mild", "None", "Severe"),
    }
    assert data.sample.recorded[:, 1].tolist() == [2, 2, 2, 1, 1, 2, 1]
    assert [(own.reason, own.lines) for own in data.dropped] == [("every cell is empty", (6,))]
    said = " ".join(data.warnings)
    for words in (
        '"id" (an identifier',
        '"comment" (an identifier or free',
        '"wave" (the same',
        "3 cells in 3 rows",
        "read as one",
    ):
        assert words in said
    assert read(SURVEY, **data.options).sample == data.sample


def test_a_declared_order_is_kept(tmp_path):
    order = ["low", "middle", "high"]
    table = pd.DataFrame({"a": pd.Categorical(order[::-1] * 2, order), "b": [10, 2, 2, 1, 10, 1]})
    table.to_stata(tmp_path / "own.dta", write_index=False)
    for source in (table, tmp_path / "own.dta"):
        assert read(source, columns="a,b").categories == ((), tuple(order))
        assert read(source, columns="a,b", categorical="all").categories == (tuple(order), ("1", "2", "10"))


@pytest.mark.parametrize(
    ("empty", "incomplete", "n"), [(1, None, 19), (2, None, 20), (1, "keep", 20), (2, "drop", 18)]
)
def test_incomplete_rows_of_numbers_are_kept_unless_few(empty, incomplete, n):
    x = np.random.default_rng(0).normal(size=(20, 3))
    x[:empty, 0] = np.nan
    assert len(read(x, columns="all", incomplete=incomplete)) == n


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "a,name"}, '"name" has 60 categories'),
        ({"columns": "a,same"}, 'only one category, "x"'),
        ({"columns": "a,n", "categorical": "same"}, "not among the columns"),
        ({"column": "a", "categorical": "a"}, "One column of categories"),
        ({"columns": "a,n", "incomplete": "fill"}, "keep or drop"),
    ],
)
def test_a_column_that_cannot_serve_is_named(options, cause):
    table = {
        "a": list("pq") * 30,
        "name": [f"n{at}x" for at in range(60)],
        "same": ["x"] * 60,
        "n": [1, 5, 2] * 20,
    }
    with pytest.raises(ValueError, match=cause):
        read(table, **options)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize(
    "words",
    [
        ("Strongly agree", "Neither, really", "No"),
        ("1 Very well", "2 Quite well", "3 Badly"),
        ("1 - Never", "2 - Often"),
        ("None", "Mean", "Total"),
    ],
)
def test_a_file_of_answers_keeps_every_row_and_name(words, numbered, delimiter):
    cells = np.random.default_rng(0).choice([*words * 3, ""], (40, 5))
    table = pd.DataFrame(cells, columns=[f"How is item {at}?" for at in range(5)]).rename_axis("id")
    data = read(table.to_csv(sep=delimiter, index=numbered).encode(), columns="all")
    assert (len(data), data.columns, data.categories) == (40, (*table,), (tuple(sorted(words)),) * 5)


CLINIC = {
    "age": [31, 45, 52, 38, 29, 61, 47, 55],
    "sex": list("FMFMFMFM"),
    "diabetes": [0, 1, 1, 0, 0, 1, 0, 0],
    "stage": [1, 2, 3, 1, 2, 3, 3, 1],
    "pregnant": ["yes", "no", "no", "no", "no", "no", "yes", "no"],
}


def categorical(data):
    return set(data.columns[data.sample.numbers :])


def test_two_values_are_categories_among_all_columns_and_named_if_they_are_not():
    usual = {"sex", "diabetes", "pregnant"}
    assert categorical(read(CLINIC, columns="all")) == usual
    assert categorical(read(CLINIC, columns="all", categorical="stage")) == {*usual, "stage"}
    named = read(CLINIC, columns="age,diabetes")
    assert not categorical(named)
    assert 'Only two values occur in "diabetes"' in " ".join(named.warnings)
    with pytest.raises(ValueError, match=r'"sex" holds no numbers\. Name it in categorical'):
        read(CLINIC, columns="age,sex,stage", categorical="stage")


def test_a_level_does_without_the_categories_that_are_constant_in_it():
    levels, warnings = levels_of(read(CLINIC, columns="all"), "sex")
    assert [categorical(own) for own in levels.values()] == [{"diabetes", "pregnant"}, {"diabetes"}]
    assert warnings == ['For "M", left out "pregnant", with only one category there.']
    assert (
        "differ only in spelling"
        in levels_of(read(CLINIC | {"sex": list("FfFfFMMM")}, column="age"), "sex")[1][0]
    )


def test_cells_that_are_not_missing_at_random_are_named():
    table = CLINIC | {"age": ["<30", 45, 52, 38, "<30", 61, 47, 55], "stage": [1, 2, -99, 1, 2, 3, 3, 1]}
    said = " ".join(read(table, columns="age,sex,stage", categorical="sex,stage").warnings)
    assert '2 cells with a limit, such as "<30", counted as empty. Those are not missing at random' in said
    assert "-99 looks like a code" in said


def test_a_scale_with_labels_only_at_its_ends_keeps_its_order(tmp_path):
    table = pd.DataFrame({"a": [1, 2, 3, 4, 5, 3], "b": [2, 1, 2, 1, 1, 2]})
    table.to_stata(tmp_path / "a.dta", write_index=False, value_labels={"a": {1: "Never", 5: "Always"}})
    assert read(tmp_path / "a.dta", categorical="a,b").categories[0] == ("Never", "2", "3", "4", "Always")


@pytest.mark.parametrize(("rare", "kind"), [([1], "category"), ([1, 2], "number")])
def test_a_rare_value_in_a_long_column_counts(rare, kind):
    values = np.zeros(9000)
    values[1 : 1 + len(rare)] = rare
    data = read({"level": np.sin(np.arange(9000)), "event": values}, columns="all")
    assert data.columns == ("level", "event")
    assert bool(data.categories[1]) == (kind == "category")


def test_columns_with_the_same_spellings_share_one_notice():
    data = read({f"q{at}": np.roll(["Yes", "yes", "No", "No"], at) for at in range(6)}, columns="all")
    assert data.warnings == ('In "q0", "q1", "q2", "q3" and 2 more: "Yes", "yes" were read as one category.',)

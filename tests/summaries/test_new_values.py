"""New values: beyond the data, without a group, and in files that are laid out otherwise."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import mixdash
from mixdash.cli import main
from mixdash.io.typed_rows import typed_rows

QUICK = {"merge": True, "precision": 0.05}
LEVELS = np.exp(np.random.default_rng(0).normal([1, 4] * 30, 0.3)).round(2)


@pytest.fixture(scope="module")
def logged():
    return mixdash.groups(mixdash.read(pd.DataFrame({"level": LEVELS}), log=True, missing=-999), **QUICK)


def workbook(**sheets):
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return content.getvalue()


@pytest.mark.parametrize("log", [False, True])
def test_beyond_the_data_a_value_takes_the_nearest_group(log):
    found = mixdash.groups(mixdash.read("example:antibodies", log=log), **QUICK)
    placed = found.classify(["50", "500", ">500", "1e-9", "4", "<100"])
    assert placed["group"].tolist() == [2, 2, 2, 1, 2, 2]
    assert placed["outside"].tolist() == [True, True, True, True, False, False]
    assert placed["recorded"].iloc[-1] == "<100"


def test_so_does_a_row_of_several_columns():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.normal(0, 2, (60, 2)), rng.normal(12, 0.5, (60, 2))])
    placed = mixdash.groups(points, columns=[1, 2], **QUICK).classify([[500, 500], [-500, -500]])
    assert placed[["group", "outside"]].to_numpy().tolist() == [[2, True], [1, True]]


def test_each_row_comes_back_with_a_group_or_a_reason(logged):
    placed = logged.classify(b"id,level\na,3\nb,0\n\nc,-999\nd,\ne,high\nf,5 +/- 1\ng,60\n")
    assert placed["group"].fillna(0).to_dict() == {2: 1, 3: 0, 5: 0, 6: 0, 7: 0, 8: 0, 9: 2}
    causes = ["", "has no log", "missing-value code", "missing", "not a number", "error", ""]
    for reason, cause in zip(placed["reason"], causes, strict=True):
        assert cause in reason
        assert bool(reason) == bool(cause)
    alone = logged.classify(0)
    assert (alone["group"].isna().all(), alone["recorded"].tolist()) == (True, ["0"])
    assert alone.columns.tolist() == placed.columns.tolist()


def test_classes_beside_whole_numbers_are_no_frequency_table_here(logged):
    assert logged.classify(b"level,n\n2-3,4\n3-4,0\n50-60,2\n")["group"].tolist() == [1, 1, 2]


def test_another_column_is_not_taken_in_silence(logged):
    numbers = b"sample\n101\n102\n103\n"
    with pytest.raises(ValueError, match=r'found in "level", but the new rows have "sample"'):
        logged.classify(numbers)
    assert len(logged.classify(numbers, column="sample")) == 3
    assert '"titre"' in logged.classify(b"titre\n3\n60\n").attrs["warnings"][0]
    for unnamed in (b"3\n60\n", [3, 60], pd.Series([3, 60])):
        assert logged.classify(unnamed).attrs["warnings"] == []


def test_a_workbook_says_which_sheet_was_classified(logged):
    content = workbook(
        notes={"id": range(20), "age": range(30, 50)}, May={"level": [3, 4]}, June={"level": [60]}
    )
    placed = logged.classify(content)
    assert placed["group"].tolist() == [1, 1]
    assert [said[:26] for said in placed.attrs["warnings"]] == ['Only "May" was classified,']
    chosen = logged.classify(content, sheet="June")
    assert (chosen["group"].tolist(), chosen.attrs["warnings"]) == ([2], [])


def test_typed_rows_have_the_users_names_and_never_run_over_a_line():
    rates = mixdash.read(pd.DataFrame({"faults": [1, 9, 4], "hours": [2, 3, 5]}), column=1, exposure="hours")
    assert typed_rows("3 / 2.5\n4 1", rates).frame.to_dict("list") == {
        "faults": ["3", "4"],
        "hours": ["2.5", "1"],
    }
    with pytest.raises(ValueError, match=r'"3" has 1 number\. Type "faults" and "hours"'):
        typed_rows("3\n4 1 2", rates)


def test_a_typed_point_is_a_decimal_mark(logged):
    typed = typed_rows("2.431 850 120 310", mixdash.read(LEVELS))
    assert logged.classify(typed, column=1)["value"].tolist() == [2.431, 850, 120, 310]


def test_the_command_shows_each_value_as_it_was_given(capsys):
    command = ["groups", "example:antibodies", "--log", "--precision=0.05", "--classify=<100 0 500"]
    assert main(command) == 0
    text = capsys.readouterr().out
    assert all(words in text for words in ("<100", "has no log", "beyond the data", "geometric mean"))
    assert main([*command, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["classified"]
    assert [(row["recorded"], row["group"]) for row in rows] == [("<100", 2), ("0", None), ("500", 2)]


def test_typed_trials_count_where_the_data_had_one_number_for_all():
    data = mixdash.read([2, 3, 4, 5, 40, 42, 44, 45] * 4, trials=50)
    placed = mixdash.groups(data, **QUICK).classify(typed_rows("9/10 9/200", data))
    assert (placed["recorded"].tolist(), placed["group"].tolist()) == (["9 / 10", "9 / 200"], [2, 1])


def test_a_name_that_matches_keeps_its_column_and_one_row_may_come_by_name():
    rows = np.random.default_rng(0).normal([[0, 10], [10, 0]] * 30)
    frame = pd.DataFrame(rows, columns=["a", "b"])
    found = mixdash.groups(frame, columns=["a", "b"], **QUICK)
    for new in (pd.DataFrame({"b": [0], "A2": [10]}), {"b": 0, "a": 10}, [{"b": 0, "a": 10}], frame.iloc[1]):
        assert found.classify(new)["group"].tolist() == [found.labels[1]]


def test_a_new_file_takes_the_decimal_mark_that_its_warning_asks_for(logged):
    file = b"id;level\n1;1.250\n2;1.500"
    assert "set decimal" in logged.classify(file).attrs["warnings"][0]
    assert logged.classify(file, decimal="comma")["value"].tolist() == [1250, 1500]


def test_missing_codes_outlast_a_saved_analysis(tmp_path):
    data = mixdash.read([*LEVELS, -999], missing=-999)
    mixdash.save(tmp_path / "saved.json", data, mixdash.fit(data, precision=0.05))
    found = mixdash.groups(mixdash.load(tmp_path / "saved.json").data, **QUICK)
    assert found.classify([-999])["reason"].tolist() == ["missing-value code"]


def test_typed_values_follow_the_mark_of_saved_data_and_come_one_to_a_line(tmp_path):
    commas, points = mixdash.read(b"x\n1,5\n2,25\n7,5"), mixdash.read([1.5, 2.25, 7.5])
    mixdash.save(tmp_path / "saved.json", commas, mixdash.fit(commas, precision=0.05))
    assert typed_rows("20,5", mixdash.load(tmp_path / "saved.json").data).cells(0).tolist() == ["20.5"]
    assert typed_rows("20,5\n35,5", points).cells(0).tolist() == ["20.5", "35.5"]


def test_an_index_that_repeats_is_named():
    found = mixdash.groups(pd.Series(LEVELS, [*range(30)] * 2), **QUICK)
    assert any("index repeats" in warning for warning in found.warnings)

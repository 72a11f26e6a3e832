"""Results line up with the user's rows, and come in the units and the layout of their file."""

import html
import io

import numpy as np
import pandas as pd
import pytest

import mixdash
from mixdash.paths import ROOT
from mixdash.reporting.groups import cutoffs_table, density_chart, groups_table, in_file_units
from mixdash.reporting.original_format import Punctuation, in_original_format
from mixdash.reporting.tables import beside, observations_table

QUICK = {"merge": True, "precision": 0.05}
VALUES = np.random.default_rng(0).normal([10, 30] * 15).round(1)


def test_observations_join_the_frame_that_they_came_from():
    penguins = pd.read_csv(ROOT / "data" / "penguins.csv")
    for frame in (penguins, penguins.sample(frac=1, random_state=0).rename(index="bird {}".format)):
        joined = frame.join(mixdash.groups(frame, column="flipper_length_mm", **QUICK).observations())
        np.testing.assert_array_equal(joined["value"], joined["flipper_length_mm"])
        longest, shortest = (joined.groupby("group")["value"].agg(end) for end in ("max", "min"))
        assert longest[1] < shortest[2]


def test_each_kind_of_source_keeps_its_own_index():
    def index(source, **options):
        return mixdash.groups(source, **QUICK, **options).observations(slice(3)).index.tolist()

    cells = [VALUES[0], np.nan, *VALUES[1:]]
    series = pd.Series(cells, index=range(100, 131))
    assert index(cells) == [0, 2, 3]
    assert index(series) == index({"x": series, "y": series}, column="x") == [100, 102, 103]
    assert index("\n".join(["# notes", "size", *map(str, cells)]).encode()) == [3, 5, 6]
    assert index(" ".join(map(str, cells)).encode()) == [1, 3, 4]


def test_each_level_keeps_the_index_too():
    frame = pd.DataFrame({"size": VALUES, "site": list("aab") * 10}, index=range(50, 80))
    found = mixdash.groups(frame, column="size", by="site", **QUICK)["b"].observations()
    assert found["value"].to_dict() == frame["size"][frame["site"] == "b"].to_dict()


def written(content, column):
    data = mixdash.read(content, column=column)
    frame = beside(data.table.shown(), pd.DataFrame({"p": 0.5}, index=data.rows))
    text = in_original_format(data.table, frame, Punctuation.of(data.table, data.roles.measured[0]))
    return text.replace("\r\n", "\n")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Trial 4\n\nid;x\na;1,5\n\n\nb;\n# wet\nc;7,25\n;\n=d;3,5\n",
            "Trial 4\n\nid;x;p\na;1,5;0,5\n\n\nb;;\n# wet\nc;7,25;0,5\n;\n'=d;3,5;0,5\n",
        ),
        ("id;x\na;1\nb;7\nc;3\n", "id;x;p\na;1;0,5\nb;7;0,5\nc;3;0,5\n"),
        ("id;x\na;1.5\nb;7\nc;3\n", "id;x;p\na;1.5;0.5\nb;7;0.5\nc;3;0.5\n"),
        ("id\tx\na\t1.5\n\nb\t7\n", "id\tx\tp\na\t1.5\t0.5\n\nb\t7\t0.5\n"),
        ("x\n1,5\n\n7,25\n3,5\n", "x;p\n1,5;0,5\n\n7,25;0,5\n3,5;0,5\n"),
        ('id,x\n"a\nb",1.5\n\nc,7\nd,2\n', 'id,x,p\n"a\nb",1.5,0.5\n\nc,7,0.5\nd,2,0.5\n'),
    ],
)
def test_the_download_keeps_the_separator_the_mark_and_every_line(content, expected):
    assert written(content.encode(), "x") == expected


def test_a_row_with_too_many_cells_gets_no_false_group():
    rows = [f"r{at},{x}" for at, x in enumerate(VALUES)]
    lines = written("\n".join(["id,x", *rows[:9], "Smith,J,12.5", *rows[9:]]).encode(), "x").split("\n")
    assert lines[10] == "Smith,J,,12.5"


def test_a_sheet_keeps_its_empty_rows():
    pd.DataFrame({"x": [1.5, None, 7, 3]}).to_excel(content := io.BytesIO(), index=False, startrow=2)
    assert written(content.getvalue(), "x") == "\n\nx,p\n1.5,0.5\n\n7,0.5\n3,0.5\n"


def test_the_list_of_observations_has_lines_and_recorded_values():
    data = mixdash.read("\n".join(["line", "<9", "", *map(str, VALUES)]).encode(), log=True)
    table = observations_table(data, mixdash.groups(data, **QUICK))
    assert table.columns[:3].tolist() == ["mixdash_line", "line", "group"]
    assert table.iloc[:2, :3].to_numpy().tolist() == [[2, "<9", 1], [4, str(VALUES[0]), 1]]


def test_logs_are_undone_in_the_table_the_chart_and_the_report(tmp_path, small_atlases):
    data = mixdash.read(VALUES, log=True)
    found = mixdash.groups(data, **QUICK)
    table = in_file_units(found)
    assert table["centre"].tolist() == pytest.approx([10, 30], rel=0.05)
    assert table["spread_factor"].tolist() == pytest.approx(np.exp(found.table["spread"]).tolist())
    assert table["centre_se"].tolist() == pytest.approx((found.table["centre_se"] * table["centre"]).tolist())
    axis = density_chart(data, found)["layout"]["xaxis"]
    assert axis["tickvals"][axis["ticktext"].index("20")] == pytest.approx(np.log(20))
    mixdash.report(data, tmp_path / "report.html", precision=0.05, factor=1.2)
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    assert "Centre (geometric mean)" in page
    assert groups_table(found).iloc[1, 3] in page


def test_a_circle_is_shown_in_clock_values():
    data = mixdash.read(np.random.default_rng(0).normal([0, 4, 4] * 25, 0.4) % 24 - 0.01, period=24)
    found = mixdash.groups(data, **QUICK)
    assert found.table["centre_low"].min() < 0
    for cell in [*groups_table(found)["Centre"], *cutoffs_table(found)["Cut-off"]]:
        assert "-" not in cell
        assert " to " in cell
    layout = density_chart(data, found)["layout"]
    assert set(layout["xaxis"]["ticktext"]) == {str(hour) for hour in range(0, 24, 3)}
    assert len({round(mark["x0"] % 24, 6) for mark in layout["shapes"]}) == 2

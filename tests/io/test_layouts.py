"""Small files, each with one kind of mess around the same four values."""

import pytest

from mixdash.io import load, read

VALUES = [1.5, 2.25, 4.0, 3.5]
ROWS = "a,1.5\nb,2.25\nc,4\nd,3.5\n"
NUMBERED = "1,1.5\n2,2.25\n3,4\n4,3.5\n"
ALONE = "1.5\n2.25\n4\n3.5\n"

WITH_X = {
    "title": "Results of run 7\n\nname,x\n" + ROWS,
    "padded title": "Results,\n,\nname,x\n" + ROWS,
    "title over one column": "Results\nx\n" + ALONE,
    "title with commas over one column": "Lengths, taken in May, by hand\n\nx\n" + ALONE,
    "pairs above": "Operator,AB\nSerial,4711\nname,x\n" + ROWS,
    "pairs and a gap above": "Operator,AB\nGain,2\n\nname,x\n" + ROWS,
    "pairs with colons above": "Gain:,2\nOffset:,3\nname,x\n" + ROWS,
    "more numbers above than below": "".join(f"key {i};{i}.5\n" for i in range(40))
    + "\nid;y;x\n1;7;1.5\n2;8;2.25\n3;6;4\n4;9;3.5\n",
    "long preamble": "some words, and more\n" * 3000 + "name\tx\n" + ROWS.replace(",", "\t"),
    "comments": '# a "stray quote\nname,x\na,1.5\n# c,99\nb,2.25\nc,4\nd,3.5\n# end',
    "header as a comment": "# made by a script\n# id x\n" + NUMBERED.replace(",", " "),
    "header as a comment with commas": "#id,x\n" + NUMBERED,
    "hash as a name": "#,x\n" + NUMBERED,
    "hash in labels": "colour,x\n#f00,1.5\n#0f0,2.25\n#00f,4\n#fff,3.5\n",
    "units": "id,x\n-,mm\n" + NUMBERED,
    "units in brackets": "name,x\n,[furlongs]\n" + ROWS,
    "units under one column": "x\nmm\n" + ALONE,
    "group names": "Subject,Size\nname,x\n" + ROWS,
    "logger": '"TOA5","site","CR1000","123","os"\n"TIMESTAMP","RECORD","x"\n"TS","RN","m"\n'
    '"","","Avg"\n' + "".join(f'"2024-01-0{i + 1} 10:00:00",{i},{x}\n' for i, x in enumerate(VALUES)),
    "row names": '"x","y"\n"a",1.5,7\n"b",2.25,8\n"c",4,9\n"d",3.5,7\n',
    "row names and one column": '"x"\n"1" 1.5\n"2" 2.25\n"3" 4\n"4" 3.5\n',
    "row names and one column with tabs": "x\n" + ROWS.replace(",", "\t"),
    "empty corner": ",x\n" + NUMBERED,
    "delimiter after each row": "x,y\n1.5,7,\n2.25,8,\n4,9,\n3.5,7,\n",
    "delimiter after each row with labels": "name,x\n" + ROWS.replace("\n", ",\n"),
    "empty rows": "name,x\n\na,1.5\n,\nb,2.25\n  \nc,4\nd,3.5\n,\n,\n",
    "ragged": "x,y,note\n1.5\n2.25,3\n4,5,fine\n3.5\n",
    "commas in a last note": "x,note\n1.5,dry\n2.25,wet, cold\n4,dry\n3.5,dry\n",
    "footer": "name,x\n" + ROWS + "\nSource: survey of 2020\n",
    "footer with a number": "id,x,y,z\n" + NUMBERED.replace("\n", ",1,2\n") + "Rows,4\n",
    "total": "name,x\n" + ROWS + "Total,11.25\n",
    "summaries": "id,x\n" + NUMBERED + "\nMean,2.8\nSD,1.1\nMax,4\n",
    "subtotals": "name,x\na,1.5\nb,2.25\nSubtotal,3.75\nc,4\nd,3.5\nSubtotal,7.5\nGrand total,11.25\n",
    "somebody called Max": "name,x\nAda,1.5\nBo,2.25\nCy,4\nMax,3.5\n",
    "total as a category": "sex,x\nMen,1.5\nTotal,2.25\nMen,4\nTotal,3.5\n",
    "repeated header": "id,x\n1,1.5\nid,x\n2,2.25\n3,4\n4,3.5\n",
    "section labels": "id,x,y\nNorth\n1,1.5,2\n\nSouth\n2,2.25,3\n3,4,4\n4,3.5,1\n",
    "second table": "id,x\n" + NUMBERED + "\nlow,high\n10,20\n",
    "larger second table": "id,x\n" + NUMBERED + "\nlow,high\n" + "10,20\n11,25\n" * 9,
    "spoilt second value": "x\n1.5\nbroken\n2.25\n4\n3.5\n",
    "spoilt second row": "name,x\na,1.5\nz,broken\nb,2.25\nc,4\nd,3.5\n",
    "spoilt first row": "id,x\n0,broken\n" + NUMBERED,
    "missing first rows": "name,x\ny,NA\nz,\n" + ROWS,
    "line break in a cell": 'note,x\n"two\nlines",1.5\nb,2.25\n"say ""a, b""",4\nd,3.5\n',
    "stray quote": 'note,x\n"a,1.5\nb,2.25\n5" nail,4\nd,3.5\n',
    "declared delimiter": "sep=;\nname;x\n" + ROWS.replace(",", ";"),
    "spaces in labels": "plot name,x\nPlot 1,1.5\nPlot 2,2.25\nPlot 3,4\nPlot 4,3.5\n",
    "semicolons in labels": "tags,x\na;1;b,1.5\na;2;b,2.25\na;3;b,4\na;4;b,3.5\n",
    "Markdown": "| name | x |\n|---|--:|\n| a | 1.5 |\n| b | 2.25 |\n| c | 4 |\n| d | 3.5 |\n",
    "code fence": "```csv\nname,x\n" + ROWS + "```\n",
    "aligned with spaces in labels": "home town     x\nNew York    1.5\nRome       2.25\nLa Paz        4\n"
    "Oslo        3.5\n",
    "aligned with a gap": "id    y     x\n1   7.5   1.5\n2        2.25\n3   8.5     4\n4   9.5   3.5\n",
    "aligned with date and time": "when                 x\n"
    + "".join(f"2024-01-02 10:0{i}  {x:4}\n" for i, x in enumerate(VALUES)),
    "aligned with a rule": "id  x\n--  ----\n" + NUMBERED.replace(",", "   "),
    "aligned with tabs": "name\t\tx\nlonger name\t1.5\nb\t\t2.25\nlonger still\t4\nd\t\t3.5\n",
    "printed by R": "     x y\n1 1.50 7\n2 2.25 8\n3 4.00 9\n4 3.50 7\n",
    "spaces and decimal commas": "id x\n1 1,5\n2 2,25\n3 4,0\n4 3,5\n",
    "tabs and spaces": "id y\tx\n1 7\t1.5\n2 8\t2.25\n3 9\t4\n4 7\t3.5\n",
    "whole lines in quotes": '"name,x"\n"a,1.5"\n"b,2.25"\n"c,4"\n"d,3.5"\n',
    "aligned with numbered labels": "plot name     x\n   Plot 8   1.5\n   Plot 9  2.25\n  Plot 10     4\n"
    "  Plot 11   3.5\n",
    "remarks for values": "name,x,y\na,1.5,2\nz,lost,broken\nb,2.25,3\nc,4,1\nd,3.5,2\ny,lost,wet\n",
    "longest column after a gap": "y,z,x\n1,2,1.5\n3,4,2.25\n5,6,4\n\n,,3.5\n",
    "year above one column": "Survey\n2024\nx\n" + ALONE,
    "mean under one column": "x\n" + ALONE + "mean\n2.8\n",
    "remark after a value": "id,x\n1,1.5 # checked\n2,2.25\n3,4\n4,3.5\n",
    "name over a list": "x\n1.5, 2.25, 4, 3.5\n",
    "comma in a title over decimal commas": "Run 7, May\n\nid x\n1 1,5\n2 2,25\n3 4,0\n4 3,5\n",
    "decimal commas alone": "x\n1,5\n2,25\n4\n3,5\n",
    "decimal commas in quotes": 'name,x\na,"1,5"\nb,"2,25"\nc,4\nd,"3,5"\n',
}
# Only the wanted name can tell which table is meant.
NEED_THE_NAME = {"larger second table"}


@pytest.mark.parametrize("mess", WITH_X)
def test_the_column_is_found_and_the_reading_can_be_repeated(mess):
    data = WITH_X[mess].encode()
    reading = read(data, column="x")
    assert reading.sample.values.tolist() == VALUES
    assert read(data, **reading.options).sample.values.tolist() == VALUES
    assert mess in NEED_THE_NAME or "x" in load(data).numeric_columns


@pytest.mark.parametrize(
    "text",
    [
        ALONE,
        NUMBERED,
        ROWS,
        "1,5\n2,25\n4\n3,5\n",
        "1,50\n2,25\n4,00\n3,50\n",
        "NA\n" + ALONE,
        "Results\n\n" + NUMBERED,
        "Length, mm\n1,5\n2,25\n4,0\n3,5\n",
        "country,2019\n" + ROWS,
        ",0\n0,1.5\n1,2.25\n2,4\n3,3.5\n",
        "0,1\n1.5,7.5\n2.25,8.5\n4,9.1\n3.5,6.5\n",
        "1 1.5\n2 2.25\n3 4\n4 3.5\n5\n",
        "0    1.50\n1    2.25\n2    4.00\n3    3.50\nName: x, dtype: float64\n",
        "SampleID,Year,Date,Lat,mass\n"
        + "".join(f"{i * i},202{i},2024010{i + 1},5{i * i}.5,{x}\n" for i, x in enumerate(VALUES)),
        "time,signal\n0.0,1.5\n0.1,2.25\n0.2,4\n0.3,3.5\n",
    ],
)
def test_the_measurement_is_found_without_a_name(text):
    assert read(text.encode()).sample.values.tolist() == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "1.5, 2.25, 4, 3.5",
        "1.5,2.25,4,3.5\n",
        "1.5 2.25 4 3.5",
        "1.5\t2.25\t4\t3.5",
        "1,5; 2,25; 4; 3,5",
        "1,5 2,25 4 3,5",
        "1,5, 2,25, 4, 3,5",
        "1.5, 2.25, 4,\n3.5",
        "1.5, 2.25,\n4, 3.5",
        "1.5,\n2.25,\n4,\n3.5",
        "1.5 2.25 4\n3.5",
        "1.5 2.25 NA 4 3.5",
        "> x\n[1] 1.50 2.25\n[3] 4.00 3.50",
        "x <- c(1.5, 2.25,\n  4, 3.5)",
        "[1.5, 2.25, 4, 3.5]",
        "(1.5, 2.25, 4, 3.5)",
        "[\n 1.5,\n 2.25,\n 4,\n 3.5\n]",
        "array([1.5 , 2.25,\n       4.  , 3.5 ], dtype=float32)",
        "Lengths: 1.5, 2.25, 4, 3.5",
    ],
)
def test_pasted_numbers_are_one_column(text):
    assert read(text.encode()).sample.values.tolist() == VALUES


def test_a_rectangle_of_numbers_is_a_table_unless_told_otherwise():
    data = b"5.5 2.1\n1.5 7.2\n3.5 0.4\n"
    assert len(read(data)) == 3
    assert '"list"' in read(data).warnings[0]
    assert len(read(data, delimiter="list")) == 6


def test_a_table_cut_off_in_its_last_line_is_not_a_list():
    text = "".join(f"{20 + i % 3}.5 {900 + i % 7} 0.{i % 5}\n" for i in range(30)) + "21.5 9"
    assert len(read(text.encode(), column=1)) == 31


def test_one_number_or_two_is_said_and_can_be_settled():
    data = b"12,5\n17,2\n11,9\n"
    assert "delimiter" in read(data).warnings[0]
    assert read(data, delimiter="comma", column=2).sample.values.tolist() == [5, 2, 9]
    assert read(data, decimal="comma").warnings == ()
    assert read(b"a,b\n" + data, column="b").warnings == ()


def test_every_row_left_out_has_its_line_and_reason():
    text = "Survey\n# by hand\nid,x\n,mm\n1,1.5\n\n2,NA\n3,<LOD\n4,oops\n5,a,234\n6,2.5\n7,-9\nTotal,4\nEnd\n"
    reading = read(text.encode(), column="x", missing="-9")
    assert {group.reason: group.lines for group in reading.dropped} == {
        "above the table": (1,),
        "comment": (2,),
        "units or second header": (4,),
        "empty row": (6,),
        "missing": (7,),
        "censored": (8,),
        "not a number": (9,),
        "more cells than the header": (10,),
        "missing-value code": (12,),
        "total or summary": (13,),
        "below the table": (14,),
    }
    assert reading.table.frame["id"].iloc[reading.rows].tolist() == ["1", "6"]


def test_lines_are_counted_through_a_cell_of_several_lines():
    assert read(b'note,x\n"a\nb",1\nc,NA\nd,2\n').dropped[0].lines == (4,)


def test_the_header_can_be_set():
    data = b"10,20\n1.5,7\n2.5,9\n"
    assert load(data).columns == ["column 1", "column 2"]
    assert load(data, header=1).columns == ["10", "20"]
    assert len(read(b"land,2019\na,1\nb,5\n", header=0)) == 3


def test_repeated_and_empty_names_are_told_apart():
    assert load(b"x,x,,y\n1,2,3,4\n5,6,7,9\n").columns == ["x", "x (2)", "column 3", "y"]


@pytest.mark.parametrize("name", ["Na", "% fat", "%GC", "450nm", "2019"])
def test_names_that_look_like_something_else(name):
    assert load(f"{name},site\n1.5,a\n2.5,b\n3.25,c\n".encode()).columns == [name, "site"]


def test_wavelengths_are_names():
    assert load(b"sample,400,410,420\na,1.5,2.1,3.3\nb,2.5,3.1,4.4\n").columns[1:] == ["400", "410", "420"]


def test_spaces_before_three_digits_part_columns_unless_something_says_otherwise():
    rows = b"12 234.5\n17 345.1\n11 290.2\n"
    assert read(rows, column=2).sample.values[0] == 234.5
    assert '"none"' in read(rows).warnings[0]
    assert read(b"mass\n" + rows).sample.values[0] == 12234.5
    assert read(rows + b"987.5\n").sample.values[0] == 12234.5


def test_no_break_spaces_group_thousands_between_plain_spaces():
    assert read("id x\n1 1\u00a0234,5\n2 7,5\n".encode()).sample.values.tolist() == [1234.5, 7.5]


@pytest.mark.parametrize("spoilt", [b"NA", b"broken"])
def test_a_long_column_spoilt_throughout_is_read_from_its_top(spoilt):
    reading = read(b"x\n" + (b"1\n" + spoilt + b"\n2\n") * 5000 + b"3\n4\n5\n")
    assert (reading.column, len(reading), reading.dropped[0].count) == ("x", 10_003, 5000)

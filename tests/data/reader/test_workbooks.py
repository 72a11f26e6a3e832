import datetime
import io
import zipfile

import openpyxl
import pytest

from mixdash.data.reader import load, read
from mixdash.data.reader.formats import xlsx


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def with_members(data, members):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | members).items():
            new.writestr(name, content)
    return stream.getvalue()


DAY = datetime.date(2024, 1, 2)
SHEETS = workbook(
    Empty=[],
    Notes=[["site", "depth"], ["a", 3], ["b", 5]],
    Data=[[], [], [None, "Survey"], [None, "day", "x"]]
    + [[None, DAY, x] for x in (1.234, "#N/A", 2.345, 0.1, 7)],
)


def test_the_sheet_with_most_numbers_is_read_and_named():
    reading = read(SHEETS)
    assert reading.sample.values.tolist() == [1.234, 2.345, 0.1, 7]
    assert (reading.table.sheet, reading.table.sheets) == ("Data", ["Empty", "Notes", "Data"])
    assert '"Data"' in reading.warnings[0]


def test_rows_are_numbered_as_in_the_spreadsheet():
    assert [group.lines for group in read(SHEETS).dropped] == [(3,), (6,)]
    assert load(SHEETS, header=4).columns[1:] == ["day", "x"]


@pytest.mark.parametrize("options", [{"sheet": "notes"}, {"sheet": 2}, {"column": "depth"}])
def test_another_sheet_can_be_chosen(options):
    assert read(SHEETS, **options).sample.values.tolist() == [3, 5]


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_numbers_typed_as_text_do_not_change_true_numbers(decimal):
    data = workbook(Data=[["x"], [1.234], ["2,5"], [3.125]])
    assert read(data, decimal=decimal).sample.values.tolist() == [1.234, 2.5, 3.125]


def test_a_csv_opened_into_one_column_is_split():
    assert read(workbook(Data=[["id;x"], ["1;2,5"], ["2;3,5"]]), column="x").sample.values.tolist() == [
        2.5,
        3.5,
    ]


@pytest.mark.parametrize(
    ("data", "sheet", "message"),
    [
        (SHEETS, "Other", 'Choose one of "Empty"'),
        (SHEETS, "Empty", "no rows of data"),
        (SHEETS[:2000], None, "damaged"),
        (with_members(SHEETS, {"xl/workbook.xml": "<"}), None, "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), None, "damaged"),
    ],
    ids=["unknown sheet", "empty sheet", "cut short", "broken XML", "broken xls"],
)
def test_refusals(data, sheet, message):
    with pytest.raises(ValueError, match=message):
        read(data, sheet=sheet)


def test_cells_far_apart_are_refused_before_the_space_between_is_filled():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    with pytest.raises(ValueError, match="limit"):
        read(saved(book))


def test_a_far_cell_that_is_only_formatted_does_no_harm():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = 1, 2
    book.active["XFD1048576"].number_format = "0.00"
    assert len(read(saved(book))) == 2


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_refused(monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(ValueError, match="unpacks to 2 MB"):
        read(with_members(SHEETS, {"xl/worksheets/sheet1.xml": b" " * 2**21}))


def test_many_cells_that_share_one_long_string_are_refused():
    cells = "".join(f'<row><c r="A{row}" t="s"><v>0</v></c></row>' for row in range(1, 10_000))
    members = {
        "xl/sharedStrings.xml": f"<sst><si><t>{'a' * 32_000}</t></si></sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
    }
    with pytest.raises(ValueError, match="unpacks to"):
        read(with_members(SHEETS, members))

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt

from benchmarks.formats import zipped
from mixdash.io import limits, load, read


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


@pytest.mark.parametrize("far", ["XFD1048576", "R1048576", "XFD2", "A1048576"])
@pytest.mark.parametrize("own_sheet", [False, True])
def test_one_far_cell_costs_no_memory_and_moves_no_row(far, own_sheet):
    book = openpyxl.Workbook()
    for row in [["id", "x"], ["a", 1.5], ["b", "lost"], ["c", 2.5], ["d", 4]]:
        book.active.append(row)
    other = book.create_sheet("notes") if own_sheet else book.active
    other["A1"], other[far] = other["A1"].value or "title", "checked"
    reading = read(saved(book), column="x")
    assert (reading.sample.values.tolist(), reading.table.lines[reading.rows].tolist()) == (
        [1.5, 2.5, 4],
        [2, 4, 5],
    )
    assert reading.table.frame.size < 20


def test_cells_scattered_too_thinly_are_refused_only_on_the_sheet_that_is_read():
    book = openpyxl.Workbook()
    for at in range(1, 3000):
        book.active.cell(at, at, "x")
    book.create_sheet("Data").append([1.5, 2.5])
    book["Data"].append([2.5, 4.5])
    assert len(read(saved(book), sheet="Data", column=1)) == 2
    with pytest.raises(ValueError, match="scattered"):
        read(saved(book), sheet=1)


def written(kind, rows, merged=(), hidden=(), style="General", far=False):
    """A workbook of either kind. `merged` has the first and last row and the column, from 0."""
    if kind == "xlsx":
        sheet = (book := openpyxl.Workbook()).active
        for row in rows:
            sheet.append(row)
            sheet.cell(sheet.max_row, len(row)).number_format = style
        for first, last, column in merged:
            sheet.merge_cells(None, first + 1, column + 1, last + 1, column + 1)
        for row in hidden:
            sheet.row_dimensions[row + 1].hidden = True
        return saved(book)
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str=style if c == len(row) - 1 else "General"))
    for first, last, column in merged:
        sheet.merge(first, last, column, column)
    for row in hidden:
        sheet.row(row).hidden = True
    if far:
        sheet.write(65535, 255, "checked")
    return saved(book)


BOTH = pytest.mark.parametrize("kind", ["xlsx", "xls"])


@BOTH
def test_a_merged_label_applies_to_all_its_rows(kind):
    rows = [
        ["id", "site", "dose", "x"],
        ["a", "north", 5, 1.5],
        ["b", None, None, 2.5],
        ["c", "south", None, 4.5],
    ]
    data = written(kind, [*rows, ["d", None, 10, 7], ["e", None, 10, 3]], [(1, 2, 1), (3, 4, 1), (1, 3, 2)])
    assert load(data).frame["site"].tolist() == ["north", "north", "south", "south", ""]
    assert read(data, column="x", where="dose=5").sample.values.tolist() == [1.5, 2.5, 4.5]


@BOTH
def test_a_merged_measurement_is_one_value(kind):
    data = written(kind, [["note", "x"], ["a", 1.5], ["b", None], ["c", 2.5], ["d", 4]], [(1, 2, 1)])
    assert read(data).sample.values.tolist() == [1.5, 2.5, 4]


@BOTH
def test_hidden_rows_are_read_with_a_warning(kind):
    reading = read(written(kind, [["x"], [1.5], [7], [2.5], [3]], hidden=[2, 3]))
    assert len(reading) == 4
    assert "2 rows that the sheet hides, as a filter does, from row 3" in reading.warnings[0]


@BOTH
@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm:ss", "mm:ss.0", "[mm]:ss", "hh:mm", "[s]"])
def test_durations_are_seconds_whatever_their_format(kind, style):
    seconds = [62.3, 3723, 86_400, 94_346, 6_091_200, -900, 0]
    reading = read(written(kind, [["who", "time"], *(["a", own / 86_400] for own in seconds)], style=style))
    assert reading.sample.values.tolist() == seconds
    assert "seconds" in reading.warnings[0]


@BOTH
def test_dates_stay_dates(kind):
    data = written(kind, [["x", "day"], [1.5, 45_293], [2.5, 45_294.5]], style="yyyy-mm-dd hh:mm")
    assert load(data).frame["day"].tolist() == ["2024-01-02", "2024-01-03 12:00:00"]


def test_a_far_cell_in_an_old_workbook():
    table = load(written("xls", [["x"], [1.5], [2.5]], far=True))
    assert table.frame["x"].tolist()[:2] == ["1.5", "2.5"]
    assert table.frame.size < 10


def test_a_far_cell_that_is_only_formatted_does_no_harm():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = 1, 2
    book.active["XFD1048576"].number_format = "0.00"
    assert len(read(saved(book))) == 2


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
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


@pytest.mark.parametrize("folder", ["xl/", "book/parts/", ""])
def test_the_parts_lie_wherever_the_links_say(folder):
    archive = zipfile.ZipFile(io.BytesIO(written("xlsx", [["took"], [0.5], [1.25]], style="h:mm")))

    def moved(text):
        for name in ("workbook", "styles", "sharedStrings"):
            text = text.replace(f"{name}.xml", f"my-{name}-2.xml")
        return text.replace("xl/", folder)

    parts = {moved(name): moved(archive.read(name).decode()).encode() for name in archive.namelist()}
    reading = read(zipped(parts))
    assert (reading.column, reading.sample.values.tolist()) == ("took", [43_200, 108_000])


def test_dates_counted_from_1904():
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    for row in (["day", "x"], [DAY, 1.5], [DAY, 2.5]):
        book.active.append(row)
    assert load(saved(book)).frame["day"][0] == "2024-01-02"

"""Spreadsheets that are written here record by record. calamine says what they hold."""

import io
import struct
import zipfile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from benchmarks.formats import zipped
from mixdash.io import limits, load, read
from mixdash.io.limits import LimitError

TIME, DATE = 1, 2  # styles; a cell in one is (style, days)
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def ods_of(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    styles = '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": b"<manifest/>", "content.xml": content.encode()}
    )


def ods_cell(value, more=""):
    if value == "":
        return f"<table:table-cell {more}/>"
    if isinstance(value, str):
        return (
            f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'
        )
    if not isinstance(value, tuple):
        stored = f'"float" office:value="{value}"'
    elif value[0] == TIME:
        stored = f'"time" office:time-value="{"-" * (value[1] < 0)}PT{abs(value[1]) * 24:.0f}H00M00S"'
    else:
        stored = f'"date" office:date-value="{np.datetime64("1899-12-30") + value[1]}"'
    return f"<table:table-cell office:value-type={stored} {more}/>"


def ods(sheets, merged=(), hidden=()):
    """Each sheet is {row: {column: value}}, from 0. One whose name begins with _ is hidden."""
    tables, spans = "", {(first, column): last - first + 1 for first, last, column in merged}
    for name, rows in sheets.items():
        tables += (
            f'<table:table table:name="{name}" table:style-name="{"hidden" if name[0] == "_" else "shown"}">'
        )
        for above, row in zip([-1, *rows], rows, strict=False):
            if gap := row - above - 1:
                tables += repeated("", gap, 1)
            tables += f'<table:table-row table:visibility="{"filter" if row in hidden else "visible"}">'
            for left, column in zip([-1, *rows[row]], rows[row], strict=False):
                if gap := column - left - 1:
                    tables += f'<table:table-cell table:number-columns-repeated="{gap}"/>'
                tables += ods_cell(
                    rows[row][column], f'table:number-rows-spanned="{spans.get((row, column), 1)}"'
                )
            tables += "</table:table-row>"
        tables += "</table:table>"
    return ods_of(tables)


def seven_bits(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven_bits(number >> 7)


def record(kind, content=b""):
    return seven_bits(kind) + seven_bits(len(content)) + content


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_cell(column, value, strings):
    style, value = value if isinstance(value, tuple) else (0, value)
    head = struct.pack("<II", column, style)
    if isinstance(value, str):
        return record(7, head + struct.pack("<I", strings.setdefault(value, len(strings))))
    if isinstance(value, int):
        return record(2, head + struct.pack("<i", value << 2 | 2))
    if value == 2.25:  # in hundredths
        return record(2, head + struct.pack("<i", 225 << 2 | 3))
    if value == 1.5:  # the upper half of a double
        return record(2, head + struct.pack("<d", value)[4:])
    return record(5, head + struct.pack("<d", value))


def xlsb(sheets, merged=(), hidden=()):
    parts, strings, book, links = {}, {}, b"", ""
    for at, (name, rows) in enumerate(sheets.items()):
        book += record(156, struct.pack("<II", name[0] == "_", at) + wide(f"r{at}") + wide(name))
        links += f'<Relationship Id="r{at}" Type="{RELATIONS}/worksheet" Target="worksheets/{at}.bin"/>'
        part = [record(129), record(148, bytes(16)), record(145)]
        for row, cells in rows.items():
            part.append(record(0, struct.pack("<IIHBB5x", row, 0, 300, 0, 16 * (row in hidden))))
            part += [xlsb_cell(column, value, strings) for column, value in cells.items()]
        part += [record(146), *(record(176, struct.pack("<4I", *own, own[2])) for own in merged), record(130)]
        parts[f"xl/worksheets/{at}.bin"] = b"".join(part)
    styles = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + wide("[h]:mm:ss"))
    styles += record(47, bytes(16)) + record(617, struct.pack("<I", 3))
    styles += b"".join(record(47, struct.pack("<HH12x", 0, code)) for code in (0, 164, 14))
    shared = record(159, struct.pack("<II", len(strings), len(strings)))
    root = f'<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.bin"/>'
    parts |= {
        "_rels/.rels": f"<Relationships>{root}</Relationships>".encode(),
        "xl/workbook.bin": record(131) + record(143) + book + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>".encode(),
        "xl/styles.bin": styles,
        "xl/sharedStrings.bin": shared + b"".join(record(19, b"\0" + wide(own)) for own in strings),
    }
    return zipped(parts)


def placed(rows, top=0):
    return {
        row: {at: cell for at, cell in enumerate(cells) if cell is not None}
        for row, cells in enumerate(rows, top)
    }


def values(source, **options):
    return np.asarray(read(source, **options)).tolist()


BOTH = pytest.mark.parametrize("write", [ods, xlsb])
X = [1.5, 2.25, -7, 0.1]
ROWS = [["site", "x"], *(["Zürich", x] for x in X)]


@BOTH
def test_cells_and_sheets_are_those_that_calamine_finds(write):
    many = placed([[at * 1.25] for at in range(20)])
    data = write({"Notes": placed([["depth"], [3], [5]]), "_Old": many, "Data": placed(ROWS, 2)})
    book, table = CalamineWorkbook.from_filelike(io.BytesIO(data)), load(data)
    assert book.get_sheet_by_name("Data", load_merged_cells=False).to_python() == ROWS
    assert (table.sheet, table.sheets, table.lines.tolist()) == ("Data", book.sheet_names, [4, 5, 6, 7])
    assert values(data, where="site=Zürich") == X
    assert values(data, sheet="notes") == values(data, column="depth") == [3, 5]
    assert values(zipped({f"a.{write.__name__}": data, "b.txt": b"x"}), sheet="Data") == X


@BOTH
def test_durations_and_dates(write):
    rows = [["day", "took"], *([(DATE, 45_293), (TIME, days)] for days in (0.25, 1.125, -0.5))]
    reading = read(write({"Data": placed(rows)}))
    assert np.asarray(reading).tolist() == [21_600, 97_200, -43_200]
    assert reading.table.frame["day"][0] == "2024-01-02"


@BOTH
def test_merged_labels_and_hidden_rows(write):
    rows = [["site", "x"], ["north", 1.5], [None, 2.5], ["south", 4.5], [None, 7]]
    data = write({"Data": placed(rows)}, [(1, 2, 0), (3, 4, 0)], [3])
    assert values(data, where="site=south") == [4.5, 7]
    assert "1 row that the sheet hides, as a filter does, from row 4" in read(data).warnings[0]


@BOTH
def test_a_far_cell_costs_no_memory(write):
    reading = read(write({"Data": placed(ROWS) | {1_048_575: {16_383: "checked"}}}), column="x")
    assert (np.asarray(reading).tolist(), reading.table.frame.size < 20) == (X, True)


@BOTH
def test_scattered_cells_are_refused_only_on_the_sheet_that_is_read(write):
    data = write({"Thin": {at: {at: "x"} for at in range(3000)}, "Data": placed(ROWS)})
    assert values(data) == X
    with pytest.raises(ValueError, match="scattered"):
        read(data, sheet="Thin")


@BOTH
def test_the_limit_on_the_unpacked_size(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    for rows in ([["a" * 2**21]], [["a" * 30_000]] * 80):
        with pytest.raises(ValueError, match="the limit is 1 MB"):
            read(write({"Data": placed(rows)}))


def repeated(value, down, across):
    cell = ods_cell(value, f'table:number-columns-repeated="{across}"')
    return f'<table:table-row table:number-rows-repeated="{down}">{cell}</table:table-row>'


def test_repeats_and_notes_in_an_ods():
    noted = ods_cell("x").replace(
        "<text:p>", "<office:annotation><text:p>why</text:p></office:annotation><text:p>"
    )
    rows = f"<table:table-row>{noted}</table:table-row>{repeated(1.5, 2, 1)}{repeated(4, 1, 1)}"
    reading = read(ods_of(f'<table:table table:name="a">{rows}{repeated("", 10**6, 16_384)}</table:table>'))
    assert (reading.column, np.asarray(reading).tolist()) == ("x", [1.5, 1.5, 4])


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ((1.5, 10**6, 16_384), "limit of 20,000,000 cells"),
        ((1.5, 10**7, 1), "10,000,000 rows"),
        ((1.5, 1, 10**6), "1,000,000 columns"),
        (("a" * 30_000, 10**6, 1), "unpacks to"),
    ],
    ids=["cells", "rows", "columns", "text"],
)
def test_an_ods_that_swells_by_repeats_is_refused(cell, message):
    with pytest.raises(ValueError, match=message):
        read(ods_of(f'<table:table table:name="a">{repeated(*cell)}</table:table>'))


@BOTH
def test_damage_in_any_part_gives_data_or_a_message(write):
    archive, rng = zipfile.ZipFile(io.BytesIO(write({"Data": placed(ROWS)}))), np.random.default_rng(0)
    parts = {name: archive.read(name) for name in archive.namelist()}
    for name, part in parts.items():
        for at in rng.integers(0, len(part), 4):
            for damaged in (part[:at], part[:at] + b"\xff\xff" + part[at + 2 :]):
                try:
                    read(zipped(parts | {name: damaged}))
                except ValueError as error:
                    assert type(error) in (ValueError, LimitError)
                    assert ". " in str(error)

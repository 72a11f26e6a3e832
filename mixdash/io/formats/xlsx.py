"""One sheet of an .xlsx workbook, by way of calamine.

A small file can become huge in memory: by compression, by many cells that point to one long string, and by
cells far apart, since the library fills the rectangle between them. So each sheet is surveyed first, and
the library gets the wanted one alone, with its empty rows and columns closed up.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from mixdash.io.formats.office import OfficeBook
from mixdash.io.formats.workbook import UNREADABLE, Sheet, choose_sheet, shows_duration
from mixdash.io.limits import check_shape, check_spread, check_unpacked

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
LINK = f'<Relationships><Relationship Id="only" Type="{RELATIONS}/{{}}" Target="{{}}"/></Relationships>'
# All but the content of a workbook of one sheet, with its parts where the library looks for them.
FRAME = {
    "_rels/.rels": LINK.format("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": LINK.format("worksheet", "worksheets/sheet.xml"),
}
BOOK = (
    f'<workbook xmlns:r="{RELATIONS}"><workbookPr date1904="{{:d}}"/>'
    '<sheets><sheet name="only" sheetId="1" r:id="only"/></sheets></workbook>'
)
# Cells that end in "/>" carry only a format, and take no room.
CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\br=["'])([A-Za-z]{1,9})(\d{1,12})(?=["'][^<>]*(?<!/)>)""")
ANY_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^<>]*)?(?<!/)>")
NUMBER = re.compile(rb"""<(?:\w+:)?c(?:\s(?![^<>]*\bt=["'][^n])[^<>]*)?(?<!/)>""")
ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d{1,12})[^<>]*(?<!/)>""")
HIDDEN = re.compile(rb"""<(?:\w+:)?row\s(?=[^<>]*\bhidden=["'][1t])[^<>]*?\br=["'](\d{1,12})""")
SHARED_STRING = re.compile(rb"<(?:\w+:)?si[\s>/]")
POINTER = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,12})<""")
TIME_STYLE = re.compile(rb"""(<(?:\w+:)?xf\s[^<>]*?\bnumFmtId=["'])(?:20|21|45|47)\b""")
FORMAT_CODE = re.compile(rb"""(\bformatCode=)(?:"([^"]*)"|'([^']*)')""")
PEEK = 2**20  # bytes of a sheet, from which its count of numbers is estimated
ROOMY = 200_000  # cells that a sheet may span, however few are filled


class Closed(NamedTuple):
    """A sheet's XML, and the number from 1 that each of its rows and columns had."""

    xml: bytes
    rows: Sequence[int]
    columns: Sequence[int]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except OverflowError:
        raise ValueError("A cell is formatted as a time, and far too large for one. Correct it.") from None
    except (CalamineError, ElementTree.ParseError, LookupError, OSError):
        raise ValueError(UNREADABLE) from None
    except BaseException as error:
        # A panic in calamine's Rust code arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException":
            raise ValueError(UNREADABLE) from None
        raise


def read_sheet(book: OfficeBook, wanted: str | int | None) -> Sheet:
    """The wanted sheet, or the visible one with most numbers."""
    with _refusing_damage():
        about = ElementTree.fromstring(book.read(book.main))
        sheets = _sheets(about, book.worksheets())
        names = list(sheets)
        name = choose_sheet(
            names, wanted, lambda title: (sheets[title][1], _numbers_in(book.read(sheets[title][0])))
        )
        xml, strings = book.read(sheets[name][0]), book.shared("sharedStrings")
        if lengths := [len(string) for string in SHARED_STRING.split(strings)[1:]]:
            pointers = (int(pointer[1]) for pointer in POINTER.finditer(xml))
            check_unpacked(sum(lengths[pointer] for pointer in pointers if pointer < len(lengths)))
        hidden = [int(row) for row in HIDDEN.findall(xml)] if b"hidden=" in xml else []
        xml, rows, columns = _closed_up(xml)
        is_1904 = any(
            properties.get("date1904") in ("1", "true") for properties in about.iterfind("{*}workbookPr")
        )
        packed = _packed(xml, strings, _with_durations(book.shared("styles")), is_1904)
        del xml, strings
        sheet = CalamineWorkbook.from_filelike(packed).get_sheet_by_index(0, load_merged_cells=True)
        place = {column: at for at, column in enumerate(columns)}
        merged = [
            (top + 1, bottom + 1, place[left + 1])
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
            if top < bottom and left + 1 in place
        ]
        return Sheet(name, names, _rows(sheet, rows), merged, hidden)


def _sheets(about: ElementTree.Element, paths: dict[str, str]) -> dict[str, tuple[str, bool]]:
    """The path of each worksheet, and whether it is visible."""
    found = {}
    for sheet in about.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if link in paths:
            found[sheet.attrib["name"]] = paths[link], sheet.get("state", "visible") == "visible"
    return found


def _numbers_in(xml: bytes) -> float:
    some, cells = (len(pattern.findall(xml, 0, PEEK)) for pattern in (NUMBER, ANY_CELL))
    return (some + 0.01 * cells) * max(1, len(xml) / PEEK)


def _column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""


def _closed_up(xml: bytes) -> Closed:
    letters, digits, filled = set(), set(), 0
    for cell in CELL.finditer(xml):
        letters.add(cell[2])
        digits.add(cell[3])
        filled += 1
    if unplaced := sum(1 for _ in ANY_CELL.finditer(xml)) - filled:  # each follows the cell before it
        digits.update(ROW.findall(xml))
    rows, columns = sorted(map(int, digits)), sorted(set(map(_column_number, letters)))
    height = rows[-1] if rows else 0
    if unplaced:
        widest = max(len(ANY_CELL.findall(row)) for row in re.split(rb"</(?:\w+:)?row>", xml))
        height, width = height or xml.count(b"row>"), max(columns, default=0) + widest
        check_spread(height, width, filled + unplaced)
        return Closed(xml, range(1, 2**31), range(1, width + 1))
    if not filled or (height * columns[-1] <= max(ROOMY, 4 * filled) and columns[-1] < len(columns) + 100):
        check_shape(height, max(columns, default=1))
        return Closed(xml, range(1, 2**31), range(1, max(columns, default=0) + 1))
    rows = sorted({*rows, *(row - 1 for row in rows if row > 1)})  # a gap stays a gap
    check_spread(len(rows), len(columns), filled)
    down = {row: at for at, row in enumerate(rows, 1)}
    across = {number: _letters(at) for at, number in enumerate(columns, 1)}
    xml = CELL.sub(
        lambda cell: b"%b%b%d" % (cell[1], across[_column_number(cell[2])], down[int(cell[3])]), xml
    )
    return Closed(re.sub(rb"<(?:\w+:)?dimension\s[^<>]*/>", b"", xml), rows, columns)


def _with_durations(styles: bytes) -> bytes:
    """Times as elapsed time, which keeps their days and their sign."""

    def elapsed(found: re.Match[bytes]) -> bytes:
        code = html.unescape((found[2] or found[3] or b"").decode(errors="replace"))
        return found[1] + b'"[h]:mm:ss"' if shows_duration(code) else found[0]

    return FORMAT_CODE.sub(elapsed, TIME_STYLE.sub(rb"\g<1>46", styles))


def _packed(sheet: bytes, strings: bytes, styles: bytes, is_1904: bool) -> io.BytesIO:
    parts = {"workbook": BOOK.format(is_1904).encode(), "worksheets/sheet": sheet}
    parts |= {"sharedStrings": strings, "styles": styles}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, links in FRAME.items():
            archive.writestr(path, links)
        for name, content in parts.items():
            if content:
                archive.writestr(f"xl/{name}.xml", content)
    stream.seek(0)
    return stream


def _rows(sheet: CalamineSheet, numbers: Sequence[int]) -> Iterator[tuple[int, Sequence[object]]]:
    """From cell A1 on."""
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        with _refusing_damage():
            yield from zip(numbers, ([*margin, *row] for row in sheet.iter_rows()), strict=False)

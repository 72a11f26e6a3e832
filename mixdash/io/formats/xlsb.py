"""One sheet of an .xlsb workbook, whose parts are runs of records as [MS-XLSB] defines them.

calamine would fill the rectangle between far cells, and tells of no merged cells or hidden rows here.
"""

import datetime
import struct
from collections.abc import Iterator

from mixdash.io.formats.office import OfficeBook
from mixdash.io.formats.sparse import SparseSheet
from mixdash.io.formats.workbook import (
    EXCEL,
    LAST_DAY,
    UNREADABLE,
    Sheet,
    choose_sheet,
    dated,
    shows_date,
    shows_duration,
)

# The types of record.
ROW, BLANK, SHORT_NUMBER, ERROR, TRUTH, NUMBER, TEXT, SHARED_TEXT = range(8)
STRING = 19
FORMAT = 44
STYLE = 47
RICH_TEXT = 62
PROPERTIES = 153
WORKSHEET = 156
MERGED = 176
CELL_STYLES = 617
FORMULAS = {8: TEXT, 9: NUMBER, 10: TRUTH, 11: ERROR}  # each begins with its result
FOLLOWING = range(12, 19)  # as BLANK to SHARED_TEXT, but with no column: each follows the cell before it
# A format like each of the built-in ones that show times and dates.
BUILT_IN = dict.fromkeys((20, 21, 45, 46, 47), "h:mm") | dict.fromkeys(
    (*range(14, 20), 22, *range(27, 37), *range(50, 59)), "yyyy"
)
PEEK = 2**18  # bytes of a sheet, from which its count of numbers is estimated


def read_sheet(book: OfficeBook, wanted: str | int | None) -> Sheet:
    """The wanted sheet, or the visible one with most numbers."""
    try:
        paths, sheets, is_1904 = book.worksheets(), {}, False
        for kind, record in _records(book.read(book.main)):
            if kind == PROPERTIES and record:
                is_1904 = bool(record[0] & 1)
            elif kind == WORKSHEET and _whole(record, 8) >= 0 and (link := _text(record, 8)) in paths:
                sheets[_text(record, 12 + 2 * len(link))] = paths[link], _whole(record, 0) == 0
        names = list(sheets)
        name = choose_sheet(
            names, wanted, lambda title: (sheets[title][1], _numbers_in(book.read(sheets[title][0])))
        )
        strings = [
            _text(record, 1) for kind, record in _records(book.shared("sharedStrings")) if kind == STRING
        ]
        cells = _cells(book.read(sheets[name][0]), strings, _formats(book.shared("styles")), is_1904)
    except (struct.error, LookupError, OverflowError):
        raise ValueError(UNREADABLE) from None
    return cells.closed_up(name, names, EXCEL)


def _records(part: bytes, until: float = float("inf")) -> Iterator[tuple[int, bytes]]:
    """Each has a type and a size, in bytes of seven bits whose eighth says that another follows."""
    at, end = 0, min(len(part), until)
    while at < end:
        kind, at = _seven_bits(part, at)
        size, at = _seven_bits(part, at)
        if at + size > len(part):
            raise ValueError(UNREADABLE)
        yield kind, part[at : at + size]
        at += size


def _seven_bits(part: bytes, at: int) -> tuple[int, int]:
    number = 0
    for shift in (0, 7, 14, 21):
        number |= (part[at] & 127) << shift
        at += 1
        if part[at - 1] < 128:
            break
    return number, at


def _whole(record: bytes, at: int) -> int:
    return struct.unpack_from("<i", record, at)[0]


def _text(record: bytes, at: int) -> str:
    return record[at + 4 : at + 4 + 2 * _whole(record, at)].decode("utf-16-le", "replace")


def _numbers_in(part: bytes) -> tuple[float, int]:
    """With the size, for sheets that have none."""
    kinds = [
        kind - FOLLOWING.start + BLANK if kind in FOLLOWING else FORMULAS.get(kind, kind)
        for kind, _ in _records(part, PEEK)
    ]
    return (kinds.count(SHORT_NUMBER) + kinds.count(NUMBER)) * max(1, len(part) / PEEK), len(part)


def _formats(styles: bytes) -> dict[int, bool]:
    """For each style of cell that shows a time or a date, whether it is a duration."""
    codes, used = dict(BUILT_IN), list[int]()
    for kind, record in _records(styles):
        if kind == FORMAT:
            codes[int.from_bytes(record[:2], "little")] = _text(record, 2)
        elif kind == CELL_STYLES:  # those before were named styles
            used.clear()
        elif kind == STYLE:
            used.append(int.from_bytes(record[2:4], "little"))
    timed = {key: shows_duration(code) for key, code in codes.items() if shows_date(code)}
    return {style: timed[key] for style, key in enumerate(used) if key in timed}


def _value(kind: int, content: bytes, strings: list[str]) -> object:
    if kind == NUMBER:
        return struct.unpack_from("<d", content)[0]
    if kind == SHORT_NUMBER:  # 30 bits of an integer or of a double, perhaps in hundredths
        bits = _whole(content, 0)
        number = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
        return number / (100 if bits & 1 else 1)
    if kind == SHARED_TEXT:
        return strings[struct.unpack_from("<I", content)[0]]
    if kind in (TEXT, RICH_TEXT):
        return _text(content, int(kind == RICH_TEXT))
    if kind == TRUTH:
        return bool(content[0])
    return "#N/A" if kind == ERROR else ""


def _cells(part: bytes, strings: list[str], formats: dict[int, bool], is_1904: bool) -> SparseSheet:
    cells, row, column = SparseSheet(), 0, -1
    for kind, record in _records(part):
        if kind == ROW:
            row, column = struct.unpack_from("<I", record)[0], -1
            if record[11] & 16:
                cells.hidden.append(range(row, row + 1))
        elif kind == MERGED:
            cells.merged.append(struct.unpack_from("<III", record))
        elif kind < STRING or kind == RICH_TEXT:
            if kind in FOLLOWING:
                kind, column = kind - FOLLOWING.start + BLANK, column + 1
            else:
                column, record = struct.unpack_from("<I", record)[0], record[4:]
            value = _value(FORMULAS.get(kind, kind), record[4:], strings)
            if (
                isinstance(value, float)
                and (style := _whole(record, 0) & 0xFFFFFF) in formats
                and abs(value) < LAST_DAY
            ):
                value = datetime.timedelta(value) if formats[style] else dated(value, is_1904)
            cells.add(row, column, value)
    return cells

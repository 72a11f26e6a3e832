"""One sheet of an .xls workbook, by way of xlrd, which stores no cell beyond the end of a row."""

import datetime
import io
from typing import Any

from mixdash.io.formats.sparse import SparseSheet
from mixdash.io.formats.workbook import (
    EXCEL,
    LAST_DAY,
    LOCKED,
    UNREADABLE,
    Sheet,
    choose_sheet,
    dated,
    shows_duration,
)
from mixdash.io.raw.encoding import not_a_table

SIGNATURE = b"\xd0\xcf\x11\xe0"
NUMBER, DATE, TRUTH, ERROR = 2, 3, 4, 5  # xlrd's kinds of cell


def read_sheet(data: bytes, wanted: str | int | None) -> Sheet:
    """The wanted sheet, or the visible one with most numbers."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        merits = {sheet.name: (not sheet.visibility, _numbers_in(sheet)) for sheet in book.sheets()}
    except Exception as error:  # a damaged file can raise anything
        raise ValueError(_why_unreadable(data, error)) from None
    names = book.sheet_names()
    sheet = book.sheet_by_name(choose_sheet(names, wanted, merits.get))
    cells = SparseSheet()
    for row in range(sheet.nrows):
        for column, value in enumerate(sheet.row_values(row)):
            if value != "":
                cells.add(row, column, _value(book, sheet.cell(row, column)))
    cells.merged = [(top, stop - 1, left) for top, stop, left, _ in sheet.merged_cells]
    cells.hidden = [range(row, row + 1) for row, row_info in sheet.rowinfo_map.items() if row_info.hidden]
    return cells.closed_up(sheet.name, names, EXCEL)


def _why_unreadable(data: bytes, error: Exception) -> str:
    """The same container holds other documents, and a locked workbook of any age."""
    if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
        return LOCKED
    for stream, kind in {"WordDocument": "a Word document", "PowerPoint Document": "a presentation"}.items():
        if stream.encode("utf-16-le") in data:
            return not_a_table(kind)
    return UNREADABLE


def _numbers_in(sheet: Any) -> tuple[int, int]:
    return sum(sheet.row_types(row).count(NUMBER) for row in range(sheet.nrows)), sheet.nrows


def _value(book: Any, cell: Any) -> object:
    if cell.ctype in (TRUTH, ERROR):
        return bool(cell.value) if cell.ctype == TRUTH else "#N/A"
    if cell.ctype not in (NUMBER, DATE) or not abs(cell.value) < LAST_DAY:
        return cell.value
    style = book.xf_list[cell.xf_index : cell.xf_index + 1]
    code = style and book.format_map.get(style[0].format_key)
    if code and shows_duration(code.format_str or ""):
        return datetime.timedelta(cell.value)
    return cell.value if cell.ctype == NUMBER else dated(cell.value, book.datemode)

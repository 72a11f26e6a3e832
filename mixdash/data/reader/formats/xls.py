"""One sheet of an .xls workbook, by way of xlrd, which stores no cell beyond the end of a row."""

import datetime
import io
from collections.abc import Iterator, Sequence
from typing import Any

from mixdash.data.reader.formats.workbook import UNREADABLE, Sheet, shows_duration
from mixdash.data.reader.limits import check_spread
from mixdash.data.reader.words import find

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
        sheet = max(book.sheets(), key=lambda own: (not own.visibility, _numbers_in(own)))
    except Exception:  # a damaged file can raise anything
        raise ValueError(UNREADABLE) from None
    names = book.sheet_names()
    sheet = sheet if wanted is None else book.sheet_by_index(find(wanted, names, "sheet"))
    filled = {
        row: own
        for row in range(sheet.nrows)
        if (own := [at for at, value in enumerate(sheet.row_values(row)) if value != ""])
    }
    columns = sorted({at for own in filled.values() for at in own})
    if columns and columns[-1] < 2 * len(columns) + 10:
        columns = list(range(columns[-1] + 1))
    check_spread(len(filled), len(columns), sum(map(len, filled.values())))
    place = {column: at for at, column in enumerate(columns)}

    def rows() -> Iterator[tuple[int, Sequence[object]]]:
        for row in sorted({*filled, *(own - 1 for own in filled if own)}):  # a gap stays a gap
            cells: list[object] = [""] * len(columns)
            for column in filled.get(row, ()):
                cells[place[column]] = _value(book, sheet.cell(row, column))
            yield row + 1, cells

    merged = [(top + 1, stop, place[left]) for top, stop, left, _ in sheet.merged_cells if left in place]
    return Sheet(
        sheet.name, names, rows(), merged, [row + 1 for row, own in sheet.rowinfo_map.items() if own.hidden]
    )


def _numbers_in(sheet: Any) -> tuple[int, int]:
    return sum(sheet.row_types(row).count(NUMBER) for row in range(sheet.nrows)), sheet.nrows


def _value(book: Any, cell: Any) -> object:
    if cell.ctype in (TRUTH, ERROR):
        return bool(cell.value) if cell.ctype == TRUTH else "#N/A"
    if cell.ctype not in (NUMBER, DATE) or not abs(cell.value) < 2e6:
        return cell.value
    style = book.xf_list[cell.xf_index : cell.xf_index + 1]
    code = style and book.format_map.get(style[0].format_key)
    if code and shows_duration(code.format_str or ""):
        return datetime.timedelta(cell.value)
    if cell.ctype == NUMBER or cell.value < 0:
        return cell.value
    epoch = datetime.datetime(1904, 1, 1) if book.datemode else datetime.datetime(1899, 12, 30)
    moment = epoch + datetime.timedelta(seconds=round(86_400 * cell.value))
    return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()

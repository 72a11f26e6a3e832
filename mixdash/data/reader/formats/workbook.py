"""Read one sheet of an Excel workbook, in memory."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mixdash.data.reader.cells.grid import Grid
from mixdash.data.reader.formats.xlsx import check_archive
from mixdash.data.reader.limits import check_shape
from mixdash.data.reader.words import find

ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
UNREADABLE = (
    "The file is not a readable Excel workbook: it is damaged, locked by a password, or another kind of "
    "archive. Save the data as .xlsx or CSV."
)
PEEK_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    name: str
    siblings: tuple[str, ...]
    grid: Grid


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLD_EXCEL))


def read_sheet(data: bytes, wanted: str | int | None, decimal: str) -> Sheet:
    """The wanted sheet, or the one with most numbers. Its numbers are written with `decimal`."""
    with _refusing_damage():
        if data.startswith(ZIP):
            check_archive(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if not names:
            raise ValueError(UNREADABLE)
        if wanted is None:
            visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
            sheet = max(map(book.get_sheet_by_name, visible), key=_numbers_in)
        else:
            sheet = book.get_sheet_by_name(names[find(wanted, names, "sheet")])
        check_shape(sheet.height, sheet.width)
        return Sheet(sheet.name, tuple(names), Grid.of(enumerate(_rows(sheet, decimal), 1)))


def _rows(sheet: CalamineSheet, decimal: str) -> Iterator[list[str]]:
    """The rows from cell A1 on, so that rows and columns have the numbers that the user sees."""
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        for row in sheet.iter_rows():
            yield margin + [_text(cell, decimal) for cell in row]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (CalamineError, zipfile.BadZipFile, OSError):
        raise ValueError(UNREADABLE) from None
    except BaseException as error:
        # A panic in calamine's Rust code arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException":
            raise ValueError(UNREADABLE) from None
        raise


def _numbers_in(sheet: CalamineSheet) -> float:
    """An estimate, from the first rows."""
    rows = sheet.to_python(nrows=PEEK_ROWS)
    numbers = sum(type(cell) in (int, float) for row in rows for cell in row)
    return (numbers + 0.5) * sheet.height / max(len(rows), 1)


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    return str(cell)

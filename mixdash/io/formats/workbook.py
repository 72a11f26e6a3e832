"""From one sheet of a workbook to a table. `xlsx`, `xlsb`, `xls` and `ods` each give the sheet."""

import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixdash.io.cells import durations
from mixdash.io.cells.grid import Grid
from mixdash.io.cells.marks import Notation
from mixdash.io.cells.patterns import Kind, is_numeric
from mixdash.io.formats.overrides import Overrides
from mixdash.io.formats.text import LIKELY_MARK, resplit
from mixdash.io.tables.building import table_of
from mixdash.io.tables.table import Table
from mixdash.io.words import find
from mixdash.runtime.words import counted

EXCEL = "Excel workbook"
UNREADABLE = "The workbook is damaged or cut short. Save it again, or as CSV."
LOCKED = "The workbook is locked by a password. Save a copy without one."
NO_WORKSHEET = "The workbook has no sheet of cells, only charts or macros. Give one with a column of numbers."
LAST_DAY = 2e6  # a larger number is no date, whatever its format
LONGEST_DURATION = 10_000  # days; more is a date of which only the time is shown


@dataclass(frozen=True)
class Sheet:
    """Rows are numbered from 1, as the user sees them."""

    name: str
    siblings: Sequence[str]
    rows: Iterator[tuple[int, Sequence[object]]]
    merged: Sequence[tuple[int, int, int]]  # the first and last row, and the position in a row
    hidden: Sequence[int]
    kind: str = EXCEL


def choose_sheet(names: Sequence[str], wanted: str | int | None, merit: Callable[[str], Any]) -> str:
    """The wanted one, or else that of the highest `merit`: visible, and with most numbers."""
    if not names:
        raise ValueError(NO_WORKSHEET)
    return max(names, key=merit) if wanted is None else names[find(wanted, names, "sheet")]


def _placeholders(code: str) -> str:
    """A number format without its literal text, colours and conditions."""
    return re.sub(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]', "", code.lower())


def shows_duration(code: str) -> bool:
    """Whether a number format has hours, minutes or seconds, and neither a date nor AM and PM."""
    letters = _placeholders(code)
    return bool(re.search(r"[hs]|\[m+\]", letters)) and not re.search(r"[ydegn]|a", letters)


def shows_date(code: str) -> bool:
    """Whether a number format has any part of a date or a time."""
    return bool(re.search(r"[ymdhs]", _placeholders(code)))


def dated(days: float, is_1904: bool) -> object:
    """Excel's count of days as a date, a time of day or both."""
    if not 0 <= days < LAST_DAY:
        return days
    epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
    moment = epoch + datetime.timedelta(seconds=round(86_400 * days))
    return moment.time() if days < 1 else moment if days % 1 else moment.date()


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.timedelta):
        return durations.written(cell.total_seconds() - 86_400 * cell.days * (cell.days > LONGEST_DURATION))
    return str(cell)


def _unmerged(grid: Grid, merged: Sequence[tuple[int, int, int]]) -> tuple[Grid, int]:
    """A label applies to all of its rows. So does a number, to those with their own number further right."""
    last_number, cells = np.full(len(grid), -1), [np.zeros(0, np.int64)]
    np.maximum.at(last_number, *grid.places(np.flatnonzero(is_numeric(grid.kinds))))
    for first, last, column in merged:
        top, stop = np.searchsorted(grid.lines, [first, last + 1])
        if top < stop and grid.lines[top] == first and column < grid.widths[top]:
            kind, rows = grid.kinds[grid.starts[top] + column], np.arange(top + 1, stop)
            rows = rows[last_number[rows] > column if kind == Kind.NUMBER else grid.filled[rows] > 0]
            cells += [grid.starts[rows] + column] if kind != Kind.EMPTY else []
    covered = np.concatenate(cells)
    covered = covered[grid.kinds[covered] == Kind.EMPTY]
    grid = grid.filled_down(covered)
    return grid, int(is_numeric(grid.kinds[covered]).sum())


def sheet_table(sheet: Sheet, overrides: Overrides) -> Table:
    decimal = overrides.decimal or "."
    grid = Grid.of((line, [_text(cell, decimal) for cell in row]) for line, row in sheet.rows)
    grid, repeated = _unmerged(grid, sheet.merged) if sheet.merged else (grid, 0)
    notation = Notation(overrides.decimal, shown=".", is_native=True)
    if again := resplit(grid, overrides):
        grid, notation = again[0], Notation(overrides.decimal, likely=LIKELY_MARK.get(again[1]))
    table = table_of(grid, overrides.header, notation)
    said = (
        [f"Numbers in merged cells were repeated in {counted(repeated, 'cell')} under them."]
        if repeated
        else []
    )
    if (hidden := np.intersect1d(table.lines, sheet.hidden)).size and table.line_word == "row":
        said.append(
            f"Read {counted(hidden.size, 'row')} that the sheet hides, as a filter does, from row "
            f"{hidden[0]}. "
            "To leave such rows out, set where."
        )
    table = table.noting({"format": sheet.kind}, *said)
    return table.among(sheet.siblings, sheet.name, "sheet", overrides.sheet is None)

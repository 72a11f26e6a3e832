"""From the bytes of a file to a table."""

from dataclasses import replace

import numpy as np

from mixdash.data.reader.cells import dialect, pasted
from mixdash.data.reader.cells.grid import Grid
from mixdash.data.reader.cells.numbers import MARK_NAMES, Notation, shown_mark
from mixdash.data.reader.cells.splitting import LIST, NAMES, SPACES, split
from mixdash.data.reader.formats.overrides import Overrides
from mixdash.data.reader.formats.workbook import is_workbook, read_sheet
from mixdash.data.reader.limits import check_cells, check_shape
from mixdash.data.reader.raw.encoding import decode
from mixdash.data.reader.tables.header import column_names
from mixdash.data.reader.tables.layout import Layout, find_layout
from mixdash.data.reader.tables.table import Table
from mixdash.data.reader.words import listing, quote
from mixdash.runtime.words import counted

LIKELY_MARK = {",": ".", ";": ","}
MARK_CELLS = 20_000


def file_table(data: bytes, overrides: Overrides) -> Table:
    return _workbook_table(data, overrides) if is_workbook(data) else _text_table(data, overrides)


def _workbook_table(data: bytes, overrides: Overrides) -> Table:
    sheet = read_sheet(data, overrides.sheet, overrides.decimal or ".")
    grid, detected = sheet.grid, {"format": "Excel workbook"}
    notation = Notation(overrides.decimal, shown=".", is_native=True)
    if resplit := _resplit(grid, overrides):
        grid, delimiter = resplit
        notation = Notation(overrides.decimal, likely=LIKELY_MARK.get(delimiter))
    table = _table(grid, find_layout(grid, overrides.header), notation, detected)
    warnings = table.warnings
    if overrides.sheet is None and len(sheet.siblings) > 1:
        warnings += (
            f"Read the sheet {quote(sheet.name)}, which has the most numbers. "
            f"Set sheet to choose among {listing(sheet.siblings)}.",
        )
    return replace(
        table,
        sheet=sheet.name,
        sheets=list(sheet.siblings),
        detected=table.detected | {"sheet": sheet.name},
        warnings=warnings,
        options=overrides.options() | {"sheet": sheet.name},
    )


def _text_table(data: bytes, overrides: Overrides) -> Table:
    if overrides.sheet is not None:
        raise ValueError("The file is text, and has no sheets. Leave sheet unset.")
    lines, encoding = _lines(data, overrides.encoding)
    found = _dialect(lines, overrides)
    if found.delimiter == LIST:
        title, numbers = pasted.without_title(lines)
        grid = Grid.of(pasted.records(numbers))
        layout = Layout(column_names([title], 1), 1 if title else 0, np.arange(len(grid)), (), ())
    else:
        grid = Grid.of(split(lines, found.delimiter, found.cuts))
        del lines  # as large as the grid, and not needed to lay it out
        if overrides.delimiter is None and (resplit := _resplit(grid, overrides)):
            grid, found = resplit[0], dialect.Dialect(resplit[1])
        layout = find_layout(grid, overrides.header)
    notation = Notation(overrides.decimal, likely=LIKELY_MARK.get(found.delimiter))
    detected = {
        "format": "text",
        "encoding": encoding,
        "delimiter": NAMES.get(found.delimiter, found.delimiter),
    }
    table = _table(grid, layout, notation, detected)
    doubts = _short_rows(grid, layout) if found.delimiter == SPACES else ()
    return replace(table, warnings=found.warnings + table.warnings + doubts, options=overrides.options())


def _lines(data: bytes, encoding: str | None) -> tuple[list[str], str]:
    text, encoding = decode(data, encoding)
    text = text.rstrip()
    if not text:
        raise ValueError("The file is empty. Give a file with a column of numbers.")
    if text[:200].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table", '{"', '[{"')):
        raise ValueError("The file is a web page, XML or JSON, not a table. Save the data as CSV or .xlsx.")
    check_shape(text.count("\n") + 1)
    check_cells(max(map(text.count, NAMES)))
    return text.split("\n"), encoding


def _dialect(lines: list[str], overrides: Overrides) -> dialect.Dialect:
    if overrides.delimiter or overrides.header or not pasted.is_list(lines):
        return dialect.detect(lines, overrides.delimiter, overrides.decimal)
    if pasted.is_plainly_list(lines):
        return dialect.Dialect(LIST)
    doubt = "The numbers on all lines were read as one column. If they are a table, set delimiter."
    return dialect.Dialect(LIST, warnings=(doubt,))


def _resplit(grid: Grid, overrides: Overrides) -> tuple[Grid, str] | None:
    """Split again where whole lines sit in single cells, as after opening a CSV with the wrong delimiter."""
    if grid.filled.max() > 1 or grid.numbers.sum() > np.count_nonzero(grid.filled) / 10:
        return None
    lines = grid.column(np.arange(len(grid)), 0).tolist()
    delimiter = dialect.detect(lines, overrides.delimiter, overrides.decimal).delimiter
    return (Grid.of(split(lines, delimiter)), delimiter) if delimiter in NAMES else None


def _table(grid: Grid, layout: Layout, notation: Notation, detected: dict[str, str]) -> Table:
    check_shape(layout.rows.size, len(layout.names))
    frame = grid.frame(layout.rows, layout.names)
    if notation.shown is None:
        some_rows = layout.rows[:: frame.size // MARK_CELLS + 1]
        notation = replace(notation, shown=shown_mark(grid.flattened(some_rows, len(layout.names))))
    detected |= {
        "decimal": MARK_NAMES[notation.given or notation.shown or "."],
        "header": f"line {layout.header_line}" if layout.header_line else "none",
    }
    return Table(
        frame,
        grid.lines[layout.rows],
        layout.names,
        detected=detected,
        dropped=layout.dropped,
        warnings=layout.warnings,
        notation=notation,
    )


def _short_rows(grid: Grid, layout: Layout) -> tuple[str, ...]:
    """Between spaces an empty cell leaves no trace, and the cells after it move left."""
    widths = grid.widths[layout.rows]
    short = layout.rows[widths < np.median(widths)] if widths.size else widths
    if not short.size:
        return ()
    return (
        f"Cells are lacking in {counted(short.size, 'row')}, from line {grid.lines[short[0]]}, and were "
        "taken to be the last ones. If they are others, write NA in their place.",
    )

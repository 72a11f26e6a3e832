"""Delimited or aligned text, and pasted numbers."""

from dataclasses import replace

import numpy as np

from mixdash.io.cells import dialect, pasted
from mixdash.io.cells.grid import Grid
from mixdash.io.cells.marks import Notation
from mixdash.io.cells.splitting import LIST, NAMES, SPACES, split
from mixdash.io.formats.overrides import Overrides
from mixdash.io.limits import check_cells, check_shape
from mixdash.io.tables.building import laid_out, table_of
from mixdash.io.tables.header import column_names
from mixdash.io.tables.layout import Layout
from mixdash.io.tables.table import SIDEWAYS, Table
from mixdash.runtime.words import counted

LIKELY_MARK = {",": ".", ";": ","}


def lines_of(text: str) -> list[str]:
    if not text:
        raise ValueError("The file is empty. Give a file with a column of numbers.")
    if text[:200].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table")):
        raise ValueError("The file is a web page or XML, not a table. Save the data as CSV or .xlsx.")
    check_shape(text.count("\n") + 1)
    check_cells(max(map(text.count, NAMES)))
    return text.split("\n")


def text_table(lines: list[str], overrides: Overrides) -> Table:
    """Empties `lines`, which are as large as the grid."""
    if overrides.sheet is not None:
        raise ValueError("The file is text, and has no sheets. Leave sheet unset.")
    found, doubts = _dialect(lines, overrides), tuple[str, ...]()
    if found.delimiter == LIST:
        title, numbers = pasted.without_title(lines)
        grid = Grid.of(pasted.records(numbers))
        layout = Layout(column_names([title], 1), 1 if title else 0, np.arange(len(grid)), (), ())
        table = laid_out(grid, layout, Notation(overrides.decimal))
    else:
        grid, is_bare = Grid.of(split(lines, found.delimiter, found.cuts)), not lines[0].startswith('"')
        lines.clear()
        if overrides.delimiter is None and (again := resplit(grid, overrides)):
            grid, found = again[0], dialect.Dialect(again[1])
        notation = Notation(overrides.decimal, likely=LIKELY_MARK.get(found.delimiter))
        table = table_of(grid, overrides.header, notation, is_bare and found.delimiter == ",")
        doubts = (
            _short_rows(grid, table)
            if found.delimiter == SPACES and table.detected["header"] != SIDEWAYS
            else ()
        )
    table = table.noting({"delimiter": NAMES.get(found.delimiter, found.delimiter)}, *found.warnings)
    return replace(table, warnings=table.warnings + doubts)


def _dialect(lines: list[str], overrides: Overrides) -> dialect.Dialect:
    if overrides.delimiter or overrides.header or not pasted.is_list(lines):
        return dialect.detect(lines, overrides.delimiter, overrides.decimal)
    if pasted.is_plainly_list(lines):
        return dialect.Dialect(LIST)
    doubt = "The numbers on all lines were read as one column. If they are a table, set delimiter."
    return dialect.Dialect(LIST, warnings=(doubt,))


def resplit(grid: Grid, overrides: Overrides) -> tuple[Grid, str] | None:
    """Split again where whole lines sit in single cells, as after opening a CSV with the wrong delimiter."""
    if grid.filled.max() > 1 or grid.numbers.sum() > np.count_nonzero(grid.filled) / 10:
        return None
    lines = grid.column(np.arange(len(grid)), 0).tolist()
    delimiter = dialect.detect(lines, overrides.delimiter, overrides.decimal).delimiter
    return (Grid.of(split(lines, delimiter)), delimiter) if delimiter in NAMES else None


def _short_rows(grid: Grid, table: Table) -> tuple[str, ...]:
    """Between spaces an empty cell leaves no trace, and the cells after it move left."""
    rows = np.searchsorted(grid.lines, table.lines)
    widths = grid.widths[rows]
    short = rows[widths < np.median(widths)] if widths.size else widths
    if not short.size:
        return ()
    return (
        f"Cells are lacking in {counted(short.size, 'row')}, from line {grid.lines[short[0]]}, and were "
        "taken to be the last ones. If they are others, write NA in their place.",
    )

"""From a grid of cells to a table."""

from dataclasses import replace

import numpy as np

from mixdash.io.cells.grid import Grid
from mixdash.io.cells.marks import MARK_NAMES, Notation, shown_mark
from mixdash.io.cells.patterns import Kind
from mixdash.io.limits import check_shape
from mixdash.io.tables.layout import Layout, find_layout
from mixdash.io.tables.split_numbers import with_numbers_joined
from mixdash.io.tables.table import LEFT, SIDEWAYS, Surroundings, Table
from mixdash.io.tables.transposed import lies_sideways, transposed
from mixdash.io.words import quote
from mixdash.runtime.words import counted

MARK_CELLS = 20_000
TRANSPOSED = 'Each row was read as a variable, named in the first column. If not, set header to "top".'


def table_of(
    grid: Grid, header: int | str | None, notation: Notation, has_bare_commas: bool = False
) -> Table:
    """`header` is the user's choice. `has_bare_commas` if commas separate cells, and no name is in quotes."""
    said = [f"Read {counted(grid.dittos, 'ditto mark')} as the cell above."] if grid.dittos else []
    if sideways := header == LEFT or (header is None and lies_sideways(grid)):
        grid, said = transposed(grid), said + ([TRANSPOSED] if header is None else [])
    line = 1 if sideways else header if isinstance(header, int) else None
    layout = find_layout(grid, line, notation)
    if has_bare_commas and layout.header_line and notation.given != "." and not sideways:
        joined, doubts = with_numbers_joined(grid, int(np.searchsorted(grid.lines, layout.header_line)))
        said += doubts
        if joined:
            grid, layout = joined, find_layout(joined, layout.header_line, notation)
    grid, of_labels = _with_labels(grid, layout)
    table = laid_out(grid, replace(layout, warnings=(*said, *of_labels, *layout.warnings)), notation)
    return replace(table, detected=table.detected | {"header": SIDEWAYS}) if sideways else table


def _with_labels(grid: Grid, layout: Layout) -> tuple[Grid, list[str]]:
    """A first column with each group's label beside its first row alone, as merged cells are saved."""
    firsts = grid.starts[layout.rows]
    is_blank = grid.kinds[firsts] == Kind.EMPTY
    if len(layout.names) < 2 or is_blank.sum() < max(2, is_blank.size / 2) or is_blank[0] or not is_blank[1]:
        return grid, []
    labels = grid.take(firsts[~is_blank])
    if len(labels) < 2 or not labels.is_unique or (grid.kinds[firsts[~is_blank]] != Kind.TEXT).any():
        return grid, []
    said = f"Each label in {quote(layout.names[0])} was applied to the empty cells under it."
    return grid.filled_down(firsts[is_blank]), [said]


def laid_out(grid: Grid, layout: Layout, notation: Notation) -> Table:
    check_shape(layout.rows.size, len(layout.names))
    frame = grid.frame(layout.rows, layout.names)
    if notation.shown is None:
        some_rows = layout.rows[:: frame.size // MARK_CELLS + 1]
        notation = replace(notation, shown=shown_mark(grid.flattened(some_rows, len(layout.names))))
    detected = {
        "decimal": MARK_NAMES[notation.mark],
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
        surroundings=Surroundings(grid.without(layout.rows), layout.header_line),
    )

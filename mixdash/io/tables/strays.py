"""Comments, repeated names and shifted rows. `start` and `end` bound the data among the body's rows."""

import numpy as np

from mixdash.io.cells.grid import Grid
from mixdash.io.cells.patterns import Kind, is_numeric, matches
from mixdash.io.tables.body import BodyRows
from mixdash.runtime.arrays import Bools, Ints

COMMENT_MARK = r"(?:#+|//|%+|!)"


def comments(grid: Grid) -> tuple[Bools, Bools]:
    """The comments, and the rows that begin like one but have the cells of data."""
    rows = np.flatnonzero(grid.kinds[grid.starts] != Kind.NUMBER)
    firsts, marked = grid.column(rows, 0), np.zeros(len(grid), bool)
    is_error_code = (grid.kinds[grid.starts[rows]] == Kind.MISSING) & matches(
        firsts, r"\s*#(?:[^#]\S*|#{4,})\s*"
    )
    marked[rows] = matches(firsts, rf"(?s)\s*{COMMENT_MARK}.*") & ~is_error_code
    numeric, plain = grid.numbers > 0, np.flatnonzero((grid.numbers > 0) & ~marked)
    if not (marked & numeric).any():
        return marked, marked & numeric
    # Labels such as "#12" or "#ff0000" begin rows of data, if the first column is one of labels.
    labelled, numbered = np.zeros((2, len(grid)), bool)
    labelled[rows], numbered[rows] = (
        matches(firsts, r"\s*#[^\s#].*"),
        matches(firsts, r"\s*# ?[0-9]+[a-z]?\s*"),
    )
    labelled = (labelled | numbered) & marked & numeric
    if labelled.sum() > plain.size:
        return marked & ~labelled, np.zeros(len(grid), bool)
    others, kinds = grid.column(plain[:1000], 0), grid.kinds[grid.starts[plain]]
    are_labels = (kinds == Kind.TEXT).sum() > (kinds != Kind.EMPTY).sum() / 2
    is_inside = np.cumsum(~marked & (grid.filled > 0)) > 0
    alike = marked & numeric & np.isin(grid.widths, grid.widths[plain]) & (is_inside | numbered)
    if not are_labels:
        labelled &= numbered & matches(others, r"\s*[0-9]+\s*").all() & others.is_unique
    return marked & ~(labelled & alike), alike


def repeated_headers(body: BodyRows, start: int, end: int, header: list[str]) -> Ints:
    rows = body.rows[start:end][body.is_wordy[start:end]]
    for column, name in enumerate(header[:10]):
        rows = rows[(body.grid.column(rows, column).str.strip() == name).to_numpy()]
    return rows if header else rows[:0]


def shifted(body: BodyRows, start: int, end: int, header_width: int) -> Ints:
    """Rows in which a stray delimiter has pushed a number out beyond the last column."""
    grid, rows = body.grid, body.rows[start:end]
    width = max(header_width, int(np.median(grid.widths[rows]))) if rows.size else header_width
    is_long = grid.widths[rows] > width
    long = rows[is_long]
    ends_in_number = is_numeric(grid.kinds[grid.starts[long] + grid.widths[long] - 1])
    return long[(ends_in_number & body.is_valued[-1]) | (body.clashes[start:end][is_long] > 0)]

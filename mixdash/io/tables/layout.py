"""Sort the rows of a grid into header, data and the rest."""

from dataclasses import dataclass

import numpy as np

from mixdash.io.cells.answers import Answers, answers_in
from mixdash.io.cells.grid import Grid
from mixdash.io.cells.marks import Notation
from mixdash.io.cells.patterns import Kind, matches
from mixdash.io.tables.body import BodyRows, find_end, find_start
from mixdash.io.tables.dropped import MOST_LISTED, Dropped
from mixdash.io.tables.header import (
    MAY_BE_NAMES,
    align,
    chance_as_data,
    column_names,
    find_header,
    without_comment_mark,
)
from mixdash.io.tables.strays import comments, repeated_headers, shifted
from mixdash.io.tables.summaries import summaries
from mixdash.io.words import quote
from mixdash.runtime.arrays import Bools, Ints
from mixdash.runtime.words import counted


@dataclass(frozen=True)
class Layout:
    names: list[str]
    header_line: int  # 0 for none
    rows: Ints
    dropped: tuple[Dropped, ...]
    warnings: tuple[str, ...]


def find_layout(grid: Grid, header_line: int | None, notation: Notation) -> Layout:
    """`header_line` is the user's choice: a line from 1, 0 for no header, or None to find it."""
    is_comment, like_data = comments(grid)
    usable = (grid.filled > 0) & ~is_comment & ~_rules(grid)
    header = _row_at(grid, header_line) if header_line else None
    rows = np.flatnonzero(usable)
    rows = rows if header is None else rows[rows > header]
    if rows.size < 2 and not grid.numbers[rows].any():
        raise ValueError("There are no numbers in the file, and no rows of data. Give a column of numbers.")
    if (answers := answers_in(grid)) and not answers.has_numbers:
        return _of_answers(
            grid,
            answers,
            header if header_line is not None else next(iter(answers.headings), None),
            usable,
            header_line is None,
        )
    body = BodyRows.of(grid, rows, first_run=header is not None)
    start = find_start(body)
    if header_line is None:
        header, start = _guess_header(body, start, is_comment)
    cells = [] if header is None else grid.row(header)
    end = max(find_end(body, cells), min(start + 1, rows.size))
    first = rows[start] if start < rows.size else len(grid)

    index, (summed, maybe_summed) = np.arange(len(grid)), summaries(body, start, end, notation)
    in_body = (index >= first) & (index <= rows[end - 1])
    left_out = {
        "comment": is_comment,
        "empty row": in_body & ~usable,
        "above the table": usable & (index < (first if header is None else header)),
        "units or second header": usable & (index < first),
        "below the table": usable & ~in_body,
        "repeated header": _flag(grid, repeated_headers(body, start, end, cells)),
        "total or summary": _flag(grid, summed),
    }
    if header is not None:
        cells = without_comment_mark(cells, body.profile.size) if is_comment[header] else cells
        cells = align(cells, body)
        left_out["more cells than the header"] = _flag(grid, shifted(body, start, end, len(cells)))
    kept, dropped = _set_aside(grid, left_out, index != header)
    data_rows = np.flatnonzero(kept & in_body)
    doubts = {
        "begins with # and was read as data. If it is a comment, put a space after the #": like_data & kept,
        "was taken for a comment. If it is data, remove its first sign": like_data & ~kept & in_body,
        "has the mean, the sum or the like of the rows above. Remove it if it is no data": _flag(
            grid, maybe_summed
        ),
    }
    if header_line is None and header is not None and body.is_data[rows == header].any():
        doubts["was read as the names of the columns. If it is data, set header to 0"] = index == header
    if header_line is None and header is None and chance_as_data(body, start) < MAY_BE_NAMES:
        doubts[f"was read as data. If it names the columns, set header to {grid.lines[first]}"] = (
            index == first
        )
    return Layout(
        column_names(cells, _width(grid, data_rows, cells)),
        0 if header is None else int(grid.lines[header]),
        data_rows,
        dropped,
        _warnings(body, dropped, np.r_[:start, end : rows.size], header) + _of_rows(grid, doubts),
    )


def _of_answers(grid: Grid, answers: Answers, header: int | None, usable: Bools, is_guess: bool) -> Layout:
    index, after = np.arange(len(grid)), -1 if header is None else header
    in_body = index >= (answers.first if is_guess else after + 1)
    left_out = {
        "empty row": in_body & ~usable & (index < np.flatnonzero(usable)[-1]),
        "above the table": usable & ~in_body & (index < (answers.first if header is None else header)),
        "units or second header": usable & ~in_body,
    }
    kept, dropped = _set_aside(grid, left_out, index != header)
    rows, cells = np.flatnonzero(kept & in_body & usable), [] if header is None else grid.row(header)
    line = 0 if header is None else int(grid.lines[header])
    return Layout(column_names(cells, _width(grid, rows, cells)), line, rows, dropped, ())


def _row_at(grid: Grid, line: int) -> int:
    row = int(np.searchsorted(grid.lines, line))
    if row == len(grid) or not grid.filled[row]:
        raise ValueError(f"There is no header on line {line}. Give the line of the names, or 0 for none.")
    return row


def _rules(grid: Grid) -> Bools:
    """Lines drawn with dashes or the like, and the fences around a block of code."""
    rows = np.flatnonzero((grid.numbers == 0) & (grid.filled > 0))
    for column in range(3):
        rule = (
            r"\s*(?:[-=_+:| ]{3,}|```\w*|~~~)?\s*"
            if column
            else r"\s*(?:[-=_+:| ]{3,}|```\w*|~~~|sep=.?)?\s*"
        )
        rows = rows[matches(grid.column(rows, column), rule)]
    return _flag(grid, rows[(grid.block(rows, 3) != Kind.EMPTY).any(axis=1)])


def _guess_header(body: BodyRows, start: int, is_comment: Bools) -> tuple[int | None, int]:
    """The header's row in the grid, and the position where the data then start."""
    grid = body.grid
    position = find_header(body, start)
    above = np.flatnonzero(grid.filled[: body.rows[start]])
    is_adjacent = position is not None and above.size > 0 and body.rows[position] == above[-1]
    if not is_adjacent and (position is None or body.is_narrow[position] or body.follows_gap[start]):
        for row in above[:-4:-1]:
            if not is_comment[row] or (position is not None and not body.is_narrow[position]):
                break
            names = without_comment_mark(grid.row(row), body.profile.size)
            if len(names) == body.profile.size and grid.numbers[row] < len(names) / 2 < sum(map(bool, names)):
                return int(row), start
    if position is None:
        return None, start
    return int(body.rows[position]), max(start, position + 1)


def _flag(grid: Grid, rows: Ints) -> Bools:
    flags = np.zeros(len(grid), dtype=bool)
    flags[rows] = True
    return flags


def _set_aside(grid: Grid, left_out: dict[str, Bools], kept: Bools) -> tuple[Bools, tuple[Dropped, ...]]:
    """Take the flagged rows out of `kept`, each under the first reason that applies."""
    dropped = []
    for reason, flags in left_out.items():
        rows = np.flatnonzero(flags & kept)
        kept = kept & ~flags
        if rows.size:
            dropped.append(
                Dropped.of(reason, grid.lines[rows], [_text(grid, row) for row in rows[:MOST_LISTED]])
            )
    return kept, tuple(dropped)


def _text(grid: Grid, row: int) -> str:
    return " ".join(filter(None, grid.row(row)))


def _of_rows(grid: Grid, doubts: dict[str, Bools]) -> tuple[str, ...]:
    found = ((np.flatnonzero(flags), doubt) for doubt, flags in doubts.items())
    return tuple(
        f"Line {grid.lines[rows[0]]}, {quote(_text(grid, rows[0]))}, "
        + (f"like {rows.size - 1:,} more, " if rows.size > 1 else "")
        + f"{doubt}."
        for rows, doubt in found
        if rows.size
    )


def _width(grid: Grid, body: Ints, header: list[str]) -> int:
    """The number of columns, not counting those that a delimiter at the end of each line adds."""
    named = max((index + 1 for index, cell in enumerate(header) if cell), default=1)
    used = np.flatnonzero(grid.block(body, int(grid.widths[body].max(initial=1))).any(axis=0))
    return max(named, int(used.max(initial=0)) + 1)


def _warnings(
    body: BodyRows, dropped: tuple[Dropped, ...], outside: Ints, header: int | None
) -> tuple[str, ...]:
    """Speak up where rows that were set aside could have been data."""
    cures = {
        "total or summary": "If such a row is data, move it to the top of the table.",
        "more cells than the header": "Put quotes around cells with a decimal comma or the delimiter in "
        "them.",
    }
    warnings = [
        f"Left out {counted(group.count, 'row')} ({group.reason}), from line {group.lines[0]}: "
        f"{quote(group.texts[0])}. {cures[group.reason]}"
        for group in dropped
        if group.reason in cures
    ]
    lookalikes = body.rows[outside[(body.is_data & ~body.is_narrow)[outside]]]
    lookalikes = lookalikes[lookalikes != header]
    if lookalikes.size:
        warnings.append(
            f"Left out {counted(lookalikes.size, 'row')} with numbers outside the table, from line "
            f"{body.grid.lines[lookalikes[0]]}. To read another table, set header to the line of its names."
        )
    return tuple(warnings)

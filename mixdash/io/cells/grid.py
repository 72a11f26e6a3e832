"""Every row of a file or sheet as cells of text, before anything is known of headers and footers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mixdash.io.cells.patterns import Kind, Kinds, classify, is_numeric, texts
from mixdash.io.limits import check_cells, check_shape
from mixdash.runtime.arrays import Bools, Ints

Record = tuple[int, list[str]]  # the line on which a row starts, and its cells
BATCH_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Ragged rows, stored end to end: a Python object for each cell would take ten times the memory."""

    cells: pd.Series
    kinds: Kinds
    widths: Ints
    lines: Ints
    dittos: int = 0  # cells that were ditto marks

    @classmethod
    def of(cls, records: Iterable[Record]) -> "Grid":
        cells, kinds, widths, lines = zip(*map(_pack, _batches(records)), strict=True)
        joined = pd.concat(cells, ignore_index=True)
        # Arrow would join the batches anew for every later selection; selecting all joins them once.
        joined = pd.Series(joined.array.take(np.arange(len(joined), dtype=np.int32)))
        grid = cls(joined, np.concatenate(kinds), np.concatenate(widths), np.concatenate(lines))
        classes = np.flatnonzero(grid.kinds == Kind.CLASS)
        if classes.size:
            column = grid.places(classes)[1]
            grid.kinds[classes] = np.where(np.bincount(column)[column] > 1, Kind.NUMBER, Kind.TEXT)
        timed = grid.kinds == Kind.DURATION
        are_all = np.count_nonzero(is_numeric(grid.kinds)) < np.count_nonzero(timed) / 2
        grid.kinds[timed] = Kind.NUMBER if are_all else Kind.DATE
        dittos = np.flatnonzero(grid.kinds == Kind.DITTO)
        grid.kinds[dittos] = Kind.TEXT
        return replace(grid.filled_down(dittos), dittos=dittos.size) if dittos.size else grid

    def places(self, cells: Ints) -> tuple[Ints, Ints]:
        """The row and the column of each."""
        rows = np.searchsorted(self.starts, cells, "right") - 1
        return rows, cells - self.starts[rows]

    def filled_down(self, cells: Ints) -> "Grid":
        """With those cells taken from the nearest other above them that is not empty."""
        sources, is_source = np.arange(len(self.kinds)), self.kinds != Kind.EMPTY
        is_source[cells] = False
        columns = self.places(cells)[1]
        for column in np.unique(columns):
            above, in_column = (self.starts + column)[self.widths > column], cells[columns == column]
            above = np.append(-1, above[is_source[above]])
            found = above[np.searchsorted(above, in_column) - 1]
            sources[in_column] = np.where(found < 0, in_column, found)
        return replace(self, cells=self.take(sources), kinds=self.kinds[sources])

    def without(self, rows: Ints) -> "Grid":
        kept = np.ones(len(self), bool)
        kept[rows] = False
        cells = np.flatnonzero(np.repeat(kept, self.widths))
        return Grid(self.take(cells), self.kinds[cells], self.widths[kept], self.lines[kept])

    def __len__(self) -> int:
        return self.widths.size

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.widths) - self.widths

    @cached_property
    def filled(self) -> Ints:
        """How many cells of each row are not empty."""
        return self._count(self.kinds != Kind.EMPTY)

    @cached_property
    def numbers(self) -> Ints:
        """How many cells of each row are numbers."""
        return self._count(is_numeric(self.kinds))

    def row(self, row: int) -> list[str]:
        start = self.starts[row]
        return [cell.strip() for cell in self.cells.array[start : start + self.widths[row]].tolist()]

    def records(self) -> Iterator[Record]:
        return ((line, self.row(row)) for row, line in enumerate(self.lines.tolist()))

    def row_kinds(self, row: int) -> Kinds:
        return self.kinds[self.starts[row] : self.starts[row] + self.widths[row]]

    def column(self, rows: Ints, column: int) -> pd.Series:
        """One cell from each of `rows`; a row that is too short gives an empty one."""
        return self.take(np.where(column < self.widths[rows], self.starts[rows] + column, -1))

    def flattened(self, rows: Ints, width: int) -> pd.Series:
        """The first `width` cells of `rows`, one column after another."""
        columns = np.arange(width)[:, None]
        return self.take(np.where(columns < self.widths[rows], self.starts[rows] + columns, -1).ravel())

    def frame(self, rows: Ints, names: list[str]) -> pd.DataFrame:
        return pd.DataFrame({name: self.column(rows, index) for index, name in enumerate(names)}, copy=False)

    def block(self, rows: Ints, width: int) -> Kinds:
        """The kinds in `rows` as a rectangle."""
        check_shape(rows.size, width)
        block = np.zeros((rows.size, width), dtype=np.uint8)
        starts, widths = self.starts[rows], self.widths[rows]
        for column in range(width):
            reaches = column < widths
            block[reaches, column] = self.kinds[starts[reaches] + column]
        return block

    def take(self, places: Ints) -> pd.Series:
        """The cells at `places`, where -1 gives an empty one."""
        return pd.Series(self.cells.array.take(places, allow_fill=True, fill_value=""))

    def _count(self, flags: Bools) -> Ints:
        return np.add.reduceat(flags, self.starts, dtype=np.int32).astype(np.int64)


def _batches(records: Iterable[Record]) -> Iterator[tuple[list[str], list[int], list[int]]]:
    cells: list[str] = []
    widths: list[int] = []
    lines: list[int] = []
    total = 0
    for line, row in records:
        if len(cells) >= BATCH_CELLS:
            total += len(cells)
            check_cells(total)
            yield cells, widths, lines
            cells, widths, lines = [], [], []
        cells += row or [""]
        widths.append(len(row) or 1)
        lines.append(line)
    yield (cells, widths, lines) if cells else ([""], [1], [1])


def _pack(batch: tuple[list[str], list[int], list[int]]) -> tuple[pd.Series, Kinds, Ints, Ints]:
    cells, widths, lines = batch
    check_shape(1, max(widths))
    packed = texts(cells)
    return packed, classify(packed), np.array(widths), np.array(lines)

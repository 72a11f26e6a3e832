"""The filled cells of a sheet, which take no room for the empty ones between them."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from mixdash.io.formats.workbook import Sheet
from mixdash.io.limits import MAX_ROWS, check_cells, check_shape, check_spread, check_unpacked


class SparseSheet:
    """Rows and columns count from 0, and cells are added row by row."""

    def __init__(self) -> None:
        self.merged: list[tuple[int, int, int]] = []  # the first and last row, and the column
        self.hidden: list[range] = []
        self.numbers = self.filled = self._characters = 0
        self._places = array("i")  # row, column, down and across for each of the values
        self._values: list[object] = []

    def add(self, row: int, column: int, value: object, down: int = 1, across: int = 1) -> None:
        """A value that fills `down` rows and `across` columns. All of a row's have the same `down`."""
        if isinstance(value, str):
            if not value:
                return
            self._characters += len(value) * down * across
        elif isinstance(value, float):
            self.numbers += down * across
        self.filled += down * across
        self._places.extend((row, column, down, across))
        self._values.append(value)

    def closed_up(self, name: str, siblings: Sequence[str], kind: str) -> Sheet:
        """Without its empty rows, nor its empty columns if they are many. Rows keep their numbers."""
        check_cells(self.filled)
        check_unpacked(self._characters)
        rows, lefts, downs, widths = np.asarray(self._places).reshape(-1, 4).T
        check_shape(1, width := int(np.add(lefts, widths, dtype=np.int64).max(initial=0)))
        edges = np.bincount(lefts, minlength=width + 1) - np.bincount(lefts + widths, minlength=width + 1)
        columns = np.flatnonzero(edges.cumsum()).tolist()
        if width <= 2 * len(columns) + 10:
            columns = list(range(width))
        check_spread(int(downs[np.diff(rows, prepend=-1) != 0].sum()), len(columns), self.filled)
        place = {column: at for at, column in enumerate(columns)}
        merged = [(top + 1, end + 1, place[left]) for top, end, left in self.merged if left in place]
        hidden = [row + 1 for span in self.hidden for row in range(span.start, min(span.stop, MAX_ROWS))]
        return Sheet(name, siblings, self._rows(place), merged, hidden, kind)

    def _rows(self, place: dict[int, int]) -> Iterator[tuple[int, Sequence[object]]]:
        numbers, reached = iter(self._places), 0
        blocks = zip(numbers, numbers, numbers, numbers, self._values, strict=True)
        for (row, down), in_row in groupby(blocks, lambda block: (block[0], block[2])):
            cells: list[object] = [""] * len(place)
            for _, column, _, across, value in in_row:
                cells[place[column] : place[column] + across] = [value] * across
            if row > reached:  # a gap stays a gap
                yield row, [""] * len(place)
            yield from ((line, cells) for line in range(row + 1, row + down + 1))
            reached = row + down

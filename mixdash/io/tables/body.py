"""Find which rows of a grid are the data.

A long run of rows with numbers shows what a row of data looks like. The body is that run, grown up
and down for as long as the rows resemble it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.io.cells.grid import Grid
from mixdash.io.cells.numbers import glance
from mixdash.io.cells.patterns import Kind, Kinds, is_numeric, matches
from mixdash.runtime.arrays import Bools, Ints

PROFILE_ROWS = 1000
LONGEST_PREAMBLE = 200
LONGEST_INTERRUPTION = 50


@dataclass(frozen=True, eq=False)
class BodyRows:
    """The rows that are neither empty nor comments, each compared with a typical row of data.

    Positions count within `rows`; `seed` is the run of them that is surely data.
    """

    grid: Grid
    rows: Ints
    seed: range

    @classmethod
    def of(cls, grid: Grid, rows: Ints, *, first_run: bool) -> "BodyRows":
        numbers = grid.numbers[rows]
        edges = np.flatnonzero(np.diff(numbers > 0, prepend=False, append=False)).reshape(-1, 2)
        if not edges.size:
            return cls(grid, rows, range(min(1, rows.size - 1), rows.size))
        return cls(grid, rows, range(*edges[0 if first_run else _best_run(grid, rows, edges)]))

    @cached_property
    def typical_rows(self) -> Ints:
        """A spread of the seed, without its first row, which may be a header with numbers in it."""
        seed = self.seed[1:] if len(self.seed) > 1 else self.seed
        return self.rows[seed.start : seed.stop : len(seed) // PROFILE_ROWS + 1]

    @cached_property
    def profile(self) -> Kinds:
        """The usual kind in each column."""
        width = int(np.quantile(self.grid.widths[self.typical_rows], 0.75, method="lower"))
        block = self.grid.block(self.typical_rows, width)
        votes = np.array([(block == kind).sum(axis=0) for kind in Kind])
        votes[[Kind.EMPTY, Kind.MISSING]] = 0
        return votes.argmax(axis=0).astype(np.uint8)

    @cached_property
    def kinds(self) -> Kinds:
        return self.grid.block(self.rows, self.profile.size)

    @cached_property
    def is_valued(self) -> Bools:
        """Which columns hold numbers or dates."""
        return is_numeric(self.profile) | (self.profile == Kind.DATE)

    @cached_property
    def agreements(self) -> Ints:
        """How many numbers and dates each row has where they belong."""
        kinds, profile = self.kinds[:, self.is_valued], self.profile[self.is_valued]
        return ((kinds == profile) | ((kinds == Kind.NUMBER) & (profile == Kind.QUANTITY))).sum(axis=1)

    @cached_property
    def clashes(self) -> Ints:
        """How many other things each row has where numbers and dates belong."""
        return (self.kinds[:, self.is_valued] > Kind.MISSING).sum(axis=1) - self.agreements

    @cached_property
    def is_wordy(self) -> Bools:
        return self.clashes > self.agreements

    @cached_property
    def is_narrow(self) -> Bools:
        """Which rows have too few cells to be data: titles, notes, and pairs of key and value."""
        usual = np.median(self.grid.filled[self.typical_rows])
        shortest = np.quantile(self.grid.widths[self.typical_rows], 0.25, method="higher")
        return (self.grid.widths[self.rows] < shortest) | (self.grid.filled[self.rows] <= usual / 2)

    @cached_property
    def is_data(self) -> Bools:
        """Which rows are plainly data."""
        return (self.agreements > self.clashes) & ~(self.is_narrow & (self.clashes > 0))

    @cached_property
    def follows_gap(self) -> Bools:
        return np.diff(self.rows, prepend=-1) > 1

    @cached_property
    def opens_data(self) -> Bools:
        """Which rows could be the first of the data."""
        is_setting = np.zeros(self.rows.size, dtype=bool)
        if self.profile[0] != Kind.NUMBER and not self.cells(self.seed[-1])[0].endswith(":"):
            is_setting = matches(self.grid.column(self.rows, 0), r".*[:=]\s*")
        # A short row is data with cells left off, unless it is a note that stands apart or out of place.
        stands_apart = np.append(self.follows_gap[1:], False)
        is_under_full_row = np.append(False, ~self.is_narrow[:-1])
        is_note = self.is_narrow & ((self.clashes > 0) | (stands_apart & ~is_under_full_row))
        return (self.agreements > 0) & ~self.is_wordy & ~is_setting & ~is_note

    @cached_property
    def is_blank_data(self) -> Bools:
        """Which rows are data with all their numbers missing, rather than titles or notes."""
        says_missing = (self.kinds[:, self.is_valued] == Kind.MISSING).any(axis=1)
        is_whole = (self.grid.widths[self.rows] >= self.profile.size) & ~self.follows_gap
        is_whole[0] = False
        return (self.clashes + self.agreements == 0) & (says_missing | is_whole)

    @cached_property
    def is_deep_in_data(self) -> Bools:
        """Which rows have one spoilt cell, under more rows of data than any preamble has."""
        is_deep = np.cumsum(self.is_data & ~self.is_narrow) > LONGEST_PREAMBLE
        return is_deep & (self.clashes <= 1) & ~self.follows_gap

    def cells(self, position: int) -> list[str]:
        return self.grid.row(self.rows[position])

    def is_heading(self, position: int) -> bool:
        """Whether the row names columns beyond doubt: it has different words over several of them."""
        if self.clashes[position] < 2 or not self.is_wordy[position]:
            return False
        if self._is_spoilt(position):
            return False
        cells = zip(self.cells(position), self.is_valued, strict=False)
        return len({cell for cell, is_valued in cells if is_valued and cell}) > 1

    def _is_spoilt(self, position: int) -> bool:
        """Whether the row has a label and remarks, directly under a row that has a label and numbers."""
        if position == 0 or self.follows_gap[position] or Kind.TEXT not in self.profile:
            return False
        return bool(self.is_data[position - 1] and (self.kinds[position - 1] == self.profile).all())


def _best_run(grid: Grid, rows: Ints, edges: Ints) -> int:
    """The run most like a table. A list of settings can be longer, but is narrow and has no header."""
    starts, stops = edges.T
    totals = np.concatenate([[0], np.cumsum(grid.numbers[rows])])
    numbers = totals[stops] - totals[starts]
    filled = grid.filled[rows]
    is_headed = (starts > 0) & (filled[starts - 1] >= filled[starts])
    merits = numbers * np.minimum(numbers / (stops - starts), 3) * np.where(is_headed, 4, 1)
    # Of equals the last is taken: notes come above the data more often than below.
    return len(merits) - 1 - int(merits[::-1].argmax())


def find_start(body: BodyRows) -> int:
    """The position of the first row of data."""
    seed = body.seed
    start = seed.start + int(body.opens_data[seed.start : seed.stop].argmax())
    passable = body.opens_data | body.is_blank_data | body.is_deep_in_data
    for obstacle in np.flatnonzero(~passable[:start])[::-1].tolist():
        if obstacle < start:
            resumed = _data_above(body, obstacle)
            if resumed is None:
                return obstacle + 1
            start = resumed
    return 0


def find_end(body: BodyRows, header: list[str]) -> int:
    """The position after the last row of data."""
    end = body.rows.size
    for position in np.flatnonzero(body.is_wordy & (body.clashes > 1)).tolist():
        if position >= body.seed.stop and _opens_other_table(body, position, header):
            end = position
            break
    last_full = np.flatnonzero((body.is_data & ~body.is_narrow)[:end]).max(initial=body.seed.start)
    for position in range(last_full + 1, end):
        is_set_apart = body.follows_gap[position] and Kind.TEXT in body.kinds[position]
        is_note = is_set_apart or body.clashes[position] or not body.agreements[position]
        if is_note and body.is_narrow[position] and not body.is_blank_data[position]:
            return position
    return end


def _data_above(body: BodyRows, position: int) -> int | None:
    """Where the data resume above a row of words, if that row is only an interruption."""
    above = position - 1
    while above >= 0 and not (body.is_data[above] and not body.is_narrow[above]):
        if position - above > LONGEST_INTERRUPTION:
            return None
        above -= 1
    if above < 0 or not body.opens_data[above]:
        return None
    between = range(above + 1, position + 1)
    headings = [row for row in between if body.is_heading(row)]
    if headings:  # files joined end to end repeat their header
        return above if _occurs_above(body, headings[-1]) else None
    is_doubtful = any(body.is_wordy[row] and not body.is_narrow[row] for row in between)
    if not is_doubtful or _occurs_above(body, position):
        return above
    # With one column of numbers, a header and a spoilt value look alike. What is above tells them apart.
    if body.follows_gap[between.start : between.stop].any() and not body.follows_gap[above]:
        return None
    return above if _continues_data(body, above) else None


def _occurs_above(body: BodyRows, position: int) -> bool:
    cells = body.cells(position)
    earlier = np.flatnonzero(body.is_wordy[:position])[:200]
    return any(body.cells(row) == cells for row in earlier)


def _continues_data(body: BodyRows, position: int) -> bool:
    """Whether a row ends a stretch of data, as opposed to notes such as "Serial number,4711"."""
    if body.profile.size == 1:
        return bool(position > 0 and body.is_data[position - 1]) or _is_in_range(body, position)
    return bool(position >= 5 and body.is_data[position - 5 : position].all()) or (
        position > 0 and _is_in_range(body, position)
    )


def _is_in_range(body: BodyRows, position: int) -> bool:
    column = int(is_numeric(body.profile).argmax())
    rows = np.append(body.rows[body.seed.start : body.seed.stop][:PROFILE_ROWS], body.rows[position])
    *usual, value = glance(body.grid.column(rows, column).tolist())
    known = np.array(usual)[np.isfinite(usual)]
    if known.size < 3:
        return True
    return bool(abs(value - np.median(known)) <= 3 * np.ptp(known))


def _opens_other_table(body: BodyRows, position: int, header: list[str]) -> bool:
    recent = body.follows_gap[max(position - 2, 0) : position + 1].any()
    if not body.is_heading(position) or _occurs_above(body, position) or body.cells(position) == header:
        return False
    return bool(recent or (body.agreements[position] == 0 and not body.is_narrow[position]))

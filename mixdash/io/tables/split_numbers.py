"""Numbers that their own commas cut in two, in a file that commas separate: 25,71 or $44,070."""

from itertools import combinations, islice

import numpy as np

from mixdash.io.cells import patterns
from mixdash.io.cells.grid import Grid
from mixdash.io.cells.numbers import glance
from mixdash.io.cells.patterns import matches
from mixdash.io.words import quote
from mixdash.runtime.arrays import Ints

BEFORE = rf" *[-+−]?{patterns.CURRENCY}?[0-9]+(?:\.[0-9]{{3}})*"
AFTER = rf"(?:[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]{{3}}\.[0-9]+)(?: ?{patterns.UNIT})? *"
SAMPLED, MOST_WAYS = 200, 500
Joins = tuple[int, ...]  # the cells that are joined to the next


def _joined(cells: list[str], joins: Joins) -> list[str]:
    for at in reversed(joins):
        cells[at : at + 2] = [",".join(cells[at : at + 2])]
    return cells


def _ways(grid: Grid, rows: Ints, excess: int) -> list[Joins]:
    """Those that make numbers in all of these rows, which are equally long. The likeliest is first."""
    cells = [grid.column(rows, at) for at in range(grid.widths[rows[0]])]
    able = [
        at
        for at in range(len(cells) - 1)
        if matches(cells[at], BEFORE).all() and matches(cells[at + 1], AFTER).all()
    ]
    # Nothing but the end of a number begins with a needless zero, and row numbers are whole.
    needed = {at for at in able if matches(cells[at + 1], "0[0-9]+").any()}
    counts = np.diff(glance(cells[0].tolist()))
    if len(able) > excess and len(counts) > 1 and (counts > 0).all():
        able = [at for at in able if at or at in needed]

    def is_sound(way: Joins) -> bool:
        """Two commas in one number can only group its thousands."""
        groups = (cells[at + step] for at in way if at + 1 in way for step in (1, 2))
        return needed <= set(way) and all(matches(group, r"[0-9]{3}(?:\.[0-9]+)?").all() for group in groups)

    # Decimals take all their digits alike, as few measurements do.
    spread = {at: np.std(glance(("0." + cells[at + 1].str.extract("([0-9]+)")[0]).tolist())) for at in able}
    ways = filter(is_sound, islice(combinations(able, excess), MOST_WAYS))
    return sorted(ways, key=lambda way: -sum(spread[at] for at in way))


def _suits(grid: Grid, rows: Ints, way: Joins, whole: Ints) -> bool:
    """Whether the joined numbers are like those in the rows that are `whole`."""
    for column in {at - before for before, at in enumerate(way)}:
        usual = glance(grid.column(whole, column).tolist())
        cells = [_joined(grid.row(row), way)[column] for row in rows]
        usual, joined = usual[np.isfinite(usual)], glance(cells)
        if not usual.size:
            return False
        is_grouped = matches(patterns.texts(cells), r".*,[0-9]{3}(?:[^0-9].*)?").all()
        is_near = abs(np.median(joined) - np.median(usual)) <= 2 * np.ptp(usual)
        if not (is_grouped or (is_near and (usual % 1).any())):
            return False
    return True


def with_numbers_joined(grid: Grid, header: int) -> tuple[Grid | None, tuple[str, ...]]:
    """The grid with rows as long as the `header`, where joining numbers makes them so; and what to say."""
    width, below = int(grid.widths[header]), np.flatnonzero(grid.numbers[header + 1 :]) + header + 1
    widths = grid.widths[below]
    whole, joins, doubts = below[widths == width], dict[int, Joins](), list[str]()
    for long in np.unique(widths[(widths > width) & (widths <= 3 * width)]).tolist():
        rows = below[widths == long]
        are_few = rows.size < below.size / 4
        for some in rows[:SAMPLED, None] if are_few else [rows]:
            ways = _ways(grid, some[:: some.size // SAMPLED + 1], long - width)
            if whole.size > 2 and (are_few or ways[1:]):
                ways = [way for way in ways if _suits(grid, some[:SAMPLED], way, whole[:SAMPLED])]
            if len(ways) == 1 or (ways and not are_few):
                joins |= dict.fromkeys(some.tolist(), ways[0])
            if ways[1:]:
                doubts.append(
                    f"Line {grid.lines[some[0]]}, {quote(','.join(grid.row(some[0])))}, does not show which "
                    "of its commas are decimal commas. Put those numbers in quotes."
                )
    if not joins:
        return None, tuple(doubts[:1])
    row = min(joins)
    said = (
        f"Line {grid.lines[row]}, like {len(joins) - 1:,} more, has more cells than the header, so "
        f"{quote(_joined(grid.row(row), joins[row])[joins[row][0]])} was read as one number. "
        'If that is wrong, set decimal to "point".'
    ).replace(", like 0 more,", "")
    records = ((line, _joined(cells, joins.get(at, ()))) for at, (line, cells) in enumerate(grid.records()))
    return Grid.of(records), (said, *doubts[:1])

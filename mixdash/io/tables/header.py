"""Find the row that names the columns, and make the names usable."""

import re
import unicodedata
from collections import Counter

import numpy as np

from mixdash.io.cells import patterns
from mixdash.io.cells.numbers import glance
from mixdash.io.cells.patterns import Kind, is_numeric
from mixdash.io.tables.body import BodyRows
from mixdash.io.tables.strays import COMMENT_MARK

TALLEST_HEADER = 5
ARE_NAMES, MAY_BE_NAMES = 0.002, 0.03  # chances as data, below which a first row of numbers is so
UNIT_OR_TYPE = re.compile(
    rf"{patterns.UNIT}|[(\[].*[)\]]|<\w+>|(?i:units?|text|numeric|integer|character|float|string|avg|smp)"
    r"|(?i:[ymd]{2,4}[-/.][ymd]{2,4}.*|hh:mm.*)"
)


def find_header(body: BodyRows, start: int) -> int | None:
    """The position of the header: of the rows of words above the data, the one with most names."""
    candidates = []
    for position in range(start - 1, max(start - 1 - TALLEST_HEADER, -1), -1):
        if _spans_table(body, position):
            candidates.append(position)
        if candidates and body.follows_gap[position] and _names(body, candidates[-1]) > 0.5:
            break
    if candidates:
        return max(candidates, key=lambda position: _names(body, position))
    return start if _names_are_numbers(body, start) or chance_as_data(body, start) < ARE_NAMES else None


def _spans_table(body: BodyRows, position: int) -> bool:
    row = body.rows[position]
    cells = body.cells(position)
    used = int((body.profile != Kind.EMPTY).sum())
    if used > 1 and cells[0].endswith(":") and body.grid.filled[row] <= 2:
        return False
    has_corner = len(cells) > 1 and not cells[0]
    is_over_row_names = len(cells) == used - 1 and _has_row_names(body)
    return body.grid.filled[row] + (has_corner or is_over_row_names) > used / 2


def _names(body: BodyRows, position: int) -> float:
    """How many distinct names the row has. Units count for little, as do cells beyond the table."""
    cells = body.cells(position)
    kinds = body.grid.row_kinds(body.rows[position])
    width = body.profile.size
    worth = {
        cell: 0.3 if kind != Kind.TEXT or UNIT_OR_TYPE.fullmatch(cell) else 1.0
        for cell, kind in zip(cells[:width], kinds, strict=False)
        if cell
    }
    # One-letter names such as "m" and "s" are units too, so the nearer row gets the benefit of a doubt.
    return sum(worth.values()) / (1.5 if any(cells[width:]) else 1) + (len(cells) == width - 1) * 0.9


def _names_are_numbers(body: BodyRows, position: int) -> bool:
    """Whether a first row with numbers in it is a header: of years, wavelengths, or 0, 1, 2."""
    if position + 2 > body.rows.size:
        return False
    cells = body.cells(position)
    columns = np.flatnonzero(is_numeric(body.kinds[position]))
    labels = glance([cells[column] for column in columns])
    if body.clashes[position]:
        return bool((np.diff(labels) > 0).all())
    below = body.rows[position + 1 : position + 21]
    values = glance([cell for column in columns[:20] for cell in body.grid.column(below, column)])
    values = values[np.isfinite(values)]
    if not (labels.size and values.size and np.isfinite(labels).all() and (labels % 1 == 0).all()):
        return False
    steps = set(np.diff(labels))
    has_corner = not cells[0] and bool((body.grid.block(below, 1) != Kind.EMPTY).all())
    if _are_years(labels).all() and min(steps, default=1) > 0 and len(cells) > 1:
        return bool(_are_years(values).mean() < 0.2)
    if steps <= {1} and labels[0] in (0, 1) and has_corner:
        return True
    is_series = len(steps) == 1 and min(steps) > 0 and (labels.size > 2 or [*labels[:2]] == [0, 1])
    return is_series and bool((values % 1 != 0).mean() > 0.7)


def chance_as_data(body: BodyRows, position: int) -> float:
    """That a first row of data would be this round, or this far from the rest, as doses for names are."""
    columns, rows = np.flatnonzero(is_numeric(body.kinds[position]))[:20], body.rows[position : position + 41]
    chance, names = 1.0, []
    for column in columns if rows.size > 4 else ():
        first, *others = glance(body.grid.column(rows, column).tolist())
        below = np.array(others)[np.isfinite(others)]
        names.append(first)
        if below.size < 4 or not np.isfinite(first) or np.ptp(below) > 1e100:
            continue
        step = np.abs(np.diff(below[:6])).max()
        if step < np.ptp(below) / 4 and abs(first - below[0]) <= 3 * step:
            return 1.0  # the start of a smooth series
        tenths = 10 if (first * 10) % 1 == 0 and first % 1 else 1
        as_round = ((below * tenths % 1 == 0).sum() + 1) / (below.size + 1) if first * tenths % 1 == 0 else 1
        beyond, span = max(below.min() - first, first - below.max()), np.ptp(below)
        chance *= as_round * (1 if beyond <= span / 2 or not span else 0.1 if beyond < 2 * span else 0.03)
    steps = np.diff(names)
    if len(set(names)) < len(names):
        return 1.0
    return chance if (steps > 0).all() or (steps < 0).all() else min(1, 100 * chance)


def _are_years(values: np.ndarray) -> np.ndarray:
    return (values >= 1800) & (values <= 2100) & (values == np.round(values))


def _has_row_names(body: BodyRows) -> bool:
    """Whether the first column could label the rows, as in the tables that R writes."""
    labels = body.grid.column(body.typical_rows, 0).str.strip()
    is_label = body.profile[0] != Kind.NUMBER or patterns.matches(labels, "[0-9]+").all()
    return bool(is_label and labels.is_unique)


def without_comment_mark(cells: list[str], width: int) -> list[str]:
    """The names in a header that is written as a comment. A lone "#" may itself be a name."""
    first = re.sub(rf"^(?:{COMMENT_MARK}$|[#/]+\s*)", "", cells[0])  # "% fat" keeps its sign
    if first:
        return [first, *cells[1:]]
    return cells if len(cells) == width else cells[1:]


def align(cells: list[str], body: BodyRows) -> list[str]:
    """The header's cells over their columns: a header may have no cell for the row names."""
    is_one_short = len(cells) == body.profile.size - 1 and body.profile[-1] != Kind.EMPTY
    return ["", *cells] if is_one_short and _has_row_names(body) else cells


def column_names(cells: list[str], width: int) -> list[str]:
    """A distinct name for each of `width` columns."""
    names: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for index in range(width):
        written = " ".join(cells[index].split()) if index < len(cells) else ""
        name = base = unicodedata.normalize("NFC", written) or f"column {index + 1}"
        while name in names:
            repeats[base] += 1
            name = f"{base} ({repeats[base] + 1})"
        names[name] = None
    return list(names)

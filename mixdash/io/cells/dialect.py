"""Find the delimiter, by trying each on some lines and seeing which leaves the numbers whole.

Sniffers that look only for a regular count of cells cannot tell a decimal comma from a delimiter, and
are misled by a long preamble.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np

from mixdash.io.cells import patterns
from mixdash.io.cells.answers import answers_in
from mixdash.io.cells.grid import Grid
from mixdash.io.cells.patterns import Kind, is_numeric, matches
from mixdash.io.cells.splitting import ALIGNED, NONE, SPACES, find_cuts, split
from mixdash.io.words import quote

DECLARATION = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
NOT_A_ROW = re.compile(r"\s*(?:(?:#|//|%)\s.*|#{2,}.*|[-=+|:_~` \t]*)")
HEAD_LINES = 150
SPREAD_LINES = 200
TAIL_LINES = 50
LONGEST_LINE = 20_000
# Tabs, semicolons and bars are seldom in a file by accident. Of equals, the first listed wins.
HEAD_START = {"\t": 0.1, ";": 0.1, "|": 0.05, ",": 0.0, NONE: 0.0}


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    cuts: Sequence[float] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class DelimiterFit:
    """How well one delimiter explains the lines."""

    delimiter: str
    width: int = 0  # the usual number of cells in a row of data
    covered: float = 0.0  # the share of all digits that are in whole numbers and dates
    regular: float = 0.0  # the share of rows of data with the usual width
    glued: bool = False  # whether cells hold several numbers with spaces between
    named: bool = False  # whether a row of words with that width is above the data
    header: str = ""  # that row, or else the nearest row of words
    body: Sequence[str] = ()

    @property
    def score(self) -> float:
        if not self.covered:
            return 0.0
        unused = self.width == 1 and self.delimiter != NONE
        head_start = -0.01 if unused else HEAD_START.get(self.delimiter, 0.0)
        return self.covered * (0.6 + 0.4 * self.regular) + 0.4 * self.named * self.covered**0.5 + head_start

    @property
    def is_sound(self) -> bool:
        """Whether to look no further. Spaces would explain more digits, such as that of "Plot 7"."""
        delimits = self.width > 1 and (self.named or self.delimiter != ",")
        return delimits and self.covered > 0.05 and self.regular > 0.9 and not self.glued


def detect(lines: Sequence[str], delimiter: str | None, decimal: str | None) -> Dialect:
    if delimiter is None and (declared := DECLARATION.fullmatch(lines[0])) and declared[1] != '"':
        delimiter = declared[1]
    if delimiter not in (None, ALIGNED):
        return Dialect(delimiter)
    sample = _sample(lines)
    if delimiter == ALIGNED:
        spaces = _try(sample, SPACES)
        return Dialect(ALIGNED, find_cuts(spaces.body, spaces.header))
    text = "".join(sample)
    for mark in (mark for mark in "\t;|," if text.count(mark) >= len(sample) - 2):
        if answers_in(Grid.of(split(sample, mark))):
            return Dialect(mark)
    trials = {mark: _try(sample, mark) for mark in HEAD_START if mark == NONE or mark in text}
    best = max(trials.values(), key=lambda trial: trial.score)
    if not best.is_sound and re.search(r"\S[ \t]+\S", "\n".join(sample)):
        spaces = _try(sample, SPACES)
        if spaces.width > 1 and spaces.score > best.score:
            return _spaces_or_aligned(spaces)
        if best.delimiter == NONE and _spaces_part_numbers(spaces, best):
            return Dialect(SPACES, warnings=(_split_warning(spaces),))
    if not best.covered:  # there are no numbers, but the refusal should name the right columns
        return Dialect(max(trials, key=lambda mark: text.count(mark) if mark != NONE else 0))
    if best.delimiter in (",", NONE) and "," in trials:
        if decimal == "," and trials[NONE].covered > 0.9 * best.covered:
            return Dialect(NONE)
        return _commas_or_one_column(best, trials[","], trials[NONE])
    return Dialect(best.delimiter)


def _sample(lines: Sequence[str]) -> list[str]:
    """The first rows, and others from all over the file, as a preamble can be of any length."""
    rows = list(filterfalse(NOT_A_ROW.fullmatch, lines))
    middle = rows[HEAD_LINES:-TAIL_LINES]
    chosen = rows[:HEAD_LINES] + middle[:: len(middle) // SPREAD_LINES + 1] + rows[HEAD_LINES:][-TAIL_LINES:]
    return [line[:LONGEST_LINE] for line in chosen]


def _try(sample: Sequence[str], delimiter: str) -> DelimiterFit:
    grid = Grid.of(split(sample, delimiter))
    rows = np.flatnonzero(grid.numbers)
    digits = grid.cells.str.count("[0-9]").to_numpy()
    if not rows.size or not digits.any():
        return DelimiterFit(delimiter)
    weights: Counter[int] = Counter()
    for row in rows:
        weights[int(grid.widths[row])] += int(grid.numbers[row]) if delimiter != "," else 1
    width = weights.most_common(1)[0][0]
    start = _first_of_longest_run(grid, rows)
    body = rows[rows >= start]
    above = [row for row in range(start - 1, max(start - 5, -1), -1) if grid.filled[row]]
    fitting = [row for row in above if _could_name(grid, row, width, delimiter)]
    if delimiter == "," and above and grid.widths[above[0]] == 1:
        fitting = []  # the commas further up are those of a title
    whole = is_numeric(grid.kinds) | (grid.kinds == Kind.DATE)
    glued = matches(grid.cells[~whole], rf"\s*{patterns.NUMBER}(?:\s+{patterns.NUMBER})+\s*")
    return DelimiterFit(
        delimiter,
        width,
        covered=digits[whole].sum() / digits.sum(),
        regular=float(np.mean(grid.widths[body] == width)),
        glued=glued.sum() > body.size / 2,
        named=bool(fitting),
        header=sample[grid.lines[(fitting or above)[0]] - 1] if above else "",
        body=[sample[line - 1] for line in grid.lines[body]],
    )


def _first_of_longest_run(grid: Grid, rows: np.ndarray) -> int:
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    longest = max(runs, key=lambda run: grid.numbers[run].sum())
    # A name such as "Sample 1", cut at its space, puts a number in the header.
    wordy = longest.size > 1 and grid.numbers[longest[0]] < grid.numbers[longest[1]]
    return int(longest[0]) + (wordy and Kind.TEXT in grid.row_kinds(longest[0]))


def _could_name(grid: Grid, row: int, width: int, delimiter: str) -> bool:
    if delimiter == NONE:
        # A comma in the name of a lone column is followed by a space: "Length, mm".
        return not re.search(r"[;\t|]|,\S", grid.row(row)[0])
    over_row_names = grid.widths[row] == width - 1 and width > 2
    return width > 1 and (grid.widths[row] == width or over_row_names)


def _spaces_part_numbers(spaces: DelimiterFit, whole: DelimiterFit) -> bool:
    """Whether "12 345" is better taken as two numbers: all lines are so, and have no one-word header."""
    fits = spaces.width > 1 and spaces.regular == 1 and spaces.covered >= whole.covered > 0
    return fits and (spaces.named or not spaces.header)


def _split_warning(trial: DelimiterFit) -> str:
    return f'Lines such as {quote(trial.body[0])} were split. If each is one number, set delimiter to "none".'


def _spaces_or_aligned(spaces: DelimiterFit) -> Dialect:
    """Positions matter only where counting words fails: blank cells, or spaces within names and labels."""
    words = Grid.of(split(spaces.body, SPACES))
    names = spaces.header.split()
    is_regular = words.widths.min() == words.widths.max() and len(names) in (0, words.widths[0])
    is_quoted = spaces.regular == 1 and all('"' in line for line in spaces.body)
    if is_quoted or (is_regular and "  " not in spaces.header.strip()):
        return Dialect(SPACES)
    for header in (spaces.header, ""):
        cuts = find_cuts(spaces.body, header)
        if cuts and not (is_regular and len(cuts) + 1 >= len(names)) and _aligns(spaces, words, header, cuts):
            return Dialect(ALIGNED, cuts)
    return Dialect(SPACES)


def _aligns(spaces: DelimiterFit, words: Grid, header: str, cuts: Sequence[float]) -> bool:
    """Whether cutting by position spoils no numbers, other than those of labels under a name of their own."""
    grid = Grid.of(split(spaces.body, ALIGNED, cuts))
    if matches(grid.cells, rf"(?:.* )?{patterns.PLAIN} {patterns.PLAIN}(?: .*)?").any():
        return False
    _, names = next(split([header], ALIGNED, cuts))
    is_named = all(names[1:]) and any(" " in name for name in names)
    return bool((grid.numbers >= (1 if is_named else words.numbers.min())).mean() > 0.9)


def _commas_or_one_column(best: DelimiterFit, commas: DelimiterFit, whole: DelimiterFit) -> Dialect:
    """Settle lines such as 12,5, which are one number or two."""
    if whole.covered < 0.9 * commas.covered or commas.regular < 1 or commas.width == 1:
        return Dialect(best.delimiter)
    example = quote(commas.body[0])
    doubt = f'Lines such as {example} were read as one number. If they are two, set delimiter to "comma".'
    if commas.header:
        return Dialect(NONE, warnings=(doubt,) if commas.named else ()) if whole.named else Dialect(",")
    firsts = [line.split(",")[0].strip() for line in commas.body[:HEAD_LINES]]
    numbered = any(firsts == [str(first + row) for row in range(len(firsts))] for first in (0, 1))
    is_wide = commas.width > (3 if re.search(r"±|\+/-", commas.body[0]) else 2)
    if is_wide or "." in commas.body[0] or (numbered and len(firsts) > 4):
        return Dialect(",", warnings=(_split_warning(commas),))
    return Dialect(NONE, warnings=(doubt,))

"""Cut lines of text into cells."""

import csv
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from mixdash.io.cells.grid import Record
from mixdash.runtime.arrays import Bools

SPACES = "spaces"
ALIGNED = "aligned"
NONE = "none"
LIST = "list"
NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
# A no-break or thin space before three digits groups thousands, and does not end a word. Nor does one by ±.
WORD = re.compile(r"(?:(?<=\d) (?:±|\+/-) ?(?=\d)|\S|(?<=\d)[\u00a0\u2009\u202f](?=\d{3}(?!\d)))+")
QUOTED_OR_WORD = re.compile(rf'"(?!\s)((?:[^"]|"")*)"(?!\S)|({WORD.pattern})')
LONGEST_CELL_LINES = 100
OF_A_ROW = re.compile(r' *(?:"|[-+]?[0-9][0-9.,]*"?|NA) *')  # a cell that shows a line to be a row of its own


def split(lines: Sequence[str], delimiter: str, cuts: Sequence[float] = ()) -> Iterator[Record]:
    if delimiter == SPACES:
        return enumerate(map(_split_at_spaces, lines), 1)
    if delimiter == ALIGNED:
        return enumerate((_split_at_cuts(line, cuts) for line in lines), 1)
    # No line holds a NUL any more, so splitting at one only removes quotes.
    return _split_delimited(lines, "\0" if delimiter == NONE else delimiter)


def _split_delimited(lines: Sequence[str], delimiter: str) -> Iterator[Record]:
    resume, cells = 0, list[str]()
    for index, line in enumerate(lines):
        if index < resume:
            continue
        if '"' in line:
            cells, taken = _quoted_row(lines, index, delimiter, len(cells))
            resume = index + taken
        else:
            cells = line.split(delimiter)
        yield index + 1, cells


def _quoted_row(lines: Sequence[str], start: int, delimiter: str, width: int) -> tuple[list[str], int]:
    """The row that begins at `start`, under one of that `width`, and how many lines it takes.

    A quoted cell may run over several lines, but a ditto mark or a stray quote swallows no cell and no row.
    """
    line, following = lines[start], (lines[index] + "\n" for index in range(start, len(lines)))
    has_lone_quote = f'{delimiter}"{delimiter}' in delimiter + line + delimiter
    if has_lone_quote and len(loose := _loosely(line, delimiter)) == width and '"' in loose:
        return loose, 1
    reader = csv.reader(
        islice(following, LONGEST_CELL_LINES), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        cells = next(reader)
    except csv.Error:
        return _loosely(line, delimiter), 1
    if reader.line_num > 1:
        alone = [_loosely(text, delimiter) for text in (line, lines[start + reader.line_num - 1])]
        if all(len(row) >= len(cells) and any(map(OF_A_ROW.fullmatch, row)) for row in alone):
            return alone[0], 1
    return cells, reader.line_num


def _loosely(line: str, delimiter: str) -> list[str]:
    """Quotes count only where a pair encloses a whole cell."""
    mark = re.escape(delimiter)
    cell = rf'{mark} *(?:(") *(?={mark}|$)|"((?:[^"]|"")*)" *(?={mark}|$)|"?([^{mark}]*))'
    return [
        ditto or quoted.replace('""', '"') or bare
        for ditto, quoted, bare in re.findall(cell, delimiter + line)
    ]


def _split_at_spaces(line: str) -> list[str]:
    if '"' not in line and line.isascii() and "+/-" not in line:
        return line.split()
    return [word or quoted.replace('""', '"') for quoted, word in QUOTED_OR_WORD.findall(line)]


def _split_at_cuts(line: str, cuts: Sequence[float]) -> list[str]:
    """Give each word to the column under its middle, so that a long number is never cut in two."""
    columns: list[list[str]] = [[] for _ in range(len(cuts) + 1)]
    for word in WORD.finditer(line.expandtabs()):
        columns[bisect(cuts, (word.start() + word.end()) / 2)].append(word[0])
    return [" ".join(words) for words in columns]


def find_cuts(body: Sequence[str], header: str) -> list[float]:
    """The places between the columns of aligned text: the middles of the gaps that all lines share."""
    width = max(len(line.expandtabs()) for line in [header, *body])
    in_body, in_header = _inked(body, width), _inked([header], width)
    edges = np.flatnonzero(np.diff(in_body | in_header, prepend=False, append=False))
    spans = [slice(start, end) for start, end in edges.reshape(-1, 2)]
    cuts = []
    for left, right in pairwise(spans):
        # One space is also what parts the words of a name, or a date from its time.
        lacks_values = not (in_body[left].any() and in_body[right].any())
        is_row_names = not in_header[: left.stop].any() and _all_differ(body, left)
        lacks_name = (
            bool(header) and not is_row_names and not (in_header[left].any() and in_header[right].any())
        )
        if right.start - left.stop > 1 or not (lacks_values or lacks_name):
            cuts.append(float(left.stop + right.start) / 2)
    return cuts


def _all_differ(lines: Sequence[str], span: slice) -> bool:
    labels = {line.expandtabs()[span].strip() for line in lines}
    return len(labels - {""}) == len(lines)


def _inked(lines: Sequence[str], width: int) -> Bools:
    inked = np.zeros(width, dtype=bool)
    for line in lines:
        for word in WORD.finditer(line.expandtabs()):
            inked[word.start() : word.end()] = True
    return inked

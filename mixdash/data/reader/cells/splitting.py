"""Cut lines of text into cells."""

import csv
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from mixdash.data.reader.cells.grid import Record
from mixdash.runtime.arrays import Bools

SPACES = "spaces"
ALIGNED = "aligned"
NONE = "none"
LIST = "list"
NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
# A no-break or thin space before three digits groups thousands, and does not end a word.
WORD = re.compile(r"(?:\S|(?<=\d)[\u00a0\u2009\u202f](?=\d{3}(?!\d)))+")
QUOTED_OR_WORD = re.compile(rf'"((?:[^"]|"")*)"(?!\S)|({WORD.pattern})')
LONGEST_CELL_LINES = 100


def split(lines: Sequence[str], delimiter: str, cuts: Sequence[float] = ()) -> Iterator[Record]:
    if delimiter == SPACES:
        return enumerate(map(_split_at_spaces, lines), 1)
    if delimiter == ALIGNED:
        return enumerate((_split_at_cuts(line, cuts) for line in lines), 1)
    # No line holds a NUL any more, so splitting at one only removes quotes.
    return _split_delimited(lines, "\0" if delimiter == NONE else delimiter)


def _split_delimited(lines: Sequence[str], delimiter: str) -> Iterator[Record]:
    resume = 0
    for index, line in enumerate(lines):
        if index < resume:
            continue
        if '"' in line:
            cells, taken = _quoted_row(lines, index, delimiter)
            resume = index + taken
            yield index + 1, cells
        else:
            yield index + 1, line.split(delimiter)


def _quoted_row(lines: Sequence[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """The row that begins at `start`, and how many lines it takes.

    A quoted cell may run over several lines, but a stray quote must not swallow the rows below it.
    """
    following = (lines[index] + "\n" for index in range(start, len(lines)))
    reader = csv.reader(
        islice(following, LONGEST_CELL_LINES), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        return next(reader), reader.line_num
    except csv.Error:
        line = lines[start]
    if line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)), 1
    return line.split(delimiter), 1


def _split_at_spaces(line: str) -> list[str]:
    if '"' not in line and line.isascii():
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

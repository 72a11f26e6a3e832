"""Recognise a bare list of numbers, on one line or wrapped over several."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from mixdash.io.cells import patterns
from mixdash.io.cells.grid import Record
from mixdash.io.cells.numbers import glance
from mixdash.io.cells.patterns import Kind, classify, matches, texts
from mixdash.io.limits import MAX_ROWS, check_values

# R's "[12]" counters and its prompt, and the brackets of R, Python, JSON and MATLAB.
COUNTER = re.compile(r"^\s*(?:#+>?\s*)?\[\d+\](?=\s)")
PROMPT = re.compile(r"^\s*(?:>\s+[A-Za-z].*|```.*)")
OPENING = re.compile(r"^\s*(?:[\w.]+\s*(?:<-|=)\s*)?(?:(?:c|(?:np\.)?array)\(\s*\[?|[\[{]|\((?=[^)]*[,;] ))")
CLOSING = re.compile(r"(?:\](?:, dtype=\w+)?\)?|[)}]);?\s*$")
LABEL = re.compile(r"^[^\d:=]{1,40}[:=]")
TITLE = re.compile(r"[^\W\d][^\d,;|\t]*")
PEEK_LINES = 200
PEEK_CHARACTERS = 5000


def is_list(lines: Sequence[str]) -> bool:
    """Whether the text is one series of numbers, rather than a table without a header."""
    filled = _peek(without_title(lines)[1])
    if not filled:
        return False
    separators = _separators(filled)
    rows = [_tokens(_unwrap(line), separators) for line in filled]
    tokens = [token for row in rows for token in row]
    kinds = classify(texts(tokens))
    kinds[kinds == Kind.DURATION] = Kind.NUMBER if (kinds != Kind.NUMBER).all() else Kind.DATE
    if not np.isin(kinds, (Kind.NUMBER, Kind.MISSING)).all() or Kind.NUMBER not in kinds:
        return False
    if is_plainly_list(lines):
        return True
    if np.isin(classify(texts(filled)), (Kind.NUMBER, Kind.MISSING)).all():
        return False  # one to a line is an ordinary column
    if all(line.rstrip().endswith(",") for line in filled[:-1]) and not filled[-1].rstrip().endswith(","):
        return True
    if any(re.search(r"\t|[,;] *[,;]|^ *[,;]|:", line) for line in filled):
        return False  # cells copied from a spreadsheet
    return _is_wrapped(rows, glance(tokens), is_whole=len(lines) <= PEEK_LINES)


def is_plainly_list(lines: Sequence[str]) -> bool:
    """Whether numbers are on one line, or marked as a series by R's counters or by brackets."""
    first, *others = _peek(without_title(lines)[1])
    return not others or bool(COUNTER.match(first) or (OPENING.match(first) and not OPENING.match(others[0])))


def without_title(lines: Sequence[str]) -> tuple[str, Sequence[str]]:
    """A first line with too few words to name the numbers under it, and the lines with that one blank."""
    if len(lines) < 2 or not TITLE.fullmatch(lines[0]):
        return "", lines
    numbers = _tokens(lines[1][:PEEK_CHARACTERS], ";,")
    if len(numbers) <= 2 * len(lines[0].split()) + 1:
        return "", lines
    return lines[0].strip(" :"), ["", *lines[1:]]


def _peek(lines: Sequence[str]) -> list[str]:
    """The first lines that hold something, each cut short between two numbers if it is long."""
    filled = islice((line for line in lines if line.strip() and not PROMPT.match(line)), PEEK_LINES)
    return [
        line if len(line) <= PEEK_CHARACTERS else re.sub(r"[^\s,;]{0,40}$", "", line[:PEEK_CHARACTERS])
        for line in filled
    ]


def records(lines: Sequence[str]) -> Iterator[Record]:
    """Each number as a row of its own, with the line that it is on."""
    separators = _separators(_peek(lines))
    count = 0
    for number, line in enumerate(lines, 1):
        if not PROMPT.match(line):
            tokens = _tokens(_unwrap(line), separators)
            count += len(tokens)
            if count > MAX_ROWS:
                check_values(count)
            yield from ((number, [token]) for token in tokens)


def _unwrap(line: str) -> str:
    line = re.sub(" ?(±|\\+/-) ?", r"\1", re.sub(patterns.WRAPPED, r"\1", line) if "(" in line else line)
    line = LABEL.sub("", OPENING.sub("", COUNTER.sub("", line)))
    return line[:-40] + CLOSING.sub("", line[-40:])


def _separators(lines: Sequence[str]) -> str:
    """Commas separate, unless something else does and they sit inside numbers: "1,5; 2,5"."""
    rows = [_tokens(_unwrap(line), ";") for line in lines]
    with_commas = texts(token for row in rows for token in row if "," in token[:-1])
    if with_commas.empty or all(len(row) < 2 for row in rows):
        return ";,"
    return ";" if matches(with_commas, patterns.NUMBER).mean() > 0.9 else ";,"


def _tokens(line: str, separators: str) -> list[str]:
    for separator in separators + '"':
        line = line.replace(separator, " ")
    return (line + " ").replace(", ", " ").split(maxsplit=MAX_ROWS)


def _is_wrapped(rows: list[list[str]], values: np.ndarray, is_whole: bool) -> bool:
    """Whether rows of numbers are one series. In a table, the columns differ from each other."""
    widths = np.array([len(row) for row in rows])
    known = np.isfinite(values)
    is_numbered = len(rows) > 2 and [row[:1] for row in rows] == [[str(j + 1)] for j in range(len(rows))]
    if widths.max() < 2 or is_numbered or not known.any():
        return False
    if (np.diff(values[known]) >= 0).all() and widths.max() > 2:
        return True
    is_ragged = widths.min() < widths.max()
    if not is_ragged and not (is_whole and widths[0] > len(rows)):
        return False
    places = np.concatenate([np.arange(width) for width in widths])[known]
    return len(rows) < 3 or not _columns_differ(values[known], places)


def _columns_differ(values: np.ndarray, places: np.ndarray) -> bool:
    """An analysis of variance on ranks, with a threshold that a shuffled series seldom reaches."""
    ranks = values.argsort().argsort() - (values.size - 1) / 2
    sizes = np.bincount(places).clip(min=1)
    between = (np.bincount(places, ranks) ** 2 / sizes).sum()
    within = (ranks**2).sum() - between
    return bool(between * (values.size - sizes.size) > 6 * within * (sizes.size - 1))

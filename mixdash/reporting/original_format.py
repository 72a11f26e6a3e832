"""A user's table, written as they wrote it: each row on its line, with their separator and decimal mark."""

import csv
import heapq
import io
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from mixdash.io import Table
from mixdash.io.cells.grid import Record
from mixdash.io.cells.numbers import as_text, parse
from mixdash.io.cells.splitting import ALIGNED, LIST, NAMES, NONE, SPACES
from mixdash.reporting.tables import defused

# Aligned text may have empty cells, which spaces alone would lose.
SEPARATORS = {name: sign for sign, name in NAMES.items()} | {SPACES: " ", ALIGNED: "\t"}


class Punctuation(NamedTuple):
    separator: str
    mark: str

    @classmethod
    def of(cls, table: Table, column: int) -> "Punctuation":
        """The mark is that of the `column`. Whole numbers show none, and then the separator suggests it."""
        cells, notation = table.glance(column), table.notation
        mark = parse(cells, notation).mark
        if not (notation.given or notation.shown or as_text(cells).str.contains("[.,]").any()):
            mark = notation.likely or mark
        delimiter = table.detected.get("delimiter", NONE)
        if delimiter in (NONE, LIST):
            return cls(";" if mark == "," else ",", mark)
        return cls(SEPARATORS.get(delimiter, delimiter), mark)

    @property
    def suffix(self) -> str:
        """A spreadsheet asks for the separator of a .txt, and would misread a .csv with any other."""
        return ".csv" if self.separator in ",;" else ".txt"


def _texts(column: pd.Series, mark: str) -> list[str]:
    texts = as_text(column).tolist()
    if pd.api.types.is_numeric_dtype(column):
        return [text.replace(".", mark) for text in texts]
    return list(map(defused, texts))


def _other_lines(table: Table, names: list[str]) -> Iterator[Record]:
    """With `names` as the header. Below it, cells that the table has no column for go past the added ones."""
    header_line = table.surroundings.header_line if table.surroundings else 0
    if not header_line:
        yield 0, names
    width = len(table.columns)
    for line, cells in table.surroundings.grid.records() if table.surroundings else ():
        if line > header_line and any(cells[width:]):
            cells[width:width] = [""] * (len(names) - width)
        yield line, names if line == header_line else list(map(defused, cells))


def in_original_format(table: Table, frame: pd.DataFrame, punctuation: Punctuation) -> str:
    """`frame` is the table with more columns. Blank lines, titles and totals stay where they were."""
    columns = [_texts(column, punctuation.mark) for _, column in frame.items()]
    rows = zip(table.lines.tolist(), map(list, zip(*columns, strict=True)), strict=True)
    others = _other_lines(table, [defused(name) for name in frame.columns])
    text, last = io.StringIO(), 0
    writer = csv.writer(text, delimiter=punctuation.separator)
    for line, cells in heapq.merge(others, rows, key=lambda record: record[0]):
        if table.line_word == "row":  # a sheet may not list its empty rows
            writer.writerows([[]] * (line - last - 1))
        writer.writerow([] if cells == [""] else cells)
        last = line
    return text.getvalue()

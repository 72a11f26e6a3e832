"""New rows that a user types, as a table."""

import re

import numpy as np
import pandas as pd

from mixdash.io.columns.reading import Reading
from mixdash.io.columns.typed import typed_cells
from mixdash.io.loading import load
from mixdash.io.tables.table import Table
from mixdash.io.words import listing, quote
from mixdash.runtime.words import counted, listed


def needed_columns(like: Reading) -> list[str]:
    """The names of the columns that every new row must have."""
    return (
        [*like.options.get("columns", like.columns)]
        if like.sample.sizes is None
        else [*like.columns, like.size_label]
    )


def typed_rows(text: str, like: Reading) -> Table:
    """Its columns are named as in `like`. No row runs over two lines, so a gap shifts no later row."""
    names, cells = needed_columns(like), []
    if like.sample.levels:
        return _with_words(text, names)
    for line in text.splitlines() if names[1:] else ["; ".join(text.replace(",\n", "\n").splitlines())]:
        parted = line if like.sample.sizes is None else re.sub(r"(?<=\d)\s*/\s*(?=[\d.,])", "; ", line)
        cells += (in_line := typed_cells(parted, like.mark))
        if len(in_line) % len(names):
            raise ValueError(
                f"{quote(line)} has {counted(len(in_line), 'number')}. Type {listed([*map(quote, names)])} "
                "for each new row, side by side."
            )
    if not cells:
        raise ValueError(f"{quote(text)} holds no value. Type numbers, with spaces between them.")
    return load(pd.DataFrame(np.reshape(cells, (-1, len(names))), columns=names), decimal="point")


def _with_words(text: str, names: list[str]) -> Table:
    """A row on each line, parted by the first of these that gives each column a cell."""
    rows = []
    for line in filter(str.strip, text.splitlines()):
        ways = (line.split(mark) for mark in ("\t", ";", ",", None))
        if not (cells := next((cells for cells in ways if len(cells) == len(names)), None)):
            raise ValueError(
                f"{quote(line)} is not a row of {len(names)} cells. Type {listing(names)} on one line, with "
                "semicolons between them."
            )
        rows.append(cells)
    return load(pd.DataFrame(rows, columns=names))

"""A parsed table, from which a column is then selected."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.reader.cells.numbers import Notation, as_text
from mixdash.data.reader.cells.patterns import Kind, classify, is_numeric
from mixdash.data.reader.tables.dropped import Dropped
from mixdash.runtime.arrays import Ints

GLANCE_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data in a source.

    `frame` has the user's own cells: text for a file, and the original types for data from Python.
    `lines` has the line of the file (or row of the sheet, or position from 1) for each row of it.
    `options` are the arguments of `load` that repeat this table.
    """

    frame: pd.DataFrame
    lines: Ints
    columns: list[str]
    name: str | None = None
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    detected: dict[str, str] = field(default_factory=dict)
    dropped: tuple[Dropped, ...] = ()
    warnings: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    notation: Notation = field(default_factory=Notation)

    @cached_property
    def numeric_columns(self) -> list[str]:
        """The columns in which at least half of the entries are numbers."""
        return [name for index, name in enumerate(self.columns) if _is_numeric(self.glance(index))]

    @property
    def line_word(self) -> str:
        """What `lines` counts, for messages."""
        return "line" if "encoding" in self.detected else "row"

    def cells(self, column: int) -> pd.Series:
        return self.frame.iloc[:, column]

    def glance(self, column: int) -> pd.Series:
        """Evenly spaced entries of a column, enough to tell what it holds."""
        cells = self.cells(column)
        if len(cells) > GLANCE_ROWS:
            cells = cells[cells.notna() & (cells != "")]
        return cells.iloc[:: len(cells) // GLANCE_ROWS + 1]


def _is_numeric(cells: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(cells):
        return pd.api.types.is_any_real_numeric_dtype(cells) and bool(cells.notna().any())
    kinds = classify(as_text(cells))
    numbers = np.count_nonzero(is_numeric(kinds))
    return bool(numbers > 0 and numbers >= np.count_nonzero(kinds > Kind.MISSING) / 2)

"""A parsed table, from which a column is then selected."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixdash.io.cells.grid import Grid
from mixdash.io.cells.marks import Notation
from mixdash.io.cells.numbers import as_text
from mixdash.io.cells.patterns import Kind, classify, is_numeric
from mixdash.io.tables.dropped import Dropped
from mixdash.io.words import listing, quote
from mixdash.runtime.arrays import Ints

GLANCE_ROWS = 2000
TOP, LEFT = "top", "left"  # where the names are, as the option `header` says it
SIDEWAYS = "first column"
SET_SHEET = "Set sheet to choose among"


class Surroundings(NamedTuple):
    """The lines of a file or sheet that are no rows of data: titles, the header, blanks, totals."""

    grid: Grid
    header_line: int  # 0 for none


class Provenance(NamedTuple):
    """Where the values in a saved analysis came from: a file's name, its filter in words and its mark."""

    file: str | None = None
    filter: str = ""
    decimal: str = "point"


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data in a source.

    `frame` has the user's own cells: text for a file, and the original types for data from Python.
    `lines` has the line of the file (or row of the sheet, or position from 1) for each row of it.
    `options` are the arguments of `load` that repeat this table.
    `meanings` are a statistics package's labels for the codes in a column, by its position.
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
    meanings: dict[int, dict[Any, str]] = field(default_factory=dict)
    saved_from: Provenance = field(default_factory=Provenance)
    surroundings: Surroundings | None = None  # of text and sheets, the sources that have lines

    @cached_property
    def numeric_columns(self) -> list[str]:
        """The columns in which at least half of the entries are numbers."""
        return [name for index, name in enumerate(self.columns) if _is_numeric(self.glance(index))]

    @cached_property
    def nbytes(self) -> int:
        """Roughly. A packed file's own size says little of it."""
        around = self.surroundings.grid.cells.nbytes if self.surroundings else 0
        return max(16 * self.frame.size, int(self.frame.memory_usage().sum())) + around

    @property
    def line_word(self) -> str:
        """What `lines` counts, for messages."""
        if self.detected.get("header") == SIDEWAYS:
            return "column"
        return "line" if "encoding" in self.detected else "row"

    @property
    def places(self) -> pd.Index:
        """Where a user finds each row: on its line, or in a list with several to a line at its position."""
        lines = pd.Index(self.lines, name=self.line_word)
        return lines if lines.is_unique else pd.RangeIndex(1, len(lines) + 1, name="position")

    @property
    def index(self) -> pd.Index:
        """For results by row: the `places` in text or a sheet, and otherwise the source's own index."""
        return self.places if self.surroundings else self.frame.index

    def cells(self, column: int) -> pd.Series:
        return self.frame.iloc[:, column]

    def worded(self, column: int) -> pd.Series:
        """The cells, with each code that has a label as that label."""
        cells = self.cells(column)
        if column not in self.meanings:
            return cells
        labels = cells.map(self.meanings[column])
        return as_text(labels).where(labels.notna().to_numpy(), as_text(cells).str.removesuffix(".0"))

    def shown(self) -> pd.DataFrame:
        frame = self.frame.reset_index(drop=True).set_axis(self.columns, axis=1)
        return frame.assign(**{self.columns[column]: self.worded(column) for column in self.meanings})

    def noting(self, detected: dict[str, str], *warnings: str) -> "Table":
        """With what an earlier stage found."""
        return replace(self, detected=detected | self.detected, warnings=warnings + self.warnings)

    def among(self, sheets: Sequence[str], chosen: str, noun: str, is_guess: bool) -> "Table":
        """As one of the sheets of a workbook, the files of an archive or the tables in a file."""
        guess = f"Read the {noun} {quote(chosen)}. {SET_SHEET} {listing(sheets)}."
        return replace(
            self,
            sheet=chosen,
            sheets=list(sheets),
            detected=self.detected | {"sheet": chosen},
            warnings=self.warnings + ((guess,) if is_guess and len(sheets) > 1 else ()),
            options=self.options | {"sheet": chosen},
        )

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
    numbers = np.count_nonzero(is_numeric(kinds) | (kinds == Kind.DURATION))
    return bool(numbers > 0 and numbers >= np.count_nonzero(kinds > Kind.MISSING) / 2)

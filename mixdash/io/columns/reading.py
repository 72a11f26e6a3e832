"""The outcome of reading a sample from a table."""

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from mixdash.data.faults import ColumnError, RowError
from mixdash.data.sample import Sample
from mixdash.io.cells.marks import MARK_NAMES
from mixdash.io.cells.numbers import as_text
from mixdash.io.columns.conditions import Condition, conditions_in
from mixdash.io.columns.roles import Roles
from mixdash.io.columns.suspects import is_skewed
from mixdash.io.tables.dropped import Dropped
from mixdash.io.tables.table import Table
from mixdash.io.words import quote
from mixdash.runtime.arrays import Ints
from mixdash.runtime.words import Found, warned

LINKS = {"upper": " to ", "errors": " ± ", "exposure": " / ", "trials": " / "}  # of a value to each part


class Origin(NamedTuple):
    """Where in a table each number of a sample stands."""

    table: Table
    rows: Ints
    roles: Roles

    def as_written(self) -> pd.Series:
        """Each row's cells as one text, such as "<100", "3 / 2.5" or "31.2 ± 0.8"."""
        first, *others = self.roles.measured
        links = [("; ", index) for index in others]
        links += [(link, self.roles.parts[part]) for part, link in LINKS.items() if part in self.roles.parts]

        def texts(index: int) -> pd.Series:
            whole = self.table.worded if index in self.roles.categorical else self.table.cells
            cells = whole(index).iloc[self.rows]
            cell_texts = as_text(cells).str.strip()
            return cell_texts.str.removesuffix(".0") if cells.dtype.kind == "f" else cell_texts

        written = texts(first)
        for link, index in links:
            written = written + link + texts(index)
        return written

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        table = self.table
        try:
            yield
        except RowError as error:
            index = self.roles.parts.get(error.part, self.roles.measured[error.column])
            row = self.rows[error.row]
            place = f"{table.line_word} {table.lines[row]} of {quote(table.columns[index])}"
            cell = quote(table.cells(index).iloc[row])
            raise ValueError(f"The {error.noun} {cell} on {place} {error.fault}") from None
        except ColumnError as error:
            name = quote(table.columns[self.roles.measured[error.column]])
            raise ValueError(f"The column {name} {error.fault}") from None


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """A sample, with the account of where it came from.

    `rows` has the position in `table.frame` of each value. `read(source, **options)` repeats the reading.
    `detected` is the table's, with the decimal mark of this column.
    """

    sample: Sample
    warnings: tuple[str, ...]
    table: Table
    columns: tuple[str, ...]
    rows: Ints
    dropped: tuple[Dropped, ...]
    detected: dict[str, str]
    options: dict[str, Any]
    roles: Roles
    categories: tuple[tuple[str, ...], ...]  # by column: its words, which the sample codes from 1; or none

    def naming(self, texts: Iterable[str]) -> list[str]:
        """Words about the sample, with each "column 3" in them as that column's name."""
        names = {str(at): quote(name) for at, name in enumerate(self.columns, 1)}
        return [
            re.sub(r'(?<!")\b[Cc]olumn (\d+)', lambda at: names.get(at[1], at[0]), text) for text in texts
        ]

    def attached(self, found: Found, more: Iterable[str] = ()) -> Found:
        """A record of the sample, with its warnings in these names, and then those of the file and `more`."""
        return warned(replace(found, warnings=self.naming(found.warnings)), [*self.warnings, *more])

    @property
    def column(self) -> str:
        return ", ".join(self.columns)

    @property
    def labels(self) -> list[str]:
        """The name of each column, for an axis. It is the user's text: escape it where markup is read."""
        logs = self.sample.numbers * self.sample.log
        return [f"log({name})" if at < logs else name for at, name in enumerate(self.columns)]

    @property
    def label(self) -> str:
        return ", ".join(self.labels)

    @property
    def size_label(self) -> str:
        """The name of the exposures or the trials."""
        return next(
            (
                self.table.columns[self.roles.parts[p]]
                for p in ("exposure", "trials")
                if p in self.roles.parts
            ),
            "",
        )

    @property
    def mark(self) -> str:
        """The decimal mark in which the values were written."""
        return "," if self.detected.get("decimal", self.table.saved_from.decimal) == MARK_NAMES[","] else "."

    @property
    def file_name(self) -> str | None:
        """Of the file that they came from, even if by way of a saved analysis."""
        return self.table.name or self.table.saved_from.file

    @property
    def conditions(self) -> list[Condition]:
        return conditions_in(self.table, self.options.get("where"))

    @property
    def suggest_log(self) -> bool:
        return self.sample.traits <= {"upper"} and is_skewed(self.sample.sorted)

    @property
    def rounding(self) -> float | None:
        """The width that one column of measurements was rounded to, before any logs were taken."""
        return self.sample.recording.grid if self.sample.width == 1 and self.sample.sizes is None else None

    def naming_faults(self) -> AbstractContextManager[None]:
        """Within it, an error about a row or a column of the sample says where that is in the file."""
        return Origin(self.table, self.rows, self.roles).naming_faults()

    def summary(self) -> dict[str, Any]:
        sample = self.sample
        return {
            "n": sample.n,
            "mean": np.nanmean(sample.values, axis=0).tolist(),
            "column": self.column,
            "columns": list(self.table.columns),
            "detected": dict(self.detected),
            "dropped": [group.summary() for group in self.dropped],
            "rounding": self.rounding,
            "warnings": list(self.warnings),
        } | ({} if sample.is_plain else self._of_table())

    def _of_table(self) -> dict[str, Any]:
        return {
            "categories": {
                name: [*words] for name, words in zip(self.columns, self.categories, strict=True) if words
            },
            "empty_cells": int(self.sample.empty.sum()),
            "incomplete_rows": int(self.sample.empty.any(axis=1).sum()),
        }

    def __len__(self) -> int:
        return self.sample.n

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.sample.values, dtype=dtype, copy=copy)

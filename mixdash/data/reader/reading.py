"""The outcome of reading one column."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mixdash.data.reader.dropped import Dropped
from mixdash.data.reader.suspects import is_skewed
from mixdash.data.reader.table import Table
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Ints
from mixdash.runtime.words import printable


@dataclass(frozen=True, eq=False)
class Reading:
    """A sample, with the account of where it came from.

    `rows` has the position in `table.frame` of each value. `read(source, **options)` repeats the reading.
    `detected` is the table's, with the decimal mark of this column.
    """

    sample: Sample
    warnings: tuple[str, ...]
    table: Table
    column: str
    rows: Ints
    dropped: tuple[Dropped, ...]
    detected: dict[str, str]
    options: dict[str, Any]

    @property
    def label(self) -> str:
        """The name of the values, for an axis. It is the user's text: escape it where markup is read."""
        return f"log({self.column})" if self.sample.log else self.column

    @property
    def suggest_log(self) -> bool:
        return not self.sample.log and is_skewed(self.sample.sorted)

    @property
    def rounding(self) -> float | None:
        """The width that the values were rounded to, before any logs were taken."""
        return self.sample.recording.grid

    def summary(self) -> dict[str, Any]:
        return {
            "n": self.sample.n,
            "mean": self.sample.mean,
            "column": self.column,
            "columns": list(self.table.columns),
            "detected": dict(self.detected),
            "dropped": [group.summary() for group in self.dropped],
            "rounding": self.rounding,
            "warnings": list(self.warnings),
        }

    def __len__(self) -> int:
        return self.sample.n

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.sample.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return printable(f"<Reading of {self.sample.n:,} values of {self.label!r}>")

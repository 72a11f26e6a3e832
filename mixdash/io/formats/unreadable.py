"""A column that cannot be read keeps its name in the table, and is refused only when it is asked for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixdash.io.words import quote


@dataclass(frozen=True)
class UnreadableCell:
    column: str
    content: str  # what the column holds, such as "bytes"

    def __str__(self) -> str:
        return "(not read)"


def unreadable_column(name: str, content: str, rows: int) -> pd.Series:
    return pd.Series(np.full(rows, UnreadableCell(name, content)), name=name)


def check_readable(cells: pd.Series) -> None:
    if len(cells) and isinstance(cell := cells.iloc[0], UnreadableCell):
        raise ValueError(
            f"The column {quote(cell.column)} holds {cell.content}, which cannot be read. Choose another, "
            "or save it as plain numbers or text."
        )

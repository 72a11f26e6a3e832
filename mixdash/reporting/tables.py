"""Tables as CSV, in which text stays text."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixdash.inference.estimate import OF_GROUPS, Estimate
from mixdash.io import Reading
from mixdash.settings import level
from mixdash.summaries.groups.record import Groups

# A spreadsheet runs a cell that starts so as a formula, unless the cell is a plain number.
FORMULA = r"^(?![+-][\d.,]+(?:[eE][+-]?\d+)?\Z)(?=\s*[=+\-@]|[\t\r])"


def defused(cell: Any) -> Any:
    return re.sub(FORMULA, "'", cell) if isinstance(cell, str) else cell


def to_csv(frame: pd.DataFrame, separator: str = ",", mark: str = ".") -> str:
    """Without the index. Text that a spreadsheet would run gets a leading apostrophe."""
    columns = [
        column if pd.api.types.is_numeric_dtype(column) else column.map(defused)
        for _, column in frame.items()
    ]
    header = [defused(str(name)) for name in frame.columns]
    return pd.concat(columns, axis=1).to_csv(
        index=False, header=header, sep=separator, decimal=mark, lineterminator="\r\n"
    )


def labelled_table(reading: Reading, groups: Groups) -> pd.DataFrame:
    """The user's own table with each kept row's group or component, and its probability."""
    rows, first = np.unique(reading.rows, return_index=True)  # a row with a count stands for several values
    found = groups.observations().iloc[first].set_axis(rows)
    added = {
        "group" if groups.merged else "component": found["group"].astype("Int64"),
        "probability": found["probability"].round(4),
        "probability_se": found["probability_se"].round(4),
    }
    return beside(reading.table.shown(), pd.DataFrame(added))


def observations_table(reading: Reading, groups: Groups, rows: slice = slice(None)) -> pd.DataFrame:
    """Each observation's line and its cells as they were recorded, then its group and probabilities."""
    table, roles, at = reading.table, reading.roles, reading.rows[rows]
    read = [*roles.measured, *(index for part, index in roles.parts.items() if part != "counts")]
    cells = table.frame.iloc[at, read].set_axis([table.columns[index] for index in read], axis=1)
    found = groups.observations(rows).loc[:, "group":]
    frame = beside(cells.reset_index(drop=True), found.reset_index(drop=True))
    frame.insert(0, _unused(table.places.name, frame), table.places[at])
    return frame


def beside(frame: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """A user's columns with more, which are indexed by the position of their rows."""
    frame = frame.copy(deep=False)
    for name, column in added.items():
        frame[_unused(name, frame)] = column
    return frame


def _unused(name: object, frame: pd.DataFrame) -> str:
    return _unused(f"mixdash_{name}", frame) if name in frame.columns else str(name)


def tidy(results: Sequence[Estimate], axes: Sequence[str]) -> pd.DataFrame:
    """One row for each k in each cell of a grid over two settings."""
    frames = []
    for result in results:
        frame = result.to_frame().filter(like="posterior").reset_index().assign(reliable=result.reliable)
        frame = frame[[*frame.columns.drop(list(OF_GROUPS)), *OF_GROUPS]]
        for place, name in enumerate(axes):
            frame.insert(place, name, level(result.settings[name]))
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)

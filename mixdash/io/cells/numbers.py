"""Turn one column of cells into numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixdash.io.cells import durations, patterns
from mixdash.io.cells.marks import Notation, marks_of, values_of
from mixdash.io.cells.patterns import PLAIN, floats, matches, respell, texts
from mixdash.io.words import quote
from mixdash.runtime.arrays import Floats

AMOUNT = r"[0-9.,][0-9.,' ]*(?:[eE][+-]?[0-9]+)?"


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where the cell is not a number
    mark: str = "."
    warnings: tuple[str, ...] = ()


def parse(column: pd.Series, notation: Notation, timed: bool = True) -> Numbers:
    """Unless `timed`, 1:02:03 is no duration."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        return Numbers(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if column.dtype.kind == "m" and column.notna().any():
        seconds = column.dt.total_seconds().to_numpy(dtype=np.float64, na_value=np.nan)
        return Numbers(seconds, warnings=(durations.said(column.dropna().iloc[0]),))
    if any(isinstance(cell, float | np.floating) for cell in column.iloc[:200].dropna()):
        notation = replace(notation, shown=".", is_native=True)
    cells = as_text(column)
    if "," not in (notation.given, notation.shown, notation.likely) and _is_plain(cells):
        return Numbers(floats(cells))
    return _parse_spelt(respell(cells), notation, timed)


def _is_plain(cells: pd.Series) -> bool:
    """Numbers with decimal points, and not such as 2.431 beside 850."""
    if matches(cells.iloc[:1000], r"[+-]?[0-9]{1,3}(?:\.[0-9]{3})?").all():
        pointed = cells.str.contains(".", regex=False)
        if pointed.any() and not pointed.all():
            return False
    return bool(matches(cells, PLAIN).all())


def _parse_spelt(written: pd.Series, notation: Notation, timed: bool) -> Numbers:
    cells, unit = _without_unit(written)
    marks = marks_of(cells, notation, unit)
    values = values_of(cells, marks.point, marks.comma)
    if timed and (found := durations.with_durations(written, np.where(cells == written, values, np.nan))):
        return Numbers(found[0], marks.usual, found[1:])
    infinite = np.isnan(values)
    infinite[infinite] = matches(cells[infinite], patterns.INFINITE)
    values[infinite] = np.where(matches(cells[infinite], "-.*"), -np.inf, np.inf)
    of_unit = (f"The unit {quote(unit)} was taken off the values.",) if unit else ()
    return Numbers(values, marks.usual, of_unit + marks.warnings)


def as_text(column: pd.Series) -> pd.Series:
    return pd.Series(column.astype(patterns.TEXT).array.fillna(""))


def glance(cells: Sequence[str]) -> Floats:
    """The values of a few cells, for guesses that need only their rough size."""
    return parse(texts(cells), Notation()).values


def _without_unit(cells: pd.Series) -> tuple[pd.Series, str]:
    """Strip the unit that most cells carry. Cells in another unit are not comparable, and stay text."""
    carries = matches(cells, patterns.QUANTITY)
    if not carries.any() or carries.sum() < matches(cells, patterns.NUMBER).sum():
        return cells, ""
    units = cells.str.replace(AMOUNT, "", n=1, regex=True).str.strip("+- ")
    unit = units[carries].mode().iloc[0]
    bare = cells.str.replace(unit, "", regex=False).str.strip().str.replace("- ", "-", regex=False)
    return bare.where(units == unit, cells), unit

"""Turn one column of cells into numbers, settling what its points and commas mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixdash.data.reader.cells import patterns
from mixdash.data.reader.cells.patterns import PLAIN, matches, respell, texts
from mixdash.data.reader.words import quote
from mixdash.runtime.arrays import Bools, Floats

BATCH = 100_000
MARK_NAMES = {".": "point", ",": "comma"}
# "1,234" and "1.234" are numbers under both conventions, a thousand times apart.
TWO_FACED = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
HUNDREDS = r"[+-]?(?:[0-8][0-9]{2}|9[0-8][0-9]|99[0-8])"  # but not 999, which is a code for missing
AMOUNT = r"[0-9.,][0-9.,' ]*(?:[eE][+-]?[0-9]+)?"


@dataclass(frozen=True)
class Notation:
    """What is known of the decimal mark before a column is looked at."""

    given: str | None = None  # by the user
    shown: str | None = None  # by the table as a whole
    likely: str | None = None  # from the delimiter
    is_native: bool = False  # whether "1.234" is a workbook's own number, and so not a thousand


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where the cell is not a number
    mark: str = "."
    warnings: tuple[str, ...] = ()


def parse(column: pd.Series, notation: Notation) -> Numbers:
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        return Numbers(column.to_numpy(dtype=np.float64, na_value=np.nan))
    cells = as_text(column)
    if notation.given != "," and "," not in (notation.shown, notation.likely) and matches(cells, PLAIN).all():
        return Numbers(_floats(cells))
    return _parse_spelt(cells, notation)


def _parse_spelt(cells: pd.Series, notation: Notation) -> Numbers:
    cells, unit_warnings = _without_unit(respell(cells))
    point, comma = matches(cells, patterns.WITH_POINT), matches(cells, patterns.WITH_COMMA)
    if notation.is_native and not notation.given:
        comma &= ~matches(cells, r"[+-]?[0-9]+\.[0-9]{3}")
    mark, mark_warnings = _column_mark(cells, point, comma, notation)
    if mark == ".":
        comma &= ~point & (notation.given is None)
    elif mark == ",":
        point &= ~comma & (notation.given is None)
    else:  # both are in use as decimal marks, and so neither groups thousands
        point &= ~(comma & cells.str.contains(",", regex=False).to_numpy())
        comma &= ~point
    values = np.full(len(cells), np.nan)
    values[point] = _floats(cells[point], ", '_")
    values[comma] = _floats(cells[comma], ". '")
    infinite = np.isnan(values)
    infinite[infinite] = matches(cells[infinite], patterns.INFINITE)
    values[infinite] = np.where(matches(cells[infinite], "-.*"), -np.inf, np.inf)
    return Numbers(values, mark or ".", unit_warnings + mark_warnings)


def as_text(column: pd.Series) -> pd.Series:
    return pd.Series(column.astype(patterns.TEXT).array.fillna(""))


def glance(cells: Sequence[str]) -> Floats:
    """The values of a few cells, for guesses that need only their rough size."""
    return parse(texts(cells), Notation()).values


def shown_mark(cells: pd.Series) -> str | None:
    """The decimal mark that most of the unambiguous cells use."""
    cells = respell(cells)
    point, comma = matches(cells, patterns.WITH_POINT), matches(cells, patterns.WITH_COMMA)
    lead = int(point.sum()) - int(comma.sum())
    return None if lead == 0 else "." if lead > 0 else ","


def _floats(cells: pd.Series, thousands: str = "") -> Floats:
    if thousands and not cells.empty:
        cells = cells.str.replace(f"[{thousands}]", "", regex=True).str.replace(",", ".", regex=False)
    # Python's own conversion is correctly rounded, which pandas.to_numeric is not.
    batches = (cells.array[start : start + BATCH] for start in range(0, len(cells) + 1, BATCH))
    return np.concatenate([np.asarray(batch).astype(np.float64) for batch in batches])


def _without_unit(cells: pd.Series) -> tuple[pd.Series, tuple[str, ...]]:
    """Strip the unit that most cells carry. Cells in another unit are not comparable, and stay text."""
    carries = matches(cells, patterns.QUANTITY)
    if not carries.any() or carries.sum() < matches(cells, patterns.NUMBER).sum():
        return cells, ()
    units = cells.str.replace(AMOUNT, "", n=1, regex=True).str.strip("+- ")
    unit = units[carries].mode().iloc[0]
    bare = cells.str.replace(unit, "", regex=False).str.strip().str.replace("- ", "-", regex=False)
    return bare.where(units == unit, cells), (f"The unit {quote(unit)} was taken off the values.",)


def _column_mark(
    cells: pd.Series, point: Bools, comma: Bools, notation: Notation
) -> tuple[str | None, tuple[str, ...]]:
    """The column's decimal mark, or None if it mixes the two, and any doubt about it."""
    if notation.given:
        return notation.given, ()
    only_point, only_comma = cells[point & ~comma], cells[comma & ~point]
    if len(only_point) and len(only_comma):
        return None, (
            f"The column mixes decimal points ({quote(only_point.iloc[0])}) and decimal commas "
            f"({quote(only_comma.iloc[0])}); both were read as decimals. Set decimal to accept only one.",
        )
    if len(only_point) or len(only_comma):
        return "." if len(only_point) else ",", ()
    doubtful = cells[matches(cells, TWO_FACED)]
    if doubtful.empty:
        return notation.shown or ".", ()
    return _doubtful_mark(doubtful.iloc[0], bool(matches(cells, HUNDREDS).any()), notation)


def _doubtful_mark(example: str, has_hundreds: bool, notation: Notation) -> tuple[str, tuple[str, ...]]:
    """The mark of a column in which every separator is followed by exactly three digits."""
    written, other = (",", ".") if "," in example else (".", ",")
    if notation.shown == written:
        return written, ()
    if notation.shown == "." or (written == "." and "," not in (notation.shown, notation.likely)):
        return ".", ()
    if notation.shown or (written == "," and notation.likely == "."):
        mark = other
    else:
        mark = other if has_hundreds else written  # 950 beside 1,234 suggests thousands
    meaning = "a decimal mark" if mark == written else "a thousands separator"
    return mark, (
        f"The {MARK_NAMES[written]} in {quote(example)} was read as {meaning}. "
        f'If that is wrong, set decimal to "{MARK_NAMES[other if mark == written else written]}".',
    )

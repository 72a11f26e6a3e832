"""Decide which rows give a value, and how many times."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixdash.io.cells import patterns
from mixdash.io.cells.marks import Notation
from mixdash.io.cells.numbers import as_text, parse
from mixdash.io.cells.patterns import matches, respell, texts
from mixdash.io.formats.unreadable import check_readable
from mixdash.io.limits import check_values
from mixdash.io.tables.table import Table
from mixdash.io.words import fold, quote
from mixdash.runtime.arrays import Bools, Floats, Ints

TYPED_DECIMALS = 6  # numbers with no more, such as 2 and 0.25, are exact in any precision


def numbers_in(words: Sequence[str], cells: pd.Series, values: Floats, notation: Notation) -> Floats:
    """What a user typed, in the precision of the `values` of some `cells`. NaN where a word is no number."""
    of_column = notation.given or (parse(cells, notation).mark if "," in "".join(words) else ".")

    def value_of(word: str) -> float:
        """A comma means what it does in the column."""
        mark = of_column if notation.given or "," in word else "."
        return float(parse(texts([word]), Notation(shown=mark)).values[0])

    numbers = np.array([*map(value_of, words)])
    with np.errstate(over="ignore", invalid="ignore"):
        stored = numbers.astype(_precision(cells, values)).astype(float)
    return np.where(np.isclose(stored, numbers, rtol=1e-3, atol=0), stored, numbers)  # unless out of range


def _precision(cells: pd.Series, values: Floats) -> Any:
    """That of the cells' type; or single, where an export has widened 0.1 to 0.10000000149."""
    declared = getattr(cells.dtype, "numpy_dtype", cells.dtype)
    if declared in (np.float16, np.float32):
        return declared
    values = values[np.isfinite(values)]
    is_widened = (values.astype(np.float32) == values).all() and (
        values.round(TYPED_DECIMALS) != values
    ).any()
    return np.float32 if is_widened else np.float64


def equals_any(cells: pd.Series, values: Floats, wanted: Sequence[str], notation: Notation) -> Bools:
    """Which cells are one of `wanted`, as words or as numbers: -999 also finds -999.0."""
    found = np.isin(values, numbers_in(wanted, cells, values, notation))
    if not pd.api.types.is_any_real_numeric_dtype(cells):
        codes, labels = as_text(cells).factorize()
        words = {fold(word) for word in wanted}
        found |= np.array([fold(label) in words for label in labels.tolist()], dtype=bool)[codes]
    return found


def unreadable_rows(cells: pd.Series, values: Floats) -> dict[str, Bools]:
    """The rows without a number, by reason."""
    check_readable(cells)
    rows = np.flatnonzero(np.isnan(values))
    reasons = {
        reason: np.zeros(values.size, dtype=bool) for reason in ("missing", "censored", "not a number")
    }
    if rows.size:
        words = respell(as_text(cells.iloc[rows]))
        reasons["missing"][rows] = matches(words, f"|{patterns.MISSING}")
        reasons["censored"][rows] = matches(words, patterns.CENSORED)
        reasons["not a number"][rows] = True
    return reasons


def repeats(table: Table, column: int, counts: Floats, rows: Ints) -> Ints:
    """The counts of `rows`, as whole numbers that stay within the limit on values."""
    counts = counts[rows]
    wrong = ~np.isfinite(counts) | (counts < 0) | (counts != np.round(counts))
    if wrong.any():
        row = rows[wrong.argmax()]
        raise ValueError(
            f"The count {quote(table.cells(column).iloc[row])} on {table.line_word} {table.lines[row]} is "
            "not a whole number from 0 up. Correct it, or choose another column for counts."
        )
    check_values(counts.clip(max=1e18).sum())
    return counts.astype(np.int64)

"""Decide which rows give a value, and how many times."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixdash.data.reader import cells as patterns
from mixdash.data.reader.cells import matches, respell, texts
from mixdash.data.reader.limits import check_values
from mixdash.data.reader.numbers import Notation, as_text, parse
from mixdash.data.reader.table import Table
from mixdash.data.reader.words import find, fold, listing, position, quote
from mixdash.runtime.arrays import Bools, Floats, Ints


def split_where(table: Table, where: str) -> tuple[int, str]:
    """The column and the value of "COLUMN=VALUE". Either may itself contain an equals sign."""
    parts = where.split("=") if isinstance(where, str) else []
    if len(parts) < 2:
        raise ValueError(
            f"The filter {quote(where)} is not of the form COLUMN=VALUE. Write it as species=Adelie."
        )
    cuts = range(1, len(parts))
    cut = next((cut for cut in cuts if position("=".join(parts[:cut]), table.columns) is not None), 1)
    return find("=".join(parts[:cut]), table.columns, "column"), "=".join(parts[cut:]).strip()


def matching_rows(table: Table, column: int, wanted: str) -> Bools:
    cells = table.cells(column)
    matching = equals_any(cells, parse(cells, table.notation).values, [wanted], table.notation)
    if not matching.any():
        raise ValueError(
            f"No row has {quote(wanted)} in the column {quote(table.columns[column])}. "
            f"Choose one of {listing(as_text(cells).str.strip().unique().tolist())}."
        )
    return matching


def near_misses(table: Table, column: int, wanted: str, matching: Bools) -> tuple[str, ...]:
    """A warning about labels that differ from the wanted one only by punctuation."""
    others = as_text(table.cells(column))[~matching].unique()[:1000]
    close = [label for label in others if fold(label).strip(".,;:!?*'\"") == fold(wanted)]
    if not close:
        return ()
    return (
        f"Rows with {listing(close)} were not taken for {quote(wanted)}. Correct them if they are the same.",
    )


def equals_any(cells: pd.Series, values: Floats, wanted: Sequence[str], notation: Notation) -> Bools:
    """Which cells are one of `wanted`, as words or as numbers: -999 also finds -999.0."""
    numbers = np.array(
        [parse(texts([word]), Notation(shown=notation.given or ".")).values[0] for word in wanted]
    )
    if cells.dtype == np.float32:
        numbers = numbers.astype(np.float32)
    found = np.isin(values, numbers)
    if not pd.api.types.is_any_real_numeric_dtype(cells):
        codes, labels = as_text(cells).factorize()
        words = {fold(word) for word in wanted}
        found |= np.array([fold(label) in words for label in labels.tolist()], dtype=bool)[codes]
    return found


def unreadable_rows(cells: pd.Series, values: Floats) -> dict[str, Bools]:
    """The rows without a number, by reason."""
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

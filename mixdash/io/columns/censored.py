"""Cells that say only roughly what a value is: `<0.5`, `10-12`, `70+`, `31.2 ± 0.8`; and clock times."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixdash.io.cells import patterns
from mixdash.io.cells.marks import Notation
from mixdash.io.cells.numbers import Numbers, as_text, parse
from mixdash.io.cells.patterns import matches, respell
from mixdash.runtime.arrays import Floats, Ints

FORMS = {
    "below": patterns.BELOW,
    "above": patterns.ABOVE,
    "between": patterns.BETWEEN,
    "error": patterns.WITH_ERROR,
}


@dataclass(frozen=True)
class Entries(Numbers):
    """With `upper`, the `values` are lower ends. `errors` are NaN where a cell gives none."""

    upper: Floats | None = None
    errors: Floats | None = None


def _pieces(words: pd.Series) -> pd.DataFrame:
    """For each cell that is in one of the FORMS: which, and its numbers as text."""
    found, left = [pd.DataFrame(columns=[0, 1, "form"])], np.ones(len(words), bool)
    for form, spellings in FORMS.items():
        for spelling in spellings:
            matched = left & matches(words, spelling)
            if matched.any():
                found.append(words[matched].astype(object).str.extract(f"^(?:{spelling})$").assign(form=form))
                left &= ~matched
    return pd.concat(found)


def entries_of(column: pd.Series, notation: Notation, period: float | None = None) -> Entries:
    """As `parse`, and also censored values, intervals and errors, and with a `period` times of day."""
    numbers = parse(column, notation, timed=not period)
    rows = np.flatnonzero(np.isnan(numbers.values))
    if not rows.size or pd.api.types.is_numeric_dtype(column):
        return Entries(**vars(numbers))
    codes, distinct = as_text(column.iloc[rows]).factorize()
    words, values = respell(pd.Series(distinct)), numbers.values.copy()
    if period:
        values[rows] = _hours(words)[codes] * (period / 24)
    pieces = _pieces(words)
    if pieces.empty:
        return Entries(values, numbers.mark, numbers.warnings)
    if rows.size < len(values) and numbers.mark == ",":
        notation = replace(notation, shown=",")
    both = parse(pd.concat([pieces[0], pieces[1].fillna("")], ignore_index=True), notation)
    (first, second), form = both.values.reshape(2, -1), pieces["form"].to_numpy()
    low, high, error = np.full((3, len(words)), np.nan)
    at = pieces.index.to_numpy(np.int64)
    low[at] = np.where(form == "below", -np.inf, first)
    high[at] = np.select([form == "above", form == "between"], [np.inf, second], first)
    error[at] = np.where(form == "error", second, np.nan)
    upper = values.copy()
    errors = np.full(len(values), np.nan)
    read = ~np.isnan(low + 0 * np.sign(high))[codes]
    if np.count_nonzero((low < high)[codes]) <= len(values) / 2:  # among numbers, "12-10" is no range
        read &= ~(high < low)[codes]
    values[rows[read]], upper[rows[read]], errors[rows[read]] = (
        part[codes[read]] for part in (low, high, error)
    )
    return Entries(
        values,
        numbers.mark if rows.size < len(values) else both.mark,
        tuple(dict.fromkeys(numbers.warnings + both.warnings)),
        None if np.array_equal(values, upper, equal_nan=True) else upper,
        None if np.isnan(errors).all() else errors,
    )


def _hours(words: pd.Series) -> Floats:
    parts = words.astype(object).str.extract(f"^{patterns.CLOCK}$")
    hours, minutes, seconds = (parts[part].astype(float).to_numpy() for part in range(3))
    half = parts[3].fillna("").astype(str).str.lower().to_numpy()
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "p"))
    return hours + minutes / 60 + np.nan_to_num(seconds) / 3600


def are_classes(entries: Entries) -> bool:
    """Whether most cells are intervals, and no two different ones overlap."""
    if entries.upper is None:
        return False
    read = ~np.isnan(entries.values)
    low, high = np.unique([entries.values[read], entries.upper[read]], axis=1)
    closed = np.count_nonzero((low < high) & np.isfinite(low) & np.isfinite(high))
    return bool(
        read.mean() > 0.5
        and closed >= max(1, (len(low) - 2) / 2)
        and len(low) > 1
        and (high[:-1] <= low[1:]).all()
    )


def closed_up(entries: Entries, rows: Ints) -> tuple[Entries, float]:
    """Classes such as 10-19 and 20-29, each made to reach the next; and by how much that widened them."""
    if entries.upper is None or not are_classes(
        kept := Entries(entries.values[rows], upper=entries.upper[rows])
    ):
        return entries, 0.0
    low, high = np.unique([kept.values, entries.upper[rows]], axis=1)
    gaps = low[1:] - high[:-1]
    step = float(f"{np.quantile(gaps, 0.5, method='higher'):.6g}")
    if not step or np.log10(step) % 1 > 1e-9 or step > np.median(high - low) or step > 1:
        return entries, 0.0
    # "<20" beside "20-29" already reaches it, and ">69" beside "60-69" starts where that now ends.
    touching = np.append(gaps < step / 2, False)
    high = np.where(touching & np.isinf(low), high, high + step)
    near = np.abs(low[1:] - high[:-1]) < step / 2
    high[:-1] = np.where(near, low[1:], high[:-1])
    which = np.searchsorted(low, kept.values)
    low[1:] = np.maximum(low[1:], high[:-1])
    values, upper = entries.values.copy(), entries.upper.copy()
    values[rows], upper[rows] = low[which], high[which]
    return replace(entries, values=values, upper=upper), step

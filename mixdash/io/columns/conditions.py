"""The filter `where`: conditions such as species=Adelie and mass>=3000."""

import operator
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mixdash.io.cells.numbers import as_text, parse
from mixdash.io.columns.filters import equals_any, numbers_in
from mixdash.io.formats.unreadable import check_readable
from mixdash.io.tables.table import Table
from mixdash.io.words import find, fold, listing, position, quote
from mixdash.runtime.arrays import Bools

Where = str | Iterable[str] | None
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    column: int
    sign: str  # "=", "!=" or one of ORDERS
    value: str

    def written(self, table: Table) -> str:
        return f"{table.columns[self.column]}{self.sign}{self.value}"


def conditions_in(table: Table, where: Where) -> list[Condition]:
    each = where if isinstance(where, Iterable) and not isinstance(where, str) else [where]
    return [_condition(table, text) for text in each if text is not None]


def _condition(table: Table, text: str) -> Condition:
    """A column's name and a value may themselves hold signs, so the cut is where a name ends."""
    text = text if isinstance(text, str) else ""
    equal, others = (list(re.finditer(signs, text)) for signs in ("=", "[!<>]=|[<>]"))
    if not equal + others:
        raise ValueError(
            f"The filter {quote(text)} is not of the form COLUMN=VALUE. Write it as species=Adelie, "
            "or with one of != < <= > >=."
        )
    named = (sign for sign in equal + others if position(text[: sign.start()], table.columns) is not None)
    sign = next(named, min(equal + others, key=lambda sign: sign.start()))
    return Condition(find(text[: sign.start()], table.columns, "column"), sign[0], text[sign.end() :].strip())


def matching_rows(table: Table, conditions: Sequence[Condition]) -> tuple[Bools, list[str]]:
    """Those that meet all, where any one of a column's `=` conditions will do; and warnings."""
    kept, warnings = np.ones(len(table.frame), bool), list[str]()
    for column in dict.fromkeys(condition.column for condition in conditions):
        of_column = [condition for condition in conditions if condition.column == column]
        check_readable(cells := table.cells(column))
        values = parse(cells, table.notation).values
        for sign in ("=", "!="):
            if wanted := [condition.value for condition in of_column if condition.sign == sign]:
                found = _with_labels(table, column, values, wanted)
                kept &= found if sign == "=" else ~found
                warnings += _near_misses(table, column, wanted, found)
        for condition in (condition for condition in of_column if condition.sign in ORDERS):
            [limit] = numbers_in([condition.value], cells, values, table.notation)
            compares = f"The filter {quote(condition.written(table))} compares numbers, but"
            if np.isnan(values).all():
                raise ValueError(f"{compares} that column holds none. Use = or !=.")
            if np.isnan(limit):
                raise ValueError(f"{compares} {quote(condition.value)} is not one number. Give one.")
            kept &= ORDERS[condition.sign](values, limit)
    if conditions and not kept.any():
        raise ValueError(f"No row has {described(table, conditions)}. Widen the filter.")
    return kept, warnings


def _with_labels(table: Table, column: int, values: np.ndarray, wanted: Sequence[str]) -> Bools:
    """Letter case counts only where a label is spelt exactly as wanted: aa is not AA."""
    cells, found = table.worded(column), np.zeros(len(values), bool)
    labels = as_text(cells).str.strip()
    for label in wanted:
        exact, alike = (labels == label).to_numpy(bool), equals_any(cells, values, [label], table.notation)
        if not (exact | alike).any():
            raise ValueError(
                f"No row has {quote(label)} in the column {quote(table.columns[column])}. "
                f"Choose one of {listing(labels.unique().tolist())}."
            )
        as_number = values == numbers_in([label], cells, values, table.notation)
        found |= exact | as_number if exact.any() else alike
    return found


def _near_misses(table: Table, column: int, wanted: Sequence[str], found: Bools) -> list[str]:
    """About labels that differ from a wanted one only by punctuation or letter case."""
    others = as_text(table.worded(column))[~found].unique()[:1000]
    return [
        f"Rows with {listing(close)} were not taken for {quote(label)}. Correct them if they are the same."
        for label in wanted
        if (close := [other for other in others if fold(other).strip(".,;:!?*'\"") == fold(label)])
    ]


def described(table: Table, conditions: Sequence[Condition]) -> str:
    """Such as: species = Adelie or Gentoo, mass ≥ 3000."""
    values: dict[tuple[int, str], list[str]] = {}
    for column, sign, value in conditions:
        values.setdefault((column, sign), []).append(value[:40] or "empty")
    signs = {"!=": "≠", "<=": "≤", ">=": "≥"}
    return ", ".join(
        f"{table.columns[column][:40]} {signs.get(sign, sign)} "
        + (" or " if sign == "=" else " and ").join(listed_values)
        for (column, sign), listed_values in values.items()
    )

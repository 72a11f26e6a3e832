"""A factor: another column of the table, whose levels divide the rows that were read."""

from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.outliers import present
from mixdash.io.cells.numbers import as_text, parse
from mixdash.io.columns.conditions import Condition
from mixdash.io.columns.filters import unreadable_rows
from mixdash.io.columns.reading import Reading
from mixdash.io.stages import read_again
from mixdash.io.tables.table import Table
from mixdash.io.words import find, fold, listing, quote
from mixdash.runtime.arrays import Bools
from mixdash.runtime.words import counted

MOST_LEVELS = 24


def labels_in(table: Table, column: int) -> pd.Categorical:
    """Each row's level, or none where its cell is missing. Numbers come in order, and 1.0 is 1."""
    cells = table.cells(column)
    values = parse(cells, table.notation).values
    labels = as_text(table.worded(column)).str.strip().to_numpy(object)
    labels[unreadable_rows(cells, values)["missing"]] = None
    numbers = np.flatnonzero(~np.isnan(values))
    _, first, same = np.unique(values[numbers], return_index=True, return_inverse=True)
    labels[numbers] = labels[numbers[first]][same]
    words = sorted(filter(None, set(labels[np.isnan(values)])), key=lambda word: (word.casefold(), word))
    return pd.Categorical(labels, list(dict.fromkeys([*labels[numbers[first]], *words])))


def _varying(data: Reading, rows: Bools) -> tuple[dict[str, Any], list[str]]:
    """The reader's options without the columns of categories that are constant in some rows, and those."""
    numbers = data.sample.numbers
    codes = zip(data.columns[numbers:], data.sample.coordinates[rows, numbers:].T, strict=True)
    constant = [name for name, own in codes if len(np.unique(present(own))) < 2]
    options = ("columns", "categorical") if constant else ()
    return {key: [name for name in data.options[key] if name not in constant] for key in options}, constant


def levels_of(data: Reading, by: str | int) -> tuple[dict[str, Reading], list[str]]:
    """The data read again for each level, and warnings about the rows that are in none."""
    table = data.table
    name = quote(table.columns[column := find(by, table.columns, "column")])
    labels = labels_in(table, column)[data.rows].remove_unused_categories()
    if len(labels.categories) > MOST_LEVELS:
        raise ValueError(
            f"The column {name} has {len(labels.categories):,} levels; the limit is {MOST_LEVELS}. "
            "Choose a column of labels, or keep some levels with where."
        )
    others = [
        condition for condition in data.conditions if (condition.column, condition.sign) != (column, "=")
    ]
    lacking, found = int(labels.isna().sum()), {}
    warnings = [f"Left out {counted(lacking, 'value')} with nothing in {name}."] if lacking else []
    for level in labels.categories:
        changes, constant = _varying(data, np.asarray(labels == level))
        if constant := [each for each in constant if each != table.columns[column]]:
            warnings.append(
                f"For {quote(level)}, left out {listing(constant)}, with only one category there."
            )
        where = [condition.written(table) for condition in (*others, Condition(column, "=", level))]
        try:
            found[level] = read_again(data, {"where": where, "by": None} | changes)
        except ValueError as error:
            warnings.append(f"Left out the level {quote(level)}. {error}")
    if not found:
        raise ValueError(f"No level of {name} can be analysed. {warnings[-1]}")
    if len(set(map(fold, labels.categories))) < len(labels.categories):
        warnings.append(f"Some levels of {name} differ only in spelling, and are fitted apart.")
    return found, warnings

"""Both stages of reading in one call."""

from contextlib import suppress
from typing import Any

import numpy as np

from mixdash.data.examples import example_named
from mixdash.data.rows import PARTS
from mixdash.io.columns.conditions import Where
from mixdash.io.columns.reading import Reading
from mixdash.io.columns.roles import Columns, is_all, names_in
from mixdash.io.columns.selecting import select
from mixdash.io.columns.usable_rows import Missing
from mixdash.io.hints import second_guesses
from mixdash.io.loading import Source, load
from mixdash.io.raw.fetching import fetch
from mixdash.io.tables.table import SIDEWAYS, TOP, Table
from mixdash.io.words import fold, position


def read(
    source: Source,
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    missing: Missing = (),
    log: bool = False,
    where: Where = None,
    counts: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | str | None = None,
    name: str | None = None,
    columns: Columns = None,
    exposure: Any = None,
    trials: Any = None,
    errors: Any = None,
    upper: Any = None,
    period: float | None = None,
    by: str | int | None = None,
    categorical: Columns = None,
    incomplete: str | None = None,
) -> Reading:
    """Read a column of numbers, or several. Whatever is left unset is detected; any failure is a ValueError.

    Args:
        source: A path, the bytes of a file, an open file, a list, an array, a dict of columns, or a table of
            pandas, Polars or Arrow. "-" is standard input, and "example:galaxy" a bundled example.
        column: A name in any letter case, or a number from 1. By default, the likeliest measurement.
        sheet: One of several sheets, tables or packed files, by name or number. By default, the largest.
        missing: One or more codes for a missing value, besides the usual spellings.
        log: Analyse the natural logs of the values.
        where: "COLUMN=VALUE" keeps only the rows that match; so do !=, <, <=, > and >=. Of a list, all must
            hold, but any one of the values given for a column will do.
        counts: The column that says how many times each value occurred.
        encoding: Any encoding that Python knows.
        delimiter: One character, or one of `DELIMITERS`.
        decimal: "point" or "comma".
        header: The line of the column names, from 1; 0 for none; "left" for a variable in each row, or "top".
        name: The file's name, when `source` is its bytes.
        columns: Several, by name or number, as a list or with commas between them; or "all", for every one
            but identifiers and free text.
        categorical: Those of them that hold categories, or "all" or "none". By default, those that hold text.
        incomplete: "keep" or "drop" a row with some empty cells. By default they are kept, unless they are
            under a tenth of a table of numbers.
        exposure, trials, errors, upper: Each count's time or size, or its number of trials; each value's
            standard deviation of measurement, or its upper end. A column, an array, or one number for all
            rows.
        period: The length of the circle that the values lie on. Times of day such as 23:30 are then read too.
        by: The column whose levels `fit`, `groups`, `robustness` and `suggest` then analyse apart.
    """
    chosen: dict[str, Any] = {"column": column, "columns": columns, "counts": counts, "period": period}
    chosen |= {"exposure": exposure, "trials": trials, "errors": errors, "upper": upper}
    chosen |= {"categorical": categorical, "incomplete": incomplete}
    if column is None and columns is None and (example := example_named(source)):
        chosen |= {key: value for key, value in example.reading.items() if chosen[key] is None}
    content, name = fetch(source, name)
    given = {
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
        "header": header,
    }
    table = load_with_column(content, chosen["column"], chosen["columns"], given | {"name": name})
    return select(table, missing=missing, log=log, where=where, by=by, **chosen)


def read_again(data: Reading, changes: dict[str, Any]) -> Reading:
    """From the same table, with some options changed. An array may have a number for each value read."""
    if all(np.ndim(value) == 0 and data.options.get(key) == value for key, value in changes.items()):
        return data
    options = {key: value for key, value in data.options.items() if key not in data.table.options}
    options |= {part: data.table.columns[index] for part, index in data.roles.parts.items()}
    if changes.keys() & {"column", "columns"}:
        options |= {"column": None, "columns": None, "categorical": None}
    for part in changes.keys() & set(PARTS):
        if np.shape(changes[part]) == (len(data),) != (len(data.table.frame),):
            options[part] = np.full(len(data.table.frame), np.nan)
            options[part][data.rows] = changes[part]
            changes = {key: value for key, value in changes.items() if key != part}
    return select(data.table, **options | changes)


def load_with_column(content: Source, column: Any, columns: Columns, given: dict[str, Any]) -> Table:
    """Load, and if the wanted name is not among the columns, reconsider what was only guessed."""
    table = load(content, **given)
    wanted = [column] if column is not None else [] if is_all(columns, table) else names_in(columns, table)
    if table.detected.get("header") == SIDEWAYS and given["header"] is None:
        if {fold(name) for name in wanted} <= set(map(fold, table.columns)):
            return table
        with suppress(ValueError):
            upright = load(content, **given | {"header": TOP})
            if all(position(name, upright.columns) is not None for name in wanted):
                return upright
        return table
    column = next(iter(wanted), None)
    if isinstance(content, bytes) and isinstance(column, str) and position(column, table.columns) is None:
        for guess in second_guesses(table, column):
            if all(given[key] is None for key in guess):
                with suppress(ValueError):
                    other = load(content, **(given | guess))
                    if fold(column) in map(fold, other.numeric_columns):
                        return other
    return table

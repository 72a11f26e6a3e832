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
    """`api/keywords.py` describes the options. Whatever is left unset is detected."""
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
    for key in changes.keys() & {"sheet", "encoding", "delimiter", "decimal", "header", "name"}:
        raise ValueError(f"These data have been read already. To set {key}, give the file itself.")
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

"""Both stages of reading in one call."""

from contextlib import suppress
from typing import Any

from mixdash.data.examples import example_named
from mixdash.data.reader.hints import second_guesses
from mixdash.data.reader.loading import Source, fetch, load
from mixdash.data.reader.reading import Reading
from mixdash.data.reader.selecting import Missing, select
from mixdash.data.reader.table import Table
from mixdash.data.reader.words import fold, position


def read(
    source: Source,
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    missing: Missing = (),
    log: bool = False,
    where: str | None = None,
    counts: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    name: str | None = None,
) -> Reading:
    """Read one column of numbers. Whatever is left unset is detected; any failure is a ValueError.

    Args:
        source: A path, the bytes of a file, an open file, a list, an array, a Series or a DataFrame.
            "example:galaxy" and the like name the bundled examples.
        column: A name in any letter case, or a number from 1. By default, the likeliest measurement.
        sheet: The sheet of a workbook, by name or number. By default, the one with most numbers.
        missing: One or more codes for a missing value, besides the usual spellings.
        log: Analyse the natural logs of the values.
        where: "COLUMN=VALUE" keeps only the rows that match.
        counts: The column that says how many times each value occurred.
        encoding: Any encoding that Python knows.
        delimiter: One character, or one of `DELIMITERS`.
        decimal: "point" or "comma".
        header: The line of the column names, from 1, or 0 for none.
        name: The file's name, when `source` is its bytes.
    """
    if column is None and (example := example_named(source)):
        column = example.column
    content, name = fetch(source, name)
    given = {
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
        "header": header,
    }
    table = _load_with_column(content, column, given | {"name": name})
    return select(table, column=column, missing=missing, log=log, where=where, counts=counts)


def _load_with_column(content: Source, column: str | int | None, given: dict[str, Any]) -> Table:
    """Load, and if the wanted name is not among the columns, reconsider what was only guessed."""
    table = load(content, **given)
    if isinstance(content, bytes) and isinstance(column, str) and position(column, table.columns) is None:
        for guess in second_guesses(table, column):
            if all(given[key] is None for key in guess):
                with suppress(ValueError):
                    other = load(content, **(given | guess))
                    if fold(column) in map(fold, other.numeric_columns):
                        return other
    return table

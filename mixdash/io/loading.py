"""The first stage of reading: from any source to a table."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from mixdash.io.formats.files import file_table
from mixdash.io.formats.objects import frame_of, frame_table, misaligned
from mixdash.io.formats.overrides import (
    Overrides,
    checked_decimal,
    checked_delimiter,
    checked_header,
)
from mixdash.io.raw.fetching import fetch
from mixdash.io.tables.table import Table

Source: TypeAlias = (
    str | os.PathLike[str] | bytes | IO[bytes] | ArrayLike | pd.Series | pd.DataFrame | Mapping[Any, Any]
)


def load(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | str | None = None,
    name: str | None = None,
) -> Table:
    """Parse `source` once, so that columns can be selected from it. The arguments are those of `read`."""
    overrides = Overrides(
        sheet, encoding, checked_delimiter(delimiter), checked_decimal(decimal), checked_header(header)
    )
    content, name = fetch(source, name)
    if isinstance(content, bytes):
        table = file_table(content, overrides)
    else:
        overrides.allow([], "files")
        table = frame_table(frame_of(content), type(content).__name__, overrides)
        if isinstance(content, Mapping):
            indexes = {
                name: column.index for name, column in content.items() if isinstance(column, pd.Series)
            }
            table = table.noting({}, *misaligned(indexes))
    if not table.columns:
        raise ValueError("There are no numbers in the data, and no columns. Give a column of numbers.")
    return replace(table, name=name, options=overrides.options() | table.options)

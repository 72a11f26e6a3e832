"""The first stage of reading: from any source to a table."""

import os
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from mixdash.data.examples import DATA, example_named
from mixdash.data.reader.formats.objects import object_table
from mixdash.data.reader.formats.overrides import (
    Overrides,
    checked_decimal,
    checked_delimiter,
    checked_header,
)
from mixdash.data.reader.formats.text import file_table
from mixdash.data.reader.limits import MAX_BYTES, check_bytes
from mixdash.data.reader.tables.table import Table
from mixdash.data.reader.words import quote

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes] | ArrayLike | pd.Series | pd.DataFrame


def load(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    name: str | None = None,
) -> Table:
    """Parse `source` once, so that columns can be selected from it. The arguments are those of `read`."""
    overrides = Overrides(
        sheet, encoding, checked_delimiter(delimiter), checked_decimal(decimal), checked_header(header)
    )
    content, name = fetch(source, name)
    table = file_table(content, overrides) if isinstance(content, bytes) else object_table(content, overrides)
    return replace(table, name=name)


def fetch(source: Any, name: str | None) -> tuple[Any, str | None]:
    """The bytes of a file, with its name. Data from Python pass through."""
    if example := example_named(source):
        source, name = _read_path(DATA / example.file), source
    elif isinstance(source, str | os.PathLike):
        source, name = _read_path(Path(source)), name or Path(source).name
    elif hasattr(source, "read"):
        own_name = getattr(source, "name", None)
        name = name or (Path(own_name).name if isinstance(own_name, str) else None)
        source = _read_stream(source)
    if isinstance(source, bytes | bytearray | memoryview):
        check_bytes(len(source))
        source = bytes(source)
    return source, name


def _read_path(path: Path) -> bytes:
    try:
        with Path(os.path.expanduser(path)).open("rb") as stream:  # noqa: PTH111 (Path's raises on "~name")
            return stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise ValueError(f'There is no file "{path}". Check its name and folder.') from None
    except IsADirectoryError:
        raise ValueError(f'"{path}" is a folder. Name a file in it.') from None
    except OSError as error:
        raise ValueError(
            f"The file {quote(path)} cannot be opened: {error.strerror}. Check its name and permissions."
        ) from None


def _read_stream(stream: IO[Any]) -> bytes:
    try:
        if hasattr(stream, "seekable") and stream.seekable():
            stream.seek(0)  # an upload that was read before stands at its end
        content = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ValueError(f'The file cannot be read: {error}. Open it with mode "rb".') from None
    return content.encode() if isinstance(content, str) else content

"""The bytes of a path, an example or an open file."""

import os
import sys
from pathlib import Path
from typing import IO, Any

from mixdash.data.examples import DATA, example_named
from mixdash.io.limits import MAX_BYTES, check_bytes
from mixdash.io.words import quote

STANDARD_INPUT = "-"


def fetch(source: Any, name: str | None) -> tuple[Any, str | None]:
    """The bytes of a file, with its name. Data from Python pass through."""
    if example := example_named(source):
        source, name = _read_path(DATA / example.file), source
    elif isinstance(source, str) and source == STANDARD_INPUT:
        source = _read_stream(getattr(sys.stdin, "buffer", sys.stdin)) if sys.stdin else b""
    elif isinstance(source, str | os.PathLike):
        source, name = _read_path(Path(source)), name or Path(source).name
    elif callable(getattr(source, "read", None)):
        file_name = getattr(source, "name", None)
        name = name or (Path(file_name).name if isinstance(file_name, str) else None)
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

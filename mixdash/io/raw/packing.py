"""Unpack gzip, bzip2, xz and zip, in memory and never past the limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from mixdash.io.limits import MAX_BYTES, check_bytes

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
STREAMS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
CLUTTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.|~\$|Thumbs\.db$)|/$")
DATA_FILE = re.compile(
    r"(?i)\.(?:csv|tsv|xls[xmb]?|ods|dta|z?sav|por|sas7bdat|xpt|rds|rda|rdata|parquet|jsonl?|ndjson"
    r"|gz|bz2|xz)$"
)
TEXT_FILE = re.compile(r"(?i)(?!.*(?:readme|licen[cs]e|codebook))(?:.*\.(?:txt|dat|data|tab|asc|prn)|[^.]*)")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError):
        raise ValueError(
            "The file cannot be unpacked: it is damaged, cut short or locked by a password. "
            "Unpack it yourself, or save it again."
        ) from None


def decompressed(data: bytes) -> bytes | None:
    """None unless the file is one compressed stream."""
    for signature, opener in STREAMS.items():
        if re.match(signature, data):
            with _refusing_damage(), opener(io.BytesIO(data)) as stream:
                content = stream.read(MAX_BYTES + 1)
            check_bytes(len(content), unpacked=True)
            return content
    return None


def opened(data: bytes) -> zipfile.ZipFile:
    with _refusing_damage():
        return zipfile.ZipFile(io.BytesIO(data))


def member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the declared size is unpacked; a member that understates it fails its checksum."""
    found = archive.getinfo(name)
    if found.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others know no limit
        raise ValueError("The archive is packed by an unusual method. Unpack it yourself.")
    with _refusing_damage(), archive.open(found) as stream:
        return stream.read(found.file_size + 1)


def files_in(archive: zipfile.ZipFile) -> dict[str, tuple[bool, bool, int]]:
    """Each with a rank, which is highest for the likeliest to hold the data."""
    return {
        name: (bool(DATA_FILE.search(name)), bool(TEXT_FILE.fullmatch(name)), archive.getinfo(name).file_size)
        for name in archive.namelist()
        if not CLUTTER.search(name)
    }

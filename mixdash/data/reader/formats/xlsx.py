"""Refuse a small .xlsx file that would become huge in memory, before the workbook library opens it.

It can do so in three ways: by compression, by cells far apart (the library fills the rectangle between
them), and by many cells that point to one long string.
"""

import io
import re
import zipfile
import zlib

from mixdash.data.reader.limits import MAX_UNPACKED_BYTES, MEGABYTE, check_shape

# Cells that end in "/>" carry only a format, and take no room.
CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
SHARED_STRING = re.compile(rb"<(?:\w+:)?si[\s>/]")
POINTER = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,12})<""")


def check_archive(data: bytes) -> None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (NotImplementedError, ValueError) as error:
        raise zipfile.BadZipFile from error
    members = archive.infolist()
    _check_size(sum(member.file_size for member in members))
    names = {member.filename.lower() for member in members}
    if "xl/workbook.xml" not in names or names & {"xl/workbook.bin", "content.xml"}:
        raise zipfile.BadZipFile
    lengths: list[int] = []
    for member in members:
        if member.filename.lower().endswith("sharedstrings.xml"):
            lengths = [len(string) for string in SHARED_STRING.split(_unpack(archive, member))[1:]]
    for member in members:
        xml = _unpack(archive, member)
        _check_extent(xml)
        pointers = (int(pointer[1]) for pointer in POINTER.finditer(xml))
        _check_size(sum(lengths[pointer] for pointer in pointers if pointer < len(lengths)))


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the declared size is unpacked; a member that understates it fails its checksum."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except (zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise zipfile.BadZipFile from error


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"The workbook unpacks to {size // MEGABYTE:,} MB; the limit is "
            f"{MAX_UNPACKED_BYTES // MEGABYTE} MB. Save the sheet you need as CSV."
        )


def _check_extent(xml: bytes) -> None:
    columns, last_row = set(), 0
    for cell in CELL.finditer(xml):
        columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    check_shape(last_row, max(map(_column_number, columns), default=1))


def _column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1]))

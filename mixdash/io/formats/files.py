"""From the bytes of a file to a table. The content decides the format, and never the name."""

import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace

from mixdash.io.formats import ods, office, parquet, r, xls, xlsb, xlsx
from mixdash.io.formats.objects import frame_table
from mixdash.io.formats.overrides import Overrides
from mixdash.io.formats.packages import package_of, package_table
from mixdash.io.formats.records import tables_in
from mixdash.io.formats.text import lines_of, text_table
from mixdash.io.formats.workbook import sheet_table
from mixdash.io.limits import check_bytes
from mixdash.io.raw import encoding, packing
from mixdash.io.tables.table import Table
from mixdash.io.words import find, position

MOST_LAYERS = 3
OF_TEXT = "other kinds of file"


def file_table(data: bytes, overrides: Overrides, layers: int = MOST_LAYERS) -> Table:
    if layers < 0:
        raise ValueError("The file is packed many times over. Unpack it yourself.")
    if (inner := packing.decompressed(data)) is not None:
        return file_table(inner, overrides, layers - 1)
    if data.startswith(packing.ZIP):
        if book := office.workbook_in(archive := packing.opened(data)):
            read_sheet = xlsb.read_sheet if book.is_binary else xlsx.read_sheet
            return sheet_table(read_sheet(book, overrides.sheet), overrides)
        if ods.is_spreadsheet(archive):
            return sheet_table(ods.read_sheet(archive, overrides.sheet), overrides)
        return _from_archive(archive, overrides, layers)
    if data.startswith(xls.SIGNATURE):
        return sheet_table(xls.read_sheet(data, overrides.sheet), overrides)
    if re.match(parquet.SIGNATURE, data):
        overrides.allow([], OF_TEXT)
        return frame_table(parquet.parquet_frame(data), "Parquet", overrides)
    if package := package_of(data):
        overrides.allow(["encoding"], OF_TEXT)
        return package_table(data, *package, overrides)
    if re.match(r.SIGNATURE, data):
        overrides.allow(["sheet"], OF_TEXT)
        tables, ranks = r.r_tables(data, overrides)
        return _one_of(tables, overrides, ranks)
    return _from_text(data, overrides)


def _from_text(data: bytes, overrides: Overrides) -> Table:
    text, name = encoding.decode(data, overrides.encoding)
    doubts = () if overrides.encoding else encoding.doubts(text, name)
    if not overrides.delimiter and (frames := tables_in(text)) is not None:
        overrides.allow(["sheet", "encoding"], OF_TEXT)
        tables = {key: frame_table(frame, "JSON", overrides) for key, frame in frames.items()}
        return _one_of(tables, overrides).noting({}, *doubts)
    lines = lines_of(text.rstrip())
    del text
    return text_table(lines, overrides).noting({"format": "text", "encoding": name}, *doubts)


def _one_of(tables: dict[str, Table], overrides: Overrides, ranks: Mapping[str, int] | None = None) -> Table:
    """The wanted one, or the one with most numbers among those of the highest rank that have any."""

    def merit(name: str) -> tuple[int, int]:
        numbers = len(tables[name].frame) * len(tables[name].numeric_columns)
        return ranks[name] if ranks and numbers else 0, numbers

    names = [name for name, table in tables.items() if table.frame.size]
    if not names:
        raise ValueError("There is no table in the file, and no numbers. Give a column of numbers.")
    if len(names) == 1 and overrides.sheet is None:
        return tables[names[0]]
    name = max(names, key=merit) if overrides.sheet is None else names[find(overrides.sheet, names, "table")]
    return tables[name].among(names, name, "table", overrides.sheet is None)


def _from_archive(archive: zipfile.ZipFile, overrides: Overrides, layers: int) -> Table:
    """`sheet` names one of several files, or else a sheet in the likeliest."""
    ranks = packing.files_in(archive)
    if not ranks:
        raise ValueError("The archive is empty. Give a file with a column of numbers.")
    names = [name for name, rank in ranks.items() if any(rank[:2])] or list(ranks)
    asked = None if overrides.sheet is None or len(names) == 1 else position(overrides.sheet, names)
    name = max(names, key=ranks.__getitem__) if asked is None else names[asked]
    check_bytes(ranks[name][2], unpacked=True)
    passes_on = overrides.sheet is not None and asked is None
    if passes_on and names[1:] and not re.search(r"(?i)\.(?:xls[xmb]?|ods|rda|rdata|json)$", name):
        find(str(overrides.sheet), names, "file")
    table = file_table(
        packing.member(archive, name), overrides if passes_on else replace(overrides, sheet=None), layers - 1
    )
    return table if passes_on or len(names) == 1 else table.among(names, name, "file", asked is None)

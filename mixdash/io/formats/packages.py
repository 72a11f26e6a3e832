"""The files of Stata, SPSS and SAS, by way of ReadStat. Values that they declare missing are missing."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from mixdash.io.formats.objects import frame_table
from mixdash.io.formats.overrides import Overrides
from mixdash.io.formats.times import as_shown
from mixdash.io.limits import MAX_CELLS, MAX_ROWS, check_shape
from mixdash.io.tables.table import Table

# The package, and pyreadstat's name for the format, by how a file begins.
SIGNATURES = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata", "dta"),
    rb"\$FL[23]": ("SPSS", "sav"),
    rb"(?s).{40}ASCII SPSS PORT FILE.{300,460}SPSSPORT": ("SPSS", "por"),
    rb"\0{12}\xc2\xea\x81\x60": ("SAS", "sas7bdat"),
    rb"HEADER RECORD\*{7}LIB": ("SAS", "xport"),
}


def package_of(data: bytes) -> tuple[str, str] | None:
    return next((found for signature, found in SIGNATURES.items() if re.match(signature, data)), None)


def package_table(data: bytes, package: str, suffix: str, overrides: Overrides) -> Table:
    warnings, parsed = [], _parsed(data, package, suffix, overrides.encoding)
    if parsed is None and not overrides.encoding:
        parsed = _parsed(data, package, suffix, "ISO-8859-1")  # in which any byte is a letter
        warnings.append(
            "Some text is not in the file's own encoding, so all was read as Latin-1. If names or labels "
            "are garbled, set encoding."
        )
    if parsed is None:
        raise ValueError(
            f"The {package} file has text that is not in its encoding. Save it again, or set encoding."
        )
    frame, about = parsed
    for name, shown in about.original_variable_types.items() if len(frame) else ():
        if about.readstat_variable_types[name] == "float":  # widened by the library
            frame[name] = frame[name].astype(np.float32)
        if about.readstat_variable_types[name] != "string":
            frame[name] = as_shown(frame[name], shown or "", package)
    labels = about.variable_value_labels
    meanings = {at: labels[name] for at, name in enumerate(frame.columns) if labels.get(name)}
    return replace(frame_table(frame, package, overrides), meanings=meanings).noting({}, *warnings)


def _parsed(data: bytes, package: str, suffix: str, encoding: str | None) -> tuple[Any, Any] | None:
    """The cells, and what the file says about them. None if some text is in another encoding."""
    import pyreadstat

    def read(**options: Any) -> Any:
        options |= {"encoding": encoding} if encoding and suffix != "por" else {}
        try:
            return getattr(pyreadstat, f"read_{suffix}")(
                io.BytesIO(data), disable_datetime_conversion=True, **options
            )
        except Exception as error:  # a damaged file can raise anything
            if isinstance(error, UnicodeError) or "invalid byte sequence" in str(error):
                return None
            raise ValueError(
                f"The {package} file cannot be read ({str(error)[:80]}). Save it again, or set encoding."
            ) from None

    if not (head := read(metadataonly=True)):
        return None
    columns = max(head[1].number_columns or 0, 1)
    check_shape(max(head[1].number_rows or 0, 0), columns)
    if whole := read(row_limit=min(MAX_ROWS, MAX_CELLS // columns) + 1):  # some files do not give their size
        check_shape(*whole[0].shape)
    return whole

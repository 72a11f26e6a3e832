"""The files of Stata, SPSS and SAS, by way of ReadStat. Values that they declare missing are missing."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.reader.formats.objects import frame_table
from mixdash.data.reader.formats.overrides import Overrides
from mixdash.data.reader.limits import MAX_CELLS, MAX_ROWS, check_shape
from mixdash.data.reader.tables.table import Table

# The package, and pyreadstat's name for the format, by how a file begins.
SIGNATURES = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata", "dta"),
    rb"\$FL[23]": ("SPSS", "sav"),
    rb"(?s).{40}ASCII SPSS PORT FILE.{300,460}SPSSPORT": ("SPSS", "por"),
    rb"\0{12}\xc2\xea\x81\x60": ("SAS", "sas7bdat"),
    rb"HEADER RECORD\*{7}LIB": ("SAS", "xport"),
}
# Display formats that make a number a duration or a date, each with its unit.
DURATIONS = {
    "Stata": {r"%-?t[cC]_?[Hh]{2}:MM[^A-Za-z]*(?:SS[.s]*)?": "ms"},
    "SPSS": {r"[DM]?TIME.*": "s"},
    "SAS": {r"(?:TIME|HHMM|MMSS|TOD)[\d.]*": "s"},
}
DATES = {
    "Stata": ("1960-01-01", {r"%-?t[cC].*": "ms", r"%-?t?d.*": "D"}),
    "SPSS": ("1582-10-14", {r"(?:[AEJS]?DATE|YMDHMS|[QW]K?YR|MOYR).*": "s"}),
    "SAS": (
        "1960-01-01",
        {
            r"(?:DATETIME|[BE]8601DT|DATEAMPM).*": "s",
            r"(?:DATE|DDMMYY|MMDDYY|YYMMDD|[BE]8601DA|WEEKDAT|MONYY).*": "D",
        },
    ),
}
SECONDS = {"ms": 0.001, "s": 1, "D": 86_400}


def package_of(data: bytes) -> tuple[str, str] | None:
    return next((found for signature, found in SIGNATURES.items() if re.match(signature, data)), None)


def timed(cells: pd.Series, seconds: float, epoch: str | None = None) -> pd.Series:
    """Numbers of units of so many `seconds`, as durations or from an `epoch` as dates."""
    elapsed = cells.astype(float) * seconds
    if epoch:
        elapsed += np.datetime64(epoch, "s").astype(float)
    elapsed = elapsed.where(elapsed.abs() < 9e9)  # beyond which pandas has no times
    return pd.to_datetime(elapsed, unit="s") if epoch else pd.to_timedelta(elapsed, unit="s")


def _as_shown(cells: pd.Series, shown: str, package: str) -> pd.Series:
    for epoch, formats in ((None, DURATIONS[package]), DATES[package]):
        for pattern, unit in formats.items():
            if (
                re.fullmatch(pattern, shown)
                and cells.dtype.kind in "fiO"
                and not isinstance(cells.iloc[0], str)
            ):
                return timed(cells, SECONDS[unit], epoch)
    return cells


def package_table(data: bytes, package: str, suffix: str, overrides: Overrides) -> Table:
    import pyreadstat

    def parsed(**options: Any) -> Any:
        options |= {"encoding": overrides.encoding} if overrides.encoding and suffix != "por" else {}
        try:
            return getattr(pyreadstat, f"read_{suffix}")(
                io.BytesIO(data), disable_datetime_conversion=True, **options
            )
        except Exception as error:  # its own errors, and Python's on text in another encoding
            raise ValueError(
                f"The {package} file cannot be read ({str(error)[:80]}). Save it again, or set encoding."
            ) from None

    about = parsed(metadataonly=True)[1]
    columns = max(about.number_columns or 0, 1)
    check_shape(max(about.number_rows or 0, 0), columns)
    frame, about = parsed(
        row_limit=min(MAX_ROWS, MAX_CELLS // columns) + 1
    )  # some files do not give their size
    check_shape(*frame.shape)
    for name, shown in about.original_variable_types.items() if len(frame) else ():
        frame[name] = _as_shown(frame[name], shown or "", package)
    labels = about.variable_value_labels
    meanings = {at: labels[name] for at, name in enumerate(frame.columns) if labels.get(name)}
    return replace(frame_table(frame, package, overrides), meanings=meanings)

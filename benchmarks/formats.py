"""One table in each format that the reader knows, for its benchmark and its tests."""

import bz2
import gzip
import io
import lzma
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat
import rdata


def zipped(files: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def saved_by(write: Callable[[str], Any]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(str(path := Path(folder) / "table"))
        return path.read_bytes()


def _csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False).encode()


def _workbook(frame: pd.DataFrame) -> bytes:
    frame.to_excel(stream := io.BytesIO(), index=False)
    return stream.getvalue()


def for_r(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.astype({name: "category" for name, column in frame.items() if column.dtype.kind not in "if"})


WRITERS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    "gzip": lambda frame: gzip.compress(_csv(frame), 1),
    "bzip2": lambda frame: bz2.compress(_csv(frame)),
    "xz": lambda frame: lzma.compress(_csv(frame), preset=0),
    "zip": lambda frame: zipped({"table.csv": _csv(frame)}),
    "xlsx": _workbook,
    "JSON": lambda frame: frame.to_json(orient="records").encode(),
    "JSON lines": lambda frame: frame.to_json(orient="records", lines=True).encode(),
    "Parquet": lambda frame: frame.to_parquet(),
    "Stata": lambda frame: saved_by(lambda path: frame.to_stata(path, write_index=False, version=118)),
    "SPSS": lambda frame: saved_by(lambda path: pyreadstat.write_sav(frame, path, row_compress=True)),
    "SAS": lambda frame: saved_by(lambda path: pyreadstat.write_xport(frame, path)),
    "rds": lambda frame: saved_by(lambda path: rdata.write_rds(path, for_r(frame))),
    "RData": lambda frame: saved_by(lambda path: rdata.write_rda(path, {"table": for_r(frame)})),
}

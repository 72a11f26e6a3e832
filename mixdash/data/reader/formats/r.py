"""R's .rds and .RData files. `rdata` parses them, and their tables are picked out here.

Its own conversion would stop at the first object that is no data, and forget what marks a missing value.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.reader.formats.objects import frame_table, of_columns
from mixdash.data.reader.formats.overrides import Overrides
from mixdash.data.reader.formats.packages import timed
from mixdash.data.reader.limits import check_cells, check_shape
from mixdash.data.reader.tables.table import Table

SIGNATURE = rb"(RD[XAB][23]\n)|[XB]\n(?:\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\s+\d{6}\s+(?:131840|197888)\s"
SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
NUMERIC, LATIN1, DEEPEST = ("INT", "REAL", "LGL"), 4, 3


def _kind(own: Any) -> str:
    return "NILVALUE" if own is None else own.info.type.name


def _pairs(own: Any) -> Iterator[tuple[str, Any]]:
    """Of a pairlist, such as an object's attributes."""
    while _kind(own) == "LIST":
        if tag := own.tag and (own.tag.referenced_object or own.tag):
            yield _text(tag.value) or "", own.value[0]
        own = own.value[1]


def _text(own: Any) -> str | None:
    if own.value is None:
        return None
    try:
        return own.value.decode("latin1" if own.info.gp & LATIN1 else "utf-8")
    except UnicodeError:
        return own.value.decode("cp1252", "replace")


def _plain(own: Any) -> Any:
    """A vector's cells, as a list of texts or as numbers."""
    if _kind(own) == "STR":
        return [_text(cell) for cell in own.value]
    if _kind(own) not in NUMERIC:
        return []
    return (
        np.ma.filled(own.value.astype(float), np.nan)
        if np.ma.is_masked(own.value)
        else np.ma.getdata(own.value)
    )


def _column(own: Any) -> tuple[pd.Series, dict[Any, str]]:
    """The cells, and the labels of their codes."""
    about, cells = dict(_pairs(own.attributes)), pd.Series(_plain(own))
    classes = set(_plain(about.get("class")))
    if "factor" in classes:
        return cells.map(dict(enumerate(_plain(about["levels"]), 1))), {}
    if "integer64" in classes:
        whole = cells.to_numpy().view(np.int64)
        return pd.Series(whole).mask(whole == np.iinfo(np.int64).min), {}
    if classes & {"Date", "POSIXct"}:
        return timed(cells, SECONDS["days"] if "Date" in classes else 1, "1970-01-01"), {}
    if "difftime" in classes:
        return timed(cells, SECONDS[_plain(about["units"])[0]]), {}
    if "na_range" in about:  # as the package haven keeps what SPSS declares
        cells = cells.mask(cells.between(*_plain(about["na_range"])))
    cells = cells.mask(cells.isin(_plain(about["na_values"]))) if "na_values" in about else cells
    return cells, dict(zip(_plain(about.get("labels")), _names(about.get("labels")), strict=False))


def _names(own: Any) -> list[Any]:
    return list(_plain(dict(_pairs(own and own.attributes)).get("names")))


def _tables(own: Any, name: str, depth: int, overrides: Overrides) -> Iterator[tuple[str, Table]]:
    about = dict(_pairs(own.attributes))
    if _kind(own) == "VEC" and depth:
        parts = {
            key or f"column {at}": part
            for at, (key, part) in enumerate(
                zip(_names(own) or [""] * len(own.value), own.value, strict=True), 1
            )
        }
        flat = {
            key: part
            for key, part in parts.items()
            if _kind(part) in (*NUMERIC, "STR") and "dim" not in dict(_pairs(part.attributes))
        }
        if columns := {key: _column(part) for key, part in flat.items()}:
            table = frame_table(
                of_columns({key: cells for key, (cells, _) in columns.items()}), "R", overrides
            )
            yield (
                name,
                replace(
                    table, meanings={at: labels for at, (_, labels) in enumerate(columns.values()) if labels}
                ),
            )
        for key in (key for key in parts if key not in flat):
            yield from _tables(parts[key], f"{name}${key}", depth - 1, overrides)
    elif _kind(own) in NUMERIC and len(shape := _plain(about.get("dim"))) == 2:
        check_shape(*map(int, shape))
        names = _plain(about["dimnames"].value[1]) if "dimnames" in about else []
        frame = pd.DataFrame(_plain(own).reshape(shape, order="F"), columns=list(names) or [""] * shape[1])
        yield name, frame_table(frame, "R", overrides)
    elif _kind(own) in NUMERIC:
        yield name, frame_table(_column(own)[0].to_frame(name), "R", overrides)


def r_tables(data: bytes, overrides: Overrides) -> dict[str, Table]:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    expanded = 0

    def counted(expand: Any) -> Any:
        """R stores 1:n as three numbers, however long it is."""

        def checked(state: Any) -> Any:
            nonlocal expanded
            check_cells(expanded := expanded + int(state.value[0]))
            return expand(state)

        return checked

    constructors = {
        name: counted(own) if b"compact" in name else own for name, own in DEFAULT_ALTREP_MAP.items()
    }
    is_workspace = re.match(b"RD", data)
    try:
        top = parse_data(
            data, altrep_constructor_dict=constructors, extension=None if is_workspace else ".rds"
        ).object
        objects = _pairs(top) if is_workspace else [("x", top)]
        return {key: table for name, own in objects for key, table in _tables(own, name, DEEPEST, overrides)}
    except Exception as error:  # a damaged file can raise anything
        if isinstance(error, ValueError) and "limit" in str(error):
            raise
        raise ValueError(
            "The R file is damaged, or holds an object that only R can read. Save the table alone, with "
            "saveRDS."
        ) from None

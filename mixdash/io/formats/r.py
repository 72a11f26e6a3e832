"""The tables among the objects of R's .rds and .RData files."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixdash.io.formats.objects import frame_table, of_columns
from mixdash.io.formats.overrides import Overrides
from mixdash.io.formats.r_objects import (
    COMPLEX,
    INTEGER,
    LIST,
    LOGICAL,
    NULL,
    RAW,
    REAL,
    TEXT,
    RObject,
    objects_in,
)
from mixdash.io.formats.times import DAY, period_starts, timed
from mixdash.io.formats.unreadable import unreadable_column
from mixdash.io.limits import MAX_CELLS, LimitError, check_cells, check_shape
from mixdash.io.tables.table import Table
from mixdash.io.words import quote

SIGNATURE = (
    rb"(RD[XAB][23]\r?\n)|[XB]\n(?:\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\s+\d{6}\s+(?:131840|197888)\s"
)
NUMERIC, DEEPEST, SEED, EPOCH = (INTEGER, REAL, LOGICAL), 3, ".Random.seed", "1970-01-01"
UNITS = {"secs": 1, "mins": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
# Classes of times: the seconds in their unit, and for a date its epoch.
TIMES: dict[str, tuple[float, str | None]] = {
    "nanotime": (1e-9, EPOCH),
    "nanoduration": (1e-9, None),
    "Date": (DAY, EPOCH),
    "POSIXct": (1, EPOCH),
    "dates": (DAY, EPOCH),
    "times": (DAY, None),
    "ITime": (1, None),
    "Duration": (1, None),
    "Interval": (1, None),
}
PERIOD_SLOTS = {"minute": 60, "hour": 3600, "day": DAY, "month": 365.25 * DAY / 12, "year": 365.25 * DAY}
IN_A_YEAR = {"yearmon": 12, "yearqtr": 4}
CONTENTS = {COMPLEX: "complex numbers", RAW: "bytes", LIST: "lists"}
MALFORMED = "It is not built as its class requires. Save the table alone, as plain columns."


class Rank(IntEnum):
    """How likely an object is to be the user's data."""

    MODEL_PART = 1
    MODEL_TABLE = 2
    VECTORS = 3
    TABLE = 4


class RColumn(NamedTuple):
    name: str
    cells: pd.Series
    labels: dict[Any, str]  # of its codes


def _classes(item: RObject) -> list[str]:
    given = (item.attributes.get(name, NULL) for name in ("class", ".S3Class"))
    return [kind for names in given if names.kind == TEXT for kind in names.value if kind]


def _parts(item: RObject) -> list[tuple[str, RObject]]:
    names = item.attribute("names") or [""] * len(item.value)
    return [
        (name or f"column {at}", part)
        for at, (name, part) in enumerate(zip(names, item.value, strict=True), 1)
    ]


def _is_vector(item: RObject) -> bool:
    return item.kind in (*NUMERIC, TEXT) and len(item.attribute("dim")) < 2


def _unreadable(name: str, item: RObject, rows: int) -> RColumn:
    classes = [kind for kind in _classes(item) if kind != "AsIs"]
    content = f"R's class {classes[0][:40]}" if classes else CONTENTS.get(item.kind, "objects of R's own")
    return RColumn(name, unreadable_column(name, content, rows), {})


def _vector(name: str, item: RObject) -> RColumn:
    cells, classes = pd.Series(item.value), _classes(item)
    if "factor" in classes:
        levels = dict(enumerate(item.attribute("levels"), 1))
        order = pd.CategoricalDtype(
            [*dict.fromkeys(level for level in levels.values() if not pd.isna(level))]
        )
        return RColumn(name, cells.map(levels).astype(order), {})
    if "integer64" in classes:
        whole = cells.to_numpy().view(np.int64)
        cells = pd.Series(whole).mask(whole == np.iinfo(np.int64).min)
    for kind in classes if item.kind != TEXT else ():
        if kind == "Period":
            seconds = cells + sum(unit * item.attribute(slot) for slot, unit in PERIOD_SLOTS.items())
            return RColumn(name, timed(seconds, 1), {})
        if kind == "difftime":
            return RColumn(name, timed(cells, UNITS[item.attribute("units")[0]]), {})
        if kind in TIMES:
            return RColumn(name, timed(cells, *TIMES[kind]), {})
        if kind in IN_A_YEAR:
            return RColumn(
                name, period_starts(((cells - 1960) * IN_A_YEAR[kind]).round(), IN_A_YEAR[kind]), {}
            )
    slots = item.attributes.values() if item.is_s4 else ()
    if any(slot.kind in NUMERIC and len(slot.value) == len(cells) > 1 for slot in slots):
        return _unreadable(name, item, len(cells))  # a part of each value lies in those slots
    if len(limits := item.attribute("na_range")):  # as the package haven keeps what SPSS declares
        cells = cells.mask(cells.between(*limits))
    if len(codes := item.attribute("na_values")):
        cells = cells.mask(cells.isin(codes))
    labels = item.attributes.get("labels")
    return RColumn(
        name, cells, dict(zip(labels.value, labels.attribute("names"), strict=False)) if labels else {}
    )


def _matrix(item: RObject) -> list[RColumn]:
    rows, width = map(int, item.attribute("dim"))
    check_shape(rows, width)
    names = item.attribute("dimnames")[1].value if "dimnames" in item.attributes else ()
    return [
        RColumn(name or "", pd.Series(item.value[at * rows : (at + 1) * rows]), {})
        for at, name in enumerate(names or [""] * width)
    ]


def _calendar_times(item: RObject) -> pd.Series:
    """Of a POSIXlt, which is a list of seconds, minutes and so on."""
    second, minute, hour, day, month, year = (pd.Series(part.value, dtype=float) for part in item.value[:6])
    return period_starts(12 * (year - 60) + month, 12) + timed(
        second + 60 * minute + 3600 * hour + DAY * (day - 1), 1
    )


def _compound(name: str, item: RObject, rows: int) -> list[RColumn]:
    """A data frame's column that is no plain vector. A matrix or a data frame gives "name.inner"."""
    if "POSIXlt" in _classes(item):
        return [RColumn(name, _calendar_times(item), {})]
    if item.kind == LIST and "data.frame" in _classes(item):
        inner = _columns(item)
    elif item.kind in (*NUMERIC, TEXT) and len(item.attribute("dim")) == 2:
        if len(inner := _matrix(item)) == 1:  # as scale() makes
            return [inner[0]._replace(name=name)]
    else:
        return [_unreadable(name, item, rows)]
    return [column._replace(name=f"{name}.{column.name or at}") for at, column in enumerate(inner, 1)]


def _columns(item: RObject) -> list[RColumn]:
    """The vectors in a list; and after them, in a data frame, its other columns."""
    check_shape(1, len(parts := _parts(item)))
    columns = [_vector(name, part) for name, part in parts if _is_vector(part)]
    if "data.frame" in _classes(item):
        names = item.attributes.get("row.names", RObject(TEXT))
        is_count = names.kind == INTEGER and len(names.value) == 2 and np.isnan(names.value[0])
        check_shape(rows := int(abs(names.value[1])) if is_count else len(names.value), len(parts))
        for name, part in parts:
            columns += [] if _is_vector(part) else _compound(name, part, rows)
            check_shape(rows, len(columns))
    return columns


def _tables(
    item: RObject, name: str, depth: int, in_model: bool
) -> Iterator[tuple[str, list[RColumn], Rank]]:
    """A fitted model is any list with a class of its own."""
    classes = set(_classes(item)) - {"list", "AsIs"}
    if item.kind == LIST and depth:
        is_frame = "data.frame" in classes
        in_model |= bool(classes) and not is_frame
        if is_frame:
            yield name, _columns(item), Rank.MODEL_TABLE if in_model else Rank.TABLE
        else:
            yield name, _columns(item), Rank.MODEL_PART if in_model else Rank.VECTORS
        for key, part in _parts(item):
            if not _is_vector(part):
                yield from _tables(part, f"{name}${key}", depth - 1, in_model or is_frame)
    elif item.kind in NUMERIC and len(item.attribute("dim")) == 2:
        yield name, _matrix(item), Rank.MODEL_PART if in_model else Rank.TABLE
    elif item.kind in NUMERIC and "table" in classes and len(item.attribute("dimnames")) == 1:
        [(key, levels)] = _parts(item.attributes["dimnames"])
        yield (
            name,
            [_vector(key, levels), _vector("Freq", item)],
            Rank.MODEL_PART if in_model else Rank.VECTORS,
        )
    elif item.kind in NUMERIC:
        yield name, [_vector(name, item)], Rank.MODEL_PART if in_model else Rank.VECTORS


def _table(columns: list[RColumn], overrides: Overrides) -> Table:
    frame = of_columns({at: column.cells for at, column in enumerate(columns)})  # names may repeat
    table = frame_table(frame.set_axis([column.name for column in columns], axis=1), "R", overrides)
    return replace(table, meanings={at: column.labels for at, column in enumerate(columns) if column.labels})


def r_tables(data: bytes, overrides: Overrides) -> tuple[dict[str, Table], dict[str, Rank]]:
    """By name, with the parts of models last; and their ranks. The state of R's random numbers is none.

    Beside a table, an object that cannot be read is passed over, unless it is a data frame itself.
    """
    tables, ranks, faults, cells = {}, {}, [], 0
    for name, item in objects_in(data):
        try:
            for key, columns, rank in _tables(item, name, DEEPEST, False) if name != SEED else ():
                if columns:
                    tables[key], ranks[key] = _table(columns, overrides), rank
                    check_cells(cells := cells + tables[key].frame.size)
        except (LookupError, TypeError, AttributeError, OverflowError, ValueError, RecursionError) as error:
            cause = error if isinstance(error, LimitError) else MALFORMED
            faults.append(f"The R object {quote(name)} cannot be read. {cause}")
            if cells > MAX_CELLS or (item.kind == LIST and "data.frame" in _classes(item)):
                raise ValueError(faults[-1]) from None
    if faults and Rank.TABLE not in ranks.values():
        raise ValueError(faults[0])
    order = sorted(tables, key=lambda key: ranks[key] < Rank.VECTORS)
    return {key: tables[key].noting({}, *faults[:3]) for key in order}, ranks

"""Data from Python: lists, arrays, dicts of columns, and the tables of pandas, Polars and Arrow."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixdash.io.cells.marks import Notation
from mixdash.io.cells.numbers import as_text
from mixdash.io.formats.overrides import Overrides
from mixdash.io.formats.unreadable import unreadable_column
from mixdash.io.limits import check_shape, check_spread
from mixdash.io.tables.header import column_names
from mixdash.io.tables.table import Table
from mixdash.io.words import quote


def frame_table(frame: pd.DataFrame, kind: str, overrides: Overrides) -> Table:
    """Of a source whose cells have types and whose columns have names."""
    check_shape(len(frame))
    for at in np.flatnonzero(frame.dtypes == np.dtype(object)).tolist():
        try:
            if pd.api.types.infer_dtype(cells := frame.iloc[:, at]).startswith(("bytes", "mixed")):
                as_text(cells)
        except UnicodeError:
            frame = frame.copy(deep=False)
            frame.isetitem(at, unreadable_column(str(frame.columns[at]), "bytes", len(frame)).array)
    return Table(
        frame,
        np.arange(1, len(frame) + 1),
        column_names([str(label) for label in frame.columns], frame.shape[1]),
        detected={"format": kind},
        notation=Notation(overrides.decimal),
    )


def frame_of(source: Any) -> pd.DataFrame:
    if not isinstance(source, pd.DataFrame | pd.Series) and hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if isinstance(source, pd.DataFrame):
        return source.copy(deep=False)
    if isinstance(source, pd.Series):
        return source.to_frame("x" if source.name in (None, "") else source.name)
    if isinstance(source, Mapping):
        return of_columns(source)
    if not (isinstance(source, Iterable) or hasattr(source, "__array__")):
        raise ValueError(
            f"A {type(source).__name__} is not data. Give a file, or a list or array of numbers."
        )
    source = source if hasattr(source, "__array__") else list(source)
    if isinstance(source, list) and source and isinstance(source[0], Mapping):
        return of_records(source)
    array = _array(source)
    if array.dtype.names:
        return of_columns(
            {
                name: array[name].ravel() if array[name].shape == array.shape else array[name]
                for name in array.dtype.names
            }
        )
    if array.ndim == 1 or (array.ndim == 2 and 1 in array.shape):
        return _column(array.ravel()).to_frame("x")
    if array.ndim == 2:
        check_shape(1, array.shape[1])
        return of_columns(dict(zip(column_names([], array.shape[1]), array.T, strict=True)))
    raise ValueError(f"The data have shape {array.shape}. Give one column of numbers.")


def of_columns(columns: Mapping[Any, Any]) -> pd.DataFrame:
    """Short ones are filled up with missing values. Single values alone are one column, beside their keys."""
    lists = {name: column for name, column in columns.items() if pd.api.types.is_list_like(column)}
    if columns and not lists:
        return pd.DataFrame({"name": list(map(str, columns)), "x": list(columns.values())})
    if lists and all(isinstance(column, Mapping) for column in lists.values()):
        by_rows = len(lists) > max(map(len, lists.values()))
        frame = of_records(list(lists.values()))
        return frame if by_rows else frame.set_axis(list(lists)).T.infer_objects()
    found = {}
    for name, column in lists.items():
        if isinstance(column, list):
            found[name] = pd.Series(column, dtype=None if column else float)
        else:
            frame = frame_of(column).reset_index(drop=True)
            found |= {
                name if frame.shape[1] == 1 else f"{name} {at}": cells
                for at, (_, cells) in enumerate(frame.items(), 1)
            }
    sizes = [len(column) for column in found.values()]
    if len(set(sizes)) > 1:
        check_spread(max(sizes), len(sizes), sum(sizes))
    frame = pd.DataFrame(found, copy=False)
    indexes = [column.index for column in lists.values() if isinstance(column, pd.Series)]
    is_shared = indexes and len(indexes[0]) == len(frame) and all(map(indexes[0].equals, indexes))
    return frame.set_axis(indexes[0]) if is_shared else frame


def misaligned(indexes: Mapping[Any, pd.Index]) -> list[str]:
    """A warning if some have the labels of the first in another order, which pandas would match by label."""
    first = next(iter(indexes.values()), pd.Index([]))
    return [
        f"The rows of {quote(name)} were paired with the others by position, though its index is in another "
        "order. To pair them by label, put all in one DataFrame."
        for name, index in indexes.items()
        if len(index) == len(first)
        and index.nlevels == first.nlevels
        and not index.equals(first)
        and index.isin(first).all()
    ]


def of_records(records: Sequence[Any]) -> pd.DataFrame:
    """A mapping within a record gives columns such as "size.length"."""
    flat = [_flat(record) if isinstance(record, Mapping) else {} for record in records]
    names = dict.fromkeys(name for record in flat for name in record)
    check_spread(len(flat), len(names), sum(map(len, flat)))
    return pd.DataFrame({name: pd.Series([record.get(name) for record in flat]) for name in names})


def _flat(record: Mapping[Any, Any]) -> Mapping[Any, Any]:
    if dict not in map(type, record.values()):
        return record
    flat: dict[Any, Any] = {}
    for name, value in record.items():
        inner = _flat(value).items() if isinstance(value, dict) else [("", value)]
        flat |= {f"{name}.{key}" if key != "" else name: cell for key, cell in inner}
    return flat


def _array(source: Any) -> np.ndarray:
    try:
        return source if isinstance(source, np.ma.MaskedArray) else np.asarray(source)
    except ValueError:
        raise ValueError("The data are lists of different lengths. Give one flat list of numbers.") from None


def _column(array: np.ndarray) -> pd.Series:
    values = np.ma.getdata(array)
    values = np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values
    cells = pd.Series(values.astype(values.dtype.newbyteorder("="), copy=False))  # pandas needs that order
    return cells.mask(np.ma.getmaskarray(array)) if np.ma.is_masked(array) else cells

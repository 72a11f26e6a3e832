"""From a list, an array, a Series or a DataFrame to a table."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from mixdash.data.reader.cells.numbers import Notation
from mixdash.data.reader.formats.overrides import Overrides
from mixdash.data.reader.limits import check_shape
from mixdash.data.reader.tables.header import column_names
from mixdash.data.reader.tables.table import Table


def object_table(source: object, overrides: Overrides) -> Table:
    if for_files := [key for key in overrides.options() if key != "decimal"]:
        raise ValueError(f"The option {for_files[0]} applies only to files. Leave it unset.")
    frame = _frame(source)
    check_shape(len(frame))
    return Table(
        frame,
        np.arange(1, len(frame) + 1),
        column_names([str(label) for label in frame.columns], frame.shape[1]),
        detected={"format": type(source).__name__},
        options=overrides.options(),
        notation=Notation(overrides.decimal),
    )


def _frame(source: object) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.copy(deep=False)
    if isinstance(source, pd.Series):
        return source.to_frame("x" if source.name is None else source.name)
    array = _array(source)
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim == 1:
        return pd.DataFrame(array, columns=None if array.dtype.names else ["x"])
    if array.ndim == 2:
        return pd.DataFrame(array, columns=column_names([], array.shape[1]))
    raise ValueError(f"The data have shape {array.shape}. Give one column of numbers.")


def _array(source: object) -> np.ndarray:
    if isinstance(source, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(source), np.nan, source.data)
    if isinstance(source, Mapping) or not (isinstance(source, Iterable) or hasattr(source, "__array__")):
        raise ValueError(
            f"A {type(source).__name__} is not data. Give a file, or a list or array of numbers."
        )
    values = source if hasattr(source, "__array__") or not isinstance(source, Iterable) else list(source)
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError("The data are lists of different lengths. Give one flat list of numbers.") from None
    return array.astype(array.dtype.newbyteorder("="), copy=False)  # pandas needs the native byte order

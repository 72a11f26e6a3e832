"""Parquet, by way of Arrow."""

from typing import Any

import pandas as pd

from mixdash.io.formats.unreadable import unreadable_column
from mixdash.io.limits import check_cells, check_shape, check_unpacked

SIGNATURE = rb"PAR1\x15|(?s:PARE.*\0PARE\Z)"


def parquet_frame(data: bytes) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow import compute, parquet

    if data.endswith(b"PARE"):
        raise ValueError("The Parquet file is encrypted. Save a copy that is not.")
    try:
        about = parquet.read_metadata(pa.BufferReader(data))
        check_shape(about.num_rows, about.num_columns)
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        check_cells(sum(group.column(at).num_values for group in groups for at in range(group.num_columns)))
        size = sum(group.total_byte_size for group in groups)
        fixed = sum(about.schema.column(at).length for at in range(about.num_columns))
        check_unpacked(size := size + fixed * about.num_rows)
        # As dictionaries, many cells with one long text take no room until they have been counted.
        paths = [about.schema.column(at).path for at in range(about.num_columns)]
        table = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=paths).read(use_threads=False)
        while any(pa.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        for chunk in (
            piece
            for column in table.columns
            if pa.types.is_dictionary(column.type)
            for piece in column.chunks
        ):
            if not pa.types.is_primitive(chunk.dictionary.type):
                size += compute.sum(compute.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        check_unpacked(size)
        return _frame(table.replace_schema_metadata())
    except pa.ArrowNotImplementedError as error:
        raise ValueError(
            f"The Parquet file uses what Arrow cannot read ({str(error)[:80]}). Save it as CSV."
        ) from None
    except (pa.ArrowException, OSError, UnicodeError):
        raise ValueError("The Parquet file is damaged or cut short. Save it again, or as CSV.") from None


def _frame(table: Any) -> pd.DataFrame:
    """Column by column, so that one that cannot be read spoils no other. Those of lists come last."""
    import pyarrow as pa

    columns, lists = [], []
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
        kind = getattr(kind, "storage_type", kind)
        if name.startswith("__index_level_"):
            continue
        if pa.types.is_nested(kind):
            lists.append(unreadable_column(name, "lists", len(column)))
            continue
        is_bytes = "binary" in str(kind)
        try:
            if is_bytes:  # as which some programs store their text
                column = column.cast(pa.large_string())
            column.validate(full=True)
            columns.append(column.to_pandas(use_threads=False).rename(name))
        except (pa.ArrowException, ValueError, LookupError, OverflowError):
            content = "bytes" if is_bytes else f"{kind} values that are not valid"
            columns.append(unreadable_column(name, content, len(column)))
    return pd.concat(columns + lists, axis=1) if columns or lists else pd.DataFrame()

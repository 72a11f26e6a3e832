"""Parquet, by way of Arrow."""

import pandas as pd

from mixdash.data.reader.limits import check_cells, check_shape, check_unpacked

SIGNATURE = rb"PAR1\x15"


def parquet_frame(data: bytes) -> pd.DataFrame:
    """Columns of lists are left out."""
    import pyarrow as pa
    from pyarrow import compute, parquet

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
        kept = [
            at
            for at, own in enumerate(table.schema)
            if not pa.types.is_nested(own.type) and not own.name.startswith("__index_level_")
        ]
        table = table.select(kept).replace_schema_metadata()
        for chunk in (
            own for column in table.columns if pa.types.is_dictionary(column.type) for own in column.chunks
        ):
            if not pa.types.is_primitive(chunk.dictionary.type):
                size += compute.sum(compute.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        check_unpacked(size)
        return table.to_pandas(use_threads=False)
    except (pa.ArrowException, OSError, UnicodeError):
        raise ValueError("The Parquet file is damaged or cut short. Save it again, or as CSV.") from None

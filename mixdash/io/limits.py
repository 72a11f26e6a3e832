"""How much input is accepted. Each limit is checked before the memory that it guards is taken."""

from mixdash.data.rows import MAX_VALUES

MEGABYTE = 2**20
MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 250 * MEGABYTE
# Rows are not values: some are empty, missing or filtered out.
MAX_ROWS = 2 * MAX_VALUES + 1000
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000


class LimitError(ValueError):
    """The input may be sound, but is too large."""


def check_bytes(size: int, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"The file{', unpacked,' if unpacked else ''} is larger than the limit of "
            f"{MAX_BYTES // MEGABYTE} MB. Save only the column you need, or a subsample."
        )


def check_unpacked(size: int) -> None:
    """For formats that pack their cells themselves."""
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"The file unpacks to {size // MEGABYTE:,} MB; the limit is "
            f"{MAX_UNPACKED_BYTES // MEGABYTE} MB. Save only the column you need."
        )


def check_values(count: float) -> None:
    if count > MAX_VALUES:
        raise LimitError(f"There are {count:,.0f} values; the limit is {MAX_VALUES:,}. Take a subsample.")


def check_shape(rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        raise LimitError(f"There are {rows:,} rows; the limit is {MAX_VALUES:,} values. Take a subsample.")
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"There are {columns:,} columns; the limit is {MAX_COLUMNS:,}. Save only the column you need."
        )
    check_cells(rows * columns)


def check_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise LimitError(
            f"The table spans more than the limit of {MAX_CELLS:,} cells. Save only the column you need."
        )


def check_spread(rows: int, columns: int, filled: int) -> None:
    """A table is a rectangle in memory, however few of its cells are filled."""
    check_shape(rows, columns)
    if rows * columns > max(MAX_CELLS // 5, 20 * filled):
        raise LimitError(
            f"The {filled:,} cells are scattered over {rows:,} rows and {columns:,} columns, which is past "
            "the limit. Save only the table you need."
        )

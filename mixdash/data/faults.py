"""What can be wrong with one row of data, or with one column. The reader adds where it is in the file."""

from typing import Any

import numpy as np

from mixdash.data.outliers import outlying_cells, ranges
from mixdash.runtime.arrays import Bools, Floats

LARGEST_COUNT = 1e12  # beyond it, a sum's log factorial has no digits left for the decimals
NOUNS = {"recorded": "value", "upper": "upper end", "errors": "error", "trials": "number of trials"}


class RowError(ValueError):
    """`part` is the field of the Sample that holds the faulty number."""

    def __init__(self, part: str, row: int, column: int, fault: str) -> None:
        super().__init__(part, row, column, fault)
        self.part, self.row, self.column, self.fault = part, row, column, fault
        self.noun = NOUNS.get(part, part)

    def __str__(self) -> str:
        return f"{self.noun.capitalize()} {self.row + 1} {self.fault}"


class ColumnError(ValueError):
    def __init__(self, column: int, fault: str) -> None:
        super().__init__(column, fault)
        self.column, self.fault = column, fault

    def __str__(self) -> str:
        return f"Column {self.column + 1} {self.fault}"


def refuse(part: str, flags: Any, fault: str) -> None:
    """At the first of the flagged rows, if there is one."""
    if flags.any():
        row, column = np.argwhere(flags.reshape(len(flags), -1))[0]
        raise RowError(part, int(row), int(column), fault)


def check_counts(counts: Floats) -> None:
    cure = "Correct it, add it to missing, or use the normal family."
    refuse("recorded", counts < 0, f"is negative, which no count is. {cure}")
    refuse("recorded", counts % 1 != 0, f"is not a whole number, as a count must be. {cure}")
    refuse("recorded", counts > LARGEST_COUNT, f"is too large for a count. {cure}")


def check_columns(values: Floats, wild: Bools) -> None:
    """Numbers must vary. Where the whole rows are enough to show it, no column may be one that the others
    determine, but for `wild` rows."""
    spans = ranges(values)
    for blank in np.flatnonzero(spans < 0):
        raise ColumnError(int(blank), "holds no numbers. Name it in categorical, or leave it out of columns.")
    for constant in np.flatnonzero(spans == 0):
        raise ColumnError(int(constant), "is constant. Leave it out of columns.")
    whole = ~np.isnan(values).any(axis=1)
    rows, columns = int(np.count_nonzero(whole & ~wild)), values.shape[1]
    if columns < 2 or rows <= columns * (1 if whole.all() else 10):
        return
    if (column := _first_collinear(values[whole & ~wild])) is None:
        return
    far = outlying_cells(values, rows // 4)
    if _first_collinear(values[whole & ~far.any(axis=1)]) is None:
        fault = "is so far from the rest that the columns seem to lie on one line."
        refuse("recorded", far, f"{fault} Correct it, or add it to missing.")
    raise ColumnError(
        column, "is collinear with the columns before it, which determine it. Leave it out of columns."
    )


def _first_collinear(values: Floats) -> int | None:
    centred = values - values.mean(axis=0)
    centred /= np.abs(centred).max(axis=0)
    unexplained = np.abs(np.diag(np.linalg.qr(centred, "r"))) / np.linalg.norm(centred, axis=0)
    return next(iter(np.flatnonzero(unexplained < 1e-5).tolist()), None)

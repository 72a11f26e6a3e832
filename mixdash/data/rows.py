"""Rows of observations, each valid on its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.data.faults import LARGEST_COUNT, check_counts, refuse
from mixdash.runtime.arrays import Bools, Floats

MAX_VALUES, MOST_COLUMNS, MOST_CATEGORIES = 1_000_000, 200, 50
MOST_CORRELATED = 40  # columns with a full covariance
MOST_PLAIN = 20  # columns that are handled and shown pair by pair
# Beyond these a variance, and so delta, has no floating-point representation to spare.
LARGEST_VALUE = 1e100
PARTS = ("upper", "errors", "exposure", "trials")  # what may be known of each row besides its value
AS_COUNTS = "Counts are exact, whole numbers in one column"
CLASHES = {
    ("exposure", "trials"): "A count has an exposure or a number of trials, never both",
    ("errors", "log"): "An error is normal on the scale that it is given on, and so not in logs",
    ("period", "log"): "Angles have no logs",
    **{("columns", other): "Several columns must be plain measurements" for other in (*PARTS, "period")},
    **{(size, other): AS_COUNTS for size in PARTS[2:] for other in (*PARTS[:2], "log", "period")},
}


def row_faults(
    arrays: Mapping[str, Floats], log: bool, period: float | None
) -> Iterator[tuple[str, Bools, str, str]]:
    """For each rule: its field of `Rows`, the rows that break it, their fault and its cure."""
    low, cure, swap = arrays["recorded"], "Remove it or correct it.", "Correct it, or swap the two columns."
    high = arrays.get("upper", low)
    for name, part in arrays.items():
        yield name, np.asarray(np.isnan(part).reshape(len(part), -1).all(axis=1)), "is not a number", cure
        if "upper" not in arrays or name not in ("recorded", "upper"):
            yield name, np.isinf(part), "is infinite", "Remove it, or add it to missing."
    yield "upper", high < low, "is below its lower end", swap
    if log:
        no_log = "has no log: logs need positive values"
        yield "recorded", high <= 0, no_log, "Add it to missing, or do not take logs."
    if "upper" in arrays:
        open_below, open_above = np.isinf(low) | ((low <= 0) & log), np.isinf(high)
        yield "recorded", open_below & open_above, "has no finite end", cure
        if period:
            yield "recorded", open_below | open_above, "is open, as no angle can be", cure
    if (errors := arrays.get("errors")) is not None:
        yield "errors", errors < 0, "is negative", "Give a standard deviation, from 0 up."
        yield "errors", errors > LARGEST_VALUE, "is too large", cure
    if (exposure := arrays.get("exposure")) is not None:
        yield "exposure", exposure <= 0, "is not positive, and so allows no count", cure
        yield "exposure", (exposure < 1e-50) | (exposure > 1e50), "is too extreme", "Change its units."
    if (trials := arrays.get("trials")) is not None:
        unfit = (trials < 1) | (trials != np.round(trials)) | (trials > LARGEST_COUNT)
        yield "trials", unfit, "is not a whole number from 1 up", cure
        yield "recorded", low > trials, "is more than its trials", swap


@dataclass(frozen=True, eq=False)
class Rows:
    """`recorded` holds them as they were written down: one number each, or a row of several columns.

    With `log`, the model sees their natural logs, while a rounding width still refers to `recorded`. With
    `upper`, it holds lower ends. Of several columns, the last ones may be categories, as many in each as
    `levels` says and coded from 1, and an empty cell is NaN. Rows hold no text, so what is computed from them
    may be shared by visitors.
    """

    recorded: Floats
    log: bool = False
    upper: Floats | None = None
    errors: Floats | None = None
    exposure: Floats | None = None
    trials: Floats | None = None
    period: float | None = None
    levels: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name, given in {"recorded": self.recorded, **self.parts}.items():
            array = np.array(given, dtype=np.float64) + 0.0  # + 0.0 turns -0.0 into 0.0
            array[np.isnan(array)] = np.nan  # of one sign, for the digest
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        self._check_shape()
        for (one, other), reason in CLASHES.items():
            if {one, other} <= self.traits:
                raise ValueError(f"{reason}. Leave out {one} or {other}.")
        self._check_rows()

    def _check_shape(self) -> None:
        shape = self.recorded.shape
        if len(shape) not in (1, 2) or shape[1:] in ((0,), (1,)):
            raise ValueError(f"The data have shape {shape}. Give one column of numbers.")
        if self.n == 0:
            raise ValueError("There are no numbers in the data. Give a column with at least two.")
        if self.n > MAX_VALUES:
            raise ValueError(f"There are {self.n:,} values; the limit is {MAX_VALUES:,}. Take a subsample.")
        if self.width > MOST_COLUMNS:
            raise ValueError(f"There are {self.width} columns; the limit is {MOST_COLUMNS}. Choose fewer.")
        for name, part in self.parts.items():
            if part.shape != (self.n,):
                raise ValueError(
                    f"{name} has {part.size:,} numbers for {self.n:,} values. Give one for each."
                )

    def _check_rows(self) -> None:
        for part, flags, fault, cure in row_faults(
            {"recorded": self.recorded, **self.parts}, self.log, self.period
        ):
            refuse(part, flags, f"{fault}. {cure}")
        if self.sizes is not None:
            check_counts(self.recorded)

    @property
    def n(self) -> int:
        return len(self.recorded)

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.recorded[0].size

    @property
    def numbers(self) -> int:
        """How many of the columns hold numbers."""
        return self.width - len(self.levels)

    @cached_property
    def empty(self) -> Bools:
        """[row, column]"""
        return np.isnan(self.recorded).reshape(self.n, -1)

    @property
    def parts(self) -> dict[str, Floats]:
        return {name: part for name in PARTS if (part := getattr(self, name)) is not None}

    @property
    def traits(self) -> set[str]:
        """The names of the options that make it more than one plain column."""
        others = {"log": self.log, "period": self.period, "columns": self.width > 1}
        return {*self.parts, *(name for name, applies in others.items() if applies)}

    @property
    def sizes(self) -> Floats | None:
        """What each count is out of."""
        return self.trials if self.exposure is None else self.exposure

    @property
    def sizes_or_ones(self) -> Floats:
        return np.ones(self.n) if self.sizes is None else self.sizes

    @cached_property
    def ends(self) -> Floats:
        """[(lower, upper), row], in logs if those are taken."""
        ends = np.array([self.recorded, self.recorded if self.upper is None else self.upper])
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(ends, 0)) if self.log else ends

    @property
    def middles(self) -> Floats:
        """In logs if those are taken. An interval stands at its middle, and an open one at its limit."""
        if self.levels and self.log:
            return np.where(np.arange(self.width) < self.numbers, np.log(self.recorded), self.recorded)
        if self.upper is None:
            return np.log(self.recorded) if self.log else self.recorded
        return np.where(np.isinf(self.ends), self.ends[::-1], self.ends).mean(axis=0)

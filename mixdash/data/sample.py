"""A validated column of numbers: what every analysis starts from."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.data.recording import Recording
from mixdash.runtime.arrays import Floats

MAX_VALUES = 1_000_000
# Beyond these a variance, and so delta, has no floating-point representation to spare.
LARGEST_VALUE = 1e100
SMALLEST_SPREAD = 1e-100


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite values with some spread, in the order given.

    `recorded` holds them as they were written down. With `log`, the model sees their natural logs
    (`values`), while a rounding width still refers to `recorded`. A sample holds no text, so that what is
    computed from it may be shared between visitors.
    """

    recorded: Floats
    log: bool = False

    def __post_init__(self) -> None:
        recorded = np.array(self.recorded, dtype=np.float64) + 0.0  # + 0.0 turns -0.0 into 0.0
        recorded.flags.writeable = False
        object.__setattr__(self, "recorded", recorded)
        if recorded.ndim != 1:
            raise ValueError(f"The data have shape {recorded.shape}. Give one column of numbers.")
        if self.n == 0:
            raise ValueError("There are no numbers in the data. Give a column with at least two.")
        if self.n == 1:
            raise ValueError("There is only one value in the data. Give at least two.")
        if self.n > MAX_VALUES:
            raise ValueError(f"There are {self.n:,} values; the limit is {MAX_VALUES:,}. Take a subsample.")
        if not np.isfinite(recorded).all():
            first = int(np.argmin(np.isfinite(recorded)))
            kind = "not a number" if np.isnan(recorded[first]) else "infinite"
            raise ValueError(f"Value {first + 1} is {kind}. Remove it or correct it.")
        if self.log and recorded.min() <= 0:
            raise ValueError(
                f"Logs need positive values, and the smallest is {recorded.min():g}. "
                "Remove such values or do not take logs."
            )
        if self.sorted[0] == self.sorted[-1]:
            raise ValueError(
                f"The data have no spread: every value is {recorded[0]:g}. Choose a column that varies."
            )
        if np.abs(self.values).max() > LARGEST_VALUE or np.ptp(self.values) < SMALLEST_SPREAD:
            raise ValueError("The values are too large or too close together to square. Change their units.")

    @property
    def n(self) -> int:
        return self.recorded.size

    @cached_property
    def values(self) -> Floats:
        """The values on the scale that the model sees."""
        return np.log(self.recorded) if self.log else self.recorded

    @cached_property
    def sorted(self) -> Floats:
        return np.sort(self.values)

    @cached_property
    def mean(self) -> float:
        return float(self.sorted.mean())

    @cached_property
    def sd(self) -> float:
        return float(self.sorted.std(ddof=1))

    @cached_property
    def recording(self) -> Recording:
        x, first, count = np.unique(self.sorted, return_index=True, return_counts=True)
        return Recording(x, count.astype(float), np.sort(self.recorded)[first] if self.log else x, self.log)

    @property
    def standardised(self) -> Floats:
        """The sorted values, with mean 0 and variance 1. All sampling happens on this scale."""
        return (self.sorted - self.mean) / self.sd

    @cached_property
    def values_digest(self) -> str:
        return hashlib.blake2b(self.sorted.tobytes(), digest_size=16).hexdigest()

    @property
    def digest(self) -> str:
        """A cache key for the whole content. Row order does not enter, as no answer depends on it."""
        return self.values_digest + " in logs" * self.log

    def __eq__(self, other: object) -> bool:
        """The same values in the same order."""
        return (
            isinstance(other, Sample)
            and self.log == other.log
            and np.array_equal(self.recorded, other.recorded)
        )

    def __hash__(self) -> int:
        return hash(self.digest)

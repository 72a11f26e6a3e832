"""Validated observations: what every analysis starts from."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.data.circle import Cut, cut_of
from mixdash.data.faults import LARGEST_COUNT, check_columns, check_counts, refuse
from mixdash.data.recording import Recording, Rounding
from mixdash.runtime.arrays import Bools, Floats, Ints

MAX_VALUES, MOST_COLUMNS = 1_000_000, 20
# Beyond these a variance, and so delta, has no floating-point representation to spare.
LARGEST_VALUE = 1e100
SMALLEST_SPREAD = 1e-100
PARTS = ("upper", "errors", "exposure", "trials")  # what may be known of each row besides its value
AS_COUNTS = "Counts are exact, whole numbers in one column"
CLASHES = {
    ("exposure", "trials"): "A count has an exposure or a number of trials, never both",
    ("errors", "log"): "An error is normal on the scale that it is given on, and so not in logs",
    ("period", "log"): "Angles have no logs",
    **{("columns", other): "Several columns must be plain measurements" for other in (*PARTS, "period")},
    **{(size, other): AS_COUNTS for size in PARTS[2:] for other in (*PARTS[:2], "log", "period")},
}


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows with some spread, in the order given.

    `recorded` holds them as they were written down: one number each, or a row of several columns. With `log`,
    the model sees their natural logs, while a rounding width still refers to `recorded`. With `upper`, it
    holds lower ends. A sample holds no text, so that what is computed from it may be shared between visitors.
    """

    recorded: Floats
    log: bool = False
    upper: Floats | None = None
    errors: Floats | None = None
    exposure: Floats | None = None
    trials: Floats | None = None
    period: float | None = None

    def __post_init__(self) -> None:
        for name, given in {"recorded": self.recorded, **self.parts}.items():
            array = np.array(given, dtype=np.float64) + 0.0  # + 0.0 turns -0.0 into 0.0
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        self._check_shape()
        for (one, other), reason in CLASHES.items():
            if {one, other} <= self.traits:
                raise ValueError(f"{reason}. Leave out {one} or {other}.")
        self._check_rows()
        if self.width > 1:
            check_columns(self.values)
        if self.sorted[0] == self.sorted[-1]:
            what = "value" if self.sizes is None else "rate"
            raise ValueError(
                f"The data have no spread: every {what} is "
                f"{self.sorted[0] if not self.log else self.recorded[0]:g}. Choose a column that varies."
            )
        if (
            np.abs(self.values).max() > LARGEST_VALUE
            or np.ptp(self.coordinates, axis=0).min() < SMALLEST_SPREAD
        ):
            raise ValueError("The values are too large or too close together to square. Change their units.")

    def _check_shape(self) -> None:
        shape = self.recorded.shape
        if len(shape) not in (1, 2) or shape[1:] in ((0,), (1,)):
            raise ValueError(f"The data have shape {shape}. Give one column of numbers.")
        if self.n == 0:
            raise ValueError("There are no numbers in the data. Give a column with at least two.")
        if self.n == 1:
            raise ValueError("There is only one value in the data. Give at least two.")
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
        low, cure = self.recorded, "Remove it or correct it."
        for name, part in {"recorded": low, **self.parts}.items():
            refuse(name, np.isnan(part), f"is not a number. {cure}")
            ends = self.upper is not None and name in ("recorded", "upper")
            refuse(name, np.isinf(part) & (not ends), "is infinite. Remove it, or add it to missing.")
        high = low if self.upper is None else self.upper
        refuse("upper", high < low, "is below its lower end. Correct it, or swap the two columns.")
        if self.log:
            no_log = "has no log: logs need positive values. Add it to missing, or do not take logs."
            refuse("recorded", high <= 0, no_log)
        if self.upper is not None:
            refuse("recorded", np.isinf(self.ends).all(axis=0), f"has no finite end. {cure}")
            refuse(
                "recorded",
                np.isinf(self.ends).any(axis=0) & bool(self.period),
                "is open, as no angle can be. " + cure,
            )
        if self.errors is not None:
            refuse("errors", self.errors < 0, "is negative. Give a standard deviation, from 0 up.")
            refuse("errors", self.errors > LARGEST_VALUE, f"is too large. {cure}")
        if self.sizes is not None:
            check_counts(low)
        if self.exposure is not None:
            refuse("exposure", self.exposure <= 0, f"is not positive, and so allows no count. {cure}")
            refuse("exposure", np.abs(np.log10(self.exposure)) > 50, "is too extreme. Change its units.")
        if self.trials is not None:
            unfit = (self.trials < 1) | (self.trials % 1 != 0) | (self.trials > LARGEST_COUNT)
            refuse("trials", unfit, f"is not a whole number from 1 up. {cure}")
            refuse(
                "recorded", low > self.trials, "is more than its trials. Correct it, or swap the two columns."
            )

    @property
    def n(self) -> int:
        return len(self.recorded)

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.recorded[0].size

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

    @cached_property
    def typical_size(self) -> float:
        return 1.0 if self.sizes is None else float(np.quantile(self.sizes, 0.5, method="higher"))

    @property
    def rough(self) -> bool:
        """Whether some values are known only to within an interval or an error."""
        return self.upper is not None or self.errors is not None

    def is_latent(self, rounding: Rounding) -> bool:
        """Whether the true values are unknown, and so must be sampled."""
        return self.rough or bool(rounding)

    @cached_property
    def cut(self) -> Cut | None:
        middles = self.recorded if self.upper is None else (self.recorded + self.upper) / 2
        return cut_of(middles, self.period) if self.period else None

    @cached_property
    def ends(self) -> Floats:
        """[(lower, upper), row], in logs if those are taken."""
        ends = np.array([self.recorded, self.recorded if self.upper is None else self.upper])
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(ends, 0)) if self.log else ends

    @cached_property
    def values(self) -> Floats:
        """On the model's scale. An interval stands at its middle, and an open one at its limit."""
        if self.upper is None:
            values = np.log(self.recorded) if self.log else self.recorded
        else:
            values = np.where(np.isinf(self.ends), self.ends[::-1], self.ends).mean(axis=0)
        return self.cut.unrolled(values) if self.cut else values

    @property
    def coordinates(self) -> Floats:
        """[row, column]: the values, but for counts their rates."""
        return (self.values if self.sizes is None else self.values / self.sizes).reshape(self.n, -1)

    @cached_property
    def sorted(self) -> Floats:
        """The first of the coordinates, as are `mean` and `sd`."""
        return np.sort(self.coordinates[:, 0])

    @cached_property
    def mean(self) -> float:
        return float(self.sorted.mean())

    @cached_property
    def sd(self) -> float:
        return float(self.sorted.std(ddof=1))

    @cached_property
    def moments(self) -> Floats:
        """[(mean, sd), column]"""
        if self.width == 1:
            return np.array([[self.mean], [self.sd]])
        return np.transpose([(own.mean(), own.std(ddof=1)) for own in np.sort(self.coordinates.T.copy())])

    @cached_property
    def ties(self) -> Floats:
        """[(step, most), column]: the usual step between its values in its sds, or 0 if few are tied; and how
        many share the commonest."""
        found = (np.unique(column, return_counts=True) for column in self.scores(np.arange(self.n)).T)
        return np.transpose(
            [(np.median(np.diff(x)) * (len(x) < 0.9 * self.n), count.max()) for x, count in found]
        )

    @cached_property
    def order(self) -> Ints:
        """The rows as samplers take them, whatever order they came in: by their `standardised` place."""
        order = np.lexsort([*self.parts.values(), *self.coordinates.T[::-1]])
        return order[np.argsort(self._along(order).round(9), kind="stable")] if self.width > 1 else order

    def scores(self, rows: Ints) -> Floats:
        """[row, column]: with mean 0 and variance 1 in each column. All sampling happens on this scale."""
        return (self.coordinates[rows] - self.moments[0]) / self.moments[1]

    def _along(self, rows: Ints) -> Floats:
        scores = self.scores(rows)
        axis = np.linalg.eigh((scores.T @ scores / self.n).round(9))[1][:, -1]
        return scores @ axis * np.copysign(1, axis[0]) / np.std(scores @ axis, ddof=1)

    @property
    def standardised(self) -> Floats:
        """One place for each row, in order: its score, or with several columns that on their main axis."""
        return self._along(self.order) if self.width > 1 else (self.sorted - self.mean) / self.sd

    @property
    def single(self) -> Bools:
        """The rows that were written as one number, and not as an interval."""
        return np.ones(self.n, bool) if self.upper is None else self.upper == self.recorded

    @cached_property
    def recording(self) -> Recording:
        """Of the `single` rows."""
        own = self.sorted if self.upper is None else np.sort(self.values[self.single])
        x, first, count = np.unique(own, return_index=True, return_counts=True)
        recorded = np.sort(self.recorded.reshape(self.n, -1)[self.single, 0])[first] if self.log else x
        return Recording(x, count.astype(float), recorded, self.log, spiky=not self.rough)

    @cached_property
    def values_digest(self) -> str:
        if not self.parts and self.width == 1:
            return hashlib.blake2b(self.sorted.tobytes(), digest_size=16).hexdigest()
        parts = self.parts | ({} if self.upper is None else {"upper": self.ends.T})
        rows = np.column_stack([self.values, *parts.values()])
        content = f"{list(parts)} {self.width}".encode() + rows[np.lexsort(rows.T)].tobytes()
        return hashlib.blake2b(content, digest_size=16).hexdigest()

    @property
    def digest(self) -> str:
        """A cache key for the whole content. Row order does not enter, as no answer depends on it."""
        return self.values_digest + " in logs" * self.log + f" around {self.period}" * bool(self.period)

    def __eq__(self, other: object) -> bool:
        """The same rows in the same order."""
        return isinstance(other, Sample) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("log", "period", "recorded", *PARTS)
        )

    def __hash__(self) -> int:
        return hash(self.digest)

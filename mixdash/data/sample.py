"""Validated observations: what every analysis starts from."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mixdash.data.circle import Cut, cut_of
from mixdash.data.faults import check_columns, refuse
from mixdash.data.outliers import STRAYS, outlying_cells, outsized
from mixdash.data.recording import Recording, Rounding
from mixdash.data.rows import LARGEST_VALUE, PARTS, Rows
from mixdash.runtime.arrays import Bools, Floats, Ints

SMALLEST_SPREAD = 1e-100


@dataclass(frozen=True, eq=False)
class Sample(Rows):
    """Rows with some spread, in the order given."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n == 1:
            raise ValueError("There is only one value in the data. Give at least two.")
        if self.wild.any():
            self._check_wild()
        if self.width > 1:
            check_columns(self.values, self.wild)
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

    def _check_wild(self) -> None:
        spread = np.ptp(self.coordinates[~self.wild], axis=0)
        with np.errstate(over="ignore"):
            beyond = np.abs(self.coordinates) > LARGEST_VALUE * np.minimum(spread, 1)
        if not beyond[~self.wild].any():
            refuse(
                "recorded", beyond, "is too far from the rest to square. Correct it, or add it to missing."
            )

    @cached_property
    def wild(self) -> Bools:
        """The stray rows with a value or a size far from all others. They are fitted, but set no default."""
        if self.period:
            return np.zeros(self.n, bool)
        far = outlying_cells(self.coordinates, STRAYS).sum(axis=1) > 0
        if self.sizes is None:
            return far
        both = far | outsized(self.sizes)
        return both if np.ptp(self.coordinates[~both]) else far

    @property
    def bulk(self) -> "Sample":
        """Without the `wild` rows."""
        return self._trimmed if self.wild.any() else self

    @cached_property
    def _trimmed(self) -> "Sample":
        arrays: dict[str, Any] = {"recorded": self.recorded, **self.parts}
        return replace(self, **{name: array[~self.wild] for name, array in arrays.items()})

    @cached_property
    def typical_size(self) -> float:
        return 1.0 if self.sizes is None else float(np.quantile(self.sizes, 0.5, method="higher"))

    @property
    def censored(self) -> bool:
        """Whether some values are known only to within an interval. A measurement error counts as that."""
        return self.upper is not None or self.errors is not None

    def is_latent(self, rounding: Rounding) -> bool:
        """Whether the true values are unknown, and so must be sampled."""
        return self.censored or bool(rounding)

    @cached_property
    def cut(self) -> Cut | None:
        middles = self.recorded if self.upper is None else (self.recorded + self.upper) / 2
        return cut_of(middles, self.period) if self.period else None

    @cached_property
    def values(self) -> Floats:
        return self.on_scale(self.middles)

    def on_scale(self, middles: Floats) -> Floats:
        """As the model sees them: angles lie on the line that these were laid out on."""
        return self.cut.unrolled(middles) if self.cut else middles

    def as_recorded(self, values: Floats) -> Floats:
        """From the model's scale back to that of the file."""
        return np.exp(values) if self.log else values % self.period if self.period else values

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
        return float(self.moments[0, 0])

    @cached_property
    def sd(self) -> float:
        return float(self.moments[1, 0])

    @cached_property
    def moments(self) -> Floats:
        """[(mean, sd), column], of the rows that are not `wild`."""
        columns = np.sort(self.coordinates[~self.wild].T.copy())
        return np.transpose([(column.mean(), column.std(ddof=1)) for column in columns])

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
        """[row, column]: standardised by the `moments`. All sampling happens on this scale."""
        return (self.coordinates[rows] - self.moments[0]) / self.moments[1]

    def _along(self, rows: Ints) -> Floats:
        tame = self.scores(rows[~self.wild[rows]])
        axis = np.linalg.eigh((tame.T @ tame / len(tame)).round(9))[1][:, -1]
        return self.scores(rows) @ axis * np.copysign(1, axis[0]) / np.std(tame @ axis, ddof=1)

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
        ordered = self.sorted if self.upper is None else np.sort(self.values[self.single])
        x, first, count = np.unique(ordered, return_index=True, return_counts=True)
        recorded = np.sort(self.recorded.reshape(self.n, -1)[self.single, 0])[first] if self.log else x
        return Recording(x, count.astype(float), recorded, self.log, spiky=not self.censored)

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
        return (
            self.values_digest
            + (" in logs" if self.log else "")
            + (f" around {self.period}" if self.period else "")
        )

    def __eq__(self, other: object) -> bool:
        """The same rows in the same order."""
        return isinstance(other, Sample) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("log", "period", "recorded", *PARTS)
        )

    def __hash__(self) -> int:
        return hash(self.digest)

"""Validated observations: what every analysis starts from."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mixdash.data.circle import Cut, cut_of
from mixdash.data.faults import check_columns, refuse
from mixdash.data.outliers import STRAYS, outlying_cells, outsized, present, ranges
from mixdash.data.recording import Recording, Rounding
from mixdash.data.rows import LARGEST_VALUE, MOST_PLAIN, PARTS, Rows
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
            check_columns(self.measurements, self.wild)
        elif self.sorted[0] == self.sorted[-1]:
            what = "value" if self.sizes is None else "rate"
            raise ValueError(
                f"The data have no spread: every {what} is "
                f"{self.sorted[0] if not self.log else self.recorded[0]:g}. Choose a column that varies."
            )
        if (
            np.nanmax(np.abs(self.values)) > LARGEST_VALUE
            or ranges(self.measurements).min(initial=1) < SMALLEST_SPREAD
        ):
            raise ValueError("The values are too large or too close together to square. Change their units.")

    def _check_wild(self) -> None:
        spread = ranges(self.measurements[~self.wild])
        with np.errstate(over="ignore"):
            beyond = np.abs(self.measurements) > LARGEST_VALUE * np.minimum(spread, 1)
        if not beyond[~self.wild].any():
            refuse(
                "recorded", beyond, "is too far from the rest to square. Correct it, or add it to missing."
            )

    @cached_property
    def wild(self) -> Bools:
        """The stray rows with a value or a size far from all others. They are fitted, but set no default."""
        if self.period or not self.numbers:
            return np.zeros(self.n, bool)
        far = outlying_cells(self.measurements, STRAYS).sum(axis=1) > 0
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

    @property
    def measurements(self) -> Floats:
        """The coordinates that are no categories."""
        return self.coordinates[:, : self.numbers]

    @property
    def is_plain(self) -> bool:
        """Whether it has only numbers, in few columns and with no empty cell."""
        return self.numbers == self.width <= MOST_PLAIN and not self.empty.any()

    @cached_property
    def sorted(self) -> Floats:
        """The first of the coordinates, as are `mean` and `sd`."""
        return present(np.sort(self.coordinates[:, 0]))

    @cached_property
    def mean(self) -> float:
        return float(self.moments[0, 0])

    @cached_property
    def sd(self) -> float:
        return float(self.moments[1, 0])

    @cached_property
    def moments(self) -> Floats:
        """[(mean, sd), column], of the rows that are not `wild`."""
        numbers = map(present, np.sort(self.measurements[~self.wild].T.copy()))
        codes = [((size + 1) / 2, size / 2) for size in self.levels]
        return np.transpose([(column.mean(), column.std(ddof=1)) for column in numbers] + codes)

    @cached_property
    def ties(self) -> Floats:
        """[(step, most), column]: the usual step between its values in its sds, or 0 if few are tied; and how
        many share the commonest."""
        scores = (self.measurements - self.moments[0, : self.numbers]) / self.moments[1, : self.numbers]
        found = (np.unique(present(column), return_counts=True) for column in scores.T)
        ties = [(np.median(np.diff(x)) * (len(x) < 0.9 * count.sum()), count.max()) for x, count in found]
        return np.reshape(ties, (-1, 2)).T

    @cached_property
    def order(self) -> Ints:
        """The rows as samplers take them, whatever order they came in: by their `standardised` place."""
        order = np.lexsort([*self.parts.values(), *self.coordinates.T[::-1]])
        return order[np.argsort(self._along(order).round(9), kind="stable")] if self.width > 1 else order

    def scores(self, rows: Ints) -> Floats:
        """[row, column]: standardised by the `moments`. All sampling happens on this scale.

        An empty cell stands at 0.
        """
        return np.where(self.empty[rows], 0.0, (self.coordinates[rows] - self.moments[0]) / self.moments[1])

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
        content = f"{list(parts)} {self.width} {self.levels}".encode() + rows[np.lexsort(rows.T)].tobytes()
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
        return (
            isinstance(other, Sample)
            and np.array_equal(self.recorded, other.recorded, equal_nan=True)
            and all(
                np.array_equal(getattr(self, name), getattr(other, name))
                for name in ("log", "period", "levels", *PARTS)
            )
        )

    def __hash__(self) -> int:
        return hash(self.digest)

"""What the sampled mixtures say of a value that was not among the data."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixdash.data.rows import Rows
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Bools, Floats, Ints


class Along(NamedTuple):
    """Some draws, at points along the one column."""

    chain: Ints
    shares: Floats  # [draw, group, point]: the probability that a value there is each group's
    density: Floats  # [draw, point], up to a factor
    present: Bools  # [draw, group]: whether some component is wholly that group's


@dataclass(frozen=True, eq=False)
class Classifier(ABC):
    """Its groups are numbered by centre."""

    sample: Sample

    @abstractmethod
    def of_rows(self, rows: Rows, reach: Floats) -> Floats:
        """[(probability, error), row, group]

        Far out, the widest normal component outweighs all others, wherever it lies. So a measurement that is
        `outside` the `reach` counts as if it lay at that edge.
        """

    @abstractmethod
    def along(self, x: Floats) -> Iterator[Along]:
        """At values on the model's scale, or for counts at rates in a row of typical size."""

    def reach(self, centres: Floats) -> Floats:
        """[(lowest, highest), column] of the data and the groups' `centres`, which may pass a limit."""
        ends = [self.sample.coordinates] if self.sample.upper is None else self._ends(self.sample)
        points = np.vstack(
            [*ends, np.pad(centres, ((0, 0), (0, len(self.sample.levels))), constant_values=1)]
        )
        points[np.isinf(points)] = np.nan
        return np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])

    def outside(self, rows: Rows, reach: Floats) -> Bools:
        """Which lie wholly beyond the `reach` in some column."""
        low, high = self._ends(rows)
        return np.any((high < reach[0]) | (low > reach[1]), axis=1)

    def _ends(self, rows: Rows) -> Floats:
        """[(lower, upper), row, column], as the sample's `coordinates`."""
        middles = self.sample.on_scale(rows.middles)
        ends = np.array([middles, middles]) if rows.upper is None else rows.ends + (middles - rows.middles)
        return (ends if rows.sizes is None else ends / rows.sizes).reshape(2, rows.n, -1)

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
    def of_rows(self, rows: Rows) -> Floats:
        """[(probability, error), row, group]"""

    @abstractmethod
    def along(self, x: Floats) -> Iterator[Along]:
        """At values on the model's scale, or for counts at rates in a row of typical size."""

    def outside(self, rows: Rows) -> Bools:
        """Which lie beyond all the data in some column."""
        sample, values = self.sample, self.sample.on_scale(rows.middles)
        own = (values if rows.sizes is None else values / rows.sizes).reshape(rows.n, -1)
        return np.any((own < sample.coordinates.min(axis=0)) | (own > sample.coordinates.max(axis=0)), axis=1)

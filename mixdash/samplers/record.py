"""The real gaps of a run's draws, kept so that their groups can be counted at any separation."""

from dataclasses import dataclass

import numpy as np

from mixdash.runtime.arrays import Ints
from mixdash.samplers.gaps import Depths, stacked


@dataclass(frozen=True, eq=False)
class Surveyed:
    """For each cell of a record, a power of two of evenly spaced draws. The last is the one it keeps."""

    h: Ints  # [cell, chain, draw]
    depths: Depths  # [cell, chain, draw, gap]

    def without_first(self, cells: int) -> "Surveyed":
        return Surveyed(self.h[cells:], self.depths[cells:])

    def followed_by(self, later: "Surveyed") -> "Surveyed":
        """The one with more draws to a cell is thinned to match the other."""
        draws = min(self.h.shape[2], later.h.shape[2])
        parts = [(part, part.h.shape[2] // draws) for part in (self, later)]
        return Surveyed(
            np.concatenate([part.h[:, :, every - 1 :: every] for part, every in parts]),
            stacked([part.depths[:, :, every - 1 :: every] for part, every in parts]),
        )

    def in_pairs(self) -> "Surveyed":
        return Surveyed(
            np.dstack([self.h[::2], self.h[1::2]]), np.dstack([self.depths[::2], self.depths[1::2]])
        )

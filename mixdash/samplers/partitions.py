"""Sampled partitions, each kept as no more than its blocks' sizes, means and sums of squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.runtime.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Partitions:
    """`blocks` has the (m, mean, ss) rows of one partition after another, on the standardised scale.

    Partition p has `h[p]` blocks, in no order, and was drawn by chain `chain[p]`.
    """

    blocks: Floats
    h: Ints
    chain: Ints

    def __len__(self) -> int:
        return len(self.h)

    @cached_property
    def first(self) -> Ints:
        """The row at which each partition starts."""
        return np.cumsum(self.h) - self.h

    @property
    def nbytes(self) -> int:
        return self.blocks.nbytes + 3 * self.h.nbytes

    def take(self, chosen: Ints | Bools) -> "Partitions":
        """Some of the partitions, by mask or by position."""
        h = self.h[chosen]
        rows = np.repeat(self.first[chosen] - (np.cumsum(h) - h), h) + np.arange(h.sum())
        return Partitions(self.blocks[rows], h, self.chain[chosen])

    @staticmethod
    def join(parts: Sequence["Partitions"]) -> "Partitions":
        return Partitions(
            np.concatenate([part.blocks for part in parts]),
            np.concatenate([part.h for part in parts]),
            np.concatenate([part.chain for part in parts]),
        )

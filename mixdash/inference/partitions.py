"""Sampled partitions, each kept as no more than its blocks' statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.runtime.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Partitions:
    """`blocks` has the rows of one partition after another, on the standardised scale.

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

    def padded(self, columns: int) -> Floats:
        """[partition, block, statistic], filled up with empty blocks."""
        blocks = np.zeros((len(self), columns, self.blocks.shape[1]))
        blocks[np.arange(columns) < self.h[:, None]] = self.blocks
        return blocks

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

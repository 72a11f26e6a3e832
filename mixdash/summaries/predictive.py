"""The posterior predictive density of one more row, given some partitions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families import Family
from mixdash.families.blocks import SIZE
from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.runtime.arrays import Bools, Floats, Ints


def rows_at(sample: Sample, family: Family, x: Floats) -> tuple[Floats, Floats]:
    """Rows of typical size with these values or rates, as blocks of one; and their log base measure."""
    sizes = np.full(len(x), sample.typical_size)
    values = np.round(x * sizes) if family.DISCRETE else x * sizes
    return family.blocks_of_one(sample, values, sizes), family.log_base_measure(sample, values, sizes)


@dataclass(frozen=True, eq=False)
class Predictive:
    """With the parameters and k integrated out of each partition:

    p(x | partition) = Σ_blocks (alpha + m) E[1 / (k alpha + n) | h] p(x | block) + the rest × p(x | no block)
    """

    family: Any
    blocks: Floats  # those of the partitions, and then an empty one for each chain
    mass: Floats  # the chance that one more row joins each, summed over the partitions
    owner: Ints  # the chain of each block
    chain: Ints  # of each partition

    @classmethod
    def of(cls, partitions: Partitions, n: int, model: Model, k_given_h: Floats) -> "Predictive":
        (alpha, family), h, chain = model, partitions.h, partitions.chain
        per_row = (1 / (np.arange(1, len(k_given_h) + 1) * alpha + n) @ k_given_h)[h - 1]
        joining = (alpha + partitions.blocks[:, SIZE]) * np.repeat(per_row, h)
        alone = np.bincount(chain, np.maximum(1 - (h * alpha + n) * per_row, 0))
        blocks = np.pad(partitions.blocks, ((0, len(alone)), (0, 0)))
        owner = np.append(np.repeat(chain, h), np.arange(len(alone)))
        return cls(family, blocks, np.append(joining, alone), owner, chain)

    def total(self, ones: Floats, log_base: Floats, blocks: Bools | Ints | slice = slice(None)) -> Floats:
        """The sum over the partitions, of all blocks or some, at rows that are given as by `rows_at`."""
        return self.family.predictive(self.blocks[blocks], self.mass[blocks], ones, log_base)

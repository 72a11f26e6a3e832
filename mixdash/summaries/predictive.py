"""The posterior predictive density of one more row, given some partitions."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr

from mixdash.data.sample import Sample
from mixdash.families import Family
from mixdash.families.blocks import SIZE
from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.jit import kernel


def rows_at(sample: Sample, family: Family, x: Floats) -> tuple[Floats, Floats]:
    """Rows of typical size with these values or rates, as blocks of one; and their log base measure."""
    sizes = np.full(len(x), sample.typical_size)
    values = np.round(x * sizes) if family.DISCRETE else x * sizes
    return family.blocks_of_one(sample, values, sizes), family.log_base_measure(sample, values, sizes)


@kernel
def _add_in_logs(
    family: Family, blocks: Floats, log_mass: Floats, ones: Floats, predictor: Floats, total: Floats
) -> None:
    for b in range(len(blocks)):
        family.prepare_predictive(blocks[b], predictor)
        level = (
            log_mass[b] + family.log_size_term(blocks[b, SIZE] + 1) - family.log_size_term(blocks[b, SIZE])
        )
        for i in range(len(ones)):
            term = level + family.log_predictive(predictor, ones[i])
            total[i] = max(term, total[i]) + math.log1p(math.exp(-abs(term - total[i])))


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

    def log_mean(self, ones: Floats) -> Floats:
        """Over the partitions, and without the base measure. Unlike `total`, it holds for far rows too."""
        total, log_mass = np.empty(len(ones)), np.log(np.maximum(self.mass / len(self.chain), 1e-300))
        for rows, family, columns in self.family.margins(ones):
            blocks, some = (np.ascontiguousarray(each[:, columns]) for each in (self.blocks, ones[rows]))
            own = np.full(len(rows), -1e300)
            _add_in_logs(family, blocks, log_mass, some, np.zeros(2 * len(columns) + 3), own)
            total[rows] = own
        return total

    def chance_within(self, low: float, high: float) -> float:
        """That of an interval on the standardised scale, in a family of location and scale."""
        mu, tau, gamma, delta = self.family.posterior(self.blocks)
        ends = (np.array([[low], [high]]) - mu) / np.sqrt(delta * (tau + 1) / (gamma * tau))
        below = stdtr(2 * gamma, np.where(ends[0] > 0, -ends, ends))  # in the tail that does not cancel
        return float(self.mass @ np.abs(below[1] - below[0]) / len(self.chain))

"""Posterior draws of the whole mixture, for a family whose blocks are sums."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixdash.families.blocks import SIZE
from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.variates import log_gammas
from mixdash.summaries.groups.mixtures import BATCH, relative


@dataclass(frozen=True, eq=False)
class Components:
    """As [draw, component]. Columns past a draw's last component have no weight."""

    log_weight: Floats
    coefficients: Floats  # see `Family.draw_parameters`
    chain: Ints

    @staticmethod
    def of(partitions: Partitions, k: Ints, model: Model, rng: np.random.Generator) -> "Components":
        blocks = partitions.padded(k.max())
        real = np.arange(k.max()) < k[:, None]
        log_weight = np.where(real, log_gammas(model.alpha + blocks[..., SIZE], rng), -np.inf)
        blocks[~real] = np.repeat(
            blocks[:, 0], k.max() - k, axis=0
        )  # so that no wild prior draw is in the way
        coefficients = model.family.draw(blocks, rng)
        return Components(log_weight - log_sum(log_weight, keepdims=True), coefficients, partitions.chain)

    def log_terms(self, rows: Floats) -> Floats:
        """[draw, component, row]: log of weight × likelihood, without the shared factor."""
        terms = (self.coefficients.reshape(-1, rows.shape[1]) @ rows.T).reshape(*self.log_weight.shape, -1)
        terms += self.log_weight[..., None]
        return terms

    def allocation(self, rows: Floats) -> Floats:
        """[draw, component, row]: the probability that it came from each."""
        shares = relative(self.log_terms(rows))
        return shares / shares.sum(axis=1, keepdims=True)

    def batches(self, rows: Floats) -> Iterator[Floats]:
        yield from np.array_split(rows, min(len(rows), 1 + len(rows) * self.log_weight.size // (10 * BATCH)))

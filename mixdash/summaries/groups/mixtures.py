"""Posterior draws of the whole mixture: `Mixtures` of univariate normals, and `Components` of any family."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE
from mixdash.families.censored import log_censored
from mixdash.families.family import Family
from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.numerics import LOG_2PI, log_sum
from mixdash.runtime.variates import log_gammas

BATCH = 100_000  # numbers in a working array: it stays in the processor's cache
UNDERFLOW = -700.0  # exp is slow below this


@dataclass(frozen=True, eq=False)
class Mixtures:
    """Equally weighted draws on the standardised scale, as [draw, component].

    Of a draw's columns the first `h` are non-empty, those up to `k` are empty, and the rest are padding
    with no weight.
    """

    log_weight: Floats
    centre: Floats
    sd: Floats
    k: Ints
    h: Ints
    chain: Ints

    def __len__(self) -> int:
        return len(self.k)

    def take(self, chosen: Ints | Bools) -> "Mixtures":
        return Mixtures(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def nonempty(self) -> "Mixtures":
        """The same draws with their weight shared among the non-empty components alone."""
        log_weight = np.where(np.arange(self.centre.shape[1]) < self.h[:, None], self.log_weight, -np.inf)
        return replace(self, log_weight=log_weight - log_sum(log_weight, keepdims=True), k=self.h)

    def batches(self, points: int) -> Iterator[tuple[Ints, "Mixtures"]]:
        """(rows, their draws without padding), each small enough to evaluate at so many points."""
        for k in np.unique(self.k):
            alike, size = np.flatnonzero(self.k == k), max(1, BATCH // (k * points))
            for start in range(0, len(alike), size):
                rows = alike[start : start + size]
                columns = self.log_weight[rows, :k], self.centre[rows, :k], self.sd[rows, :k]
                yield rows, Mixtures(*columns, self.k[rows], self.h[rows], self.chain[rows])

    def z(self, x: Floats) -> Floats:
        """[draw, component, point]: (x - centre) / sd."""
        z = x - self.centre[..., None]
        z *= 1 / self.sd[..., None]
        return z

    def log_terms(self, x: Floats) -> Floats:
        """[draw, component, point]: log of weight × N(x; centre, sd²)."""
        terms = self.z(x)
        terms *= terms
        terms *= -0.5
        terms += (self.log_weight - np.log(self.sd) - 0.5 * LOG_2PI)[..., None]
        return terms

    def allocation(self, *known: Floats) -> Floats:
        """[draw, component, point]: the probability that each gave a value, from the rows of `known_of`."""
        if any(row.any() for row in known[1:]):
            terms = self.log_weight[..., None] + log_censored(
                self.centre[..., None], self.sd[..., None] ** 2, known
            )
        else:
            terms = self.log_terms(known[0])
        shares = relative(terms)
        shares *= 1 / shares.sum(axis=1, keepdims=True)
        return shares


def relative(log_terms: Floats) -> Floats:
    """The terms over the largest among a draw's components. It overwrites `log_terms`."""
    log_terms -= log_terms.max(axis=1, keepdims=True)
    return np.exp(np.maximum(log_terms, UNDERFLOW, out=log_terms), out=log_terms)


def draw_k(h: Ints, k_given_h: Floats, rng: np.random.Generator) -> Ints:
    below = np.cumsum(k_given_h, axis=0)[:, h - 1]
    return 1 + (below <= rng.random(len(h)) * below[-1]).sum(axis=0)


def draw_mixtures(
    partitions: Partitions, model: Model, k_given_h: Floats, rng: np.random.Generator
) -> Mixtures:
    """One mixture for each partition.

    k ~ P[k | h]. The weights are Dirichlet(alpha + m), and each (centre, precision) is from its block's
    normal-gamma posterior, which for an empty component is the prior.
    """
    h, k = partitions.h, draw_k(partitions.h, k_given_h, rng)
    column, blocks = np.arange(k.max()), partitions.padded(k.max())
    centre, variance, _ = np.moveaxis(model.family.draw(blocks, rng), -1, 0)
    log_weight = np.where(column < k[:, None], log_gammas(model.alpha + blocks[..., SIZE], rng), -np.inf)
    return Mixtures(
        log_weight - log_sum(log_weight, keepdims=True), centre, np.sqrt(variance), k, h, partitions.chain
    )


def fitted_mixtures(partitions: Partitions, model: Model) -> Mixtures:
    """Each partition's blocks at their posterior mean weight, centre and precision, with nothing drawn."""
    h = partitions.h
    blocks = partitions.padded(h.max())
    mean, _, gamma, delta = model.family.posterior(blocks)
    log_weight = np.log(model.alpha + blocks[..., SIZE])
    return Mixtures(log_weight, mean, np.sqrt(delta / gamma), h, h, partitions.chain).nonempty()


@dataclass(frozen=True, eq=False)
class Components:
    """As [draw, component]. Columns past a draw's last component have no weight."""

    log_weight: Floats
    coefficients: Floats  # see `Family.draw_parameters`
    chain: Ints
    family: Family

    @staticmethod
    def of(partitions: Partitions, k: Ints, model: Model, rng: np.random.Generator) -> "Components":
        blocks = partitions.padded(k.max())
        real = np.arange(k.max()) < k[:, None]
        log_weight = np.where(real, log_gammas(model.alpha + blocks[..., SIZE], rng), -np.inf)
        # Padding repeats a real block, so that no wild draw from the prior is in the way.
        blocks[~real] = np.repeat(blocks[:, 0], k.max() - k, axis=0)
        coefficients = model.family.draw(blocks, rng)
        return Components(
            log_weight - log_sum(log_weight, keepdims=True), coefficients, partitions.chain, model.family
        )

    def take(self, chosen: list[int]) -> "Components":
        return Components(self.log_weight[chosen], self.coefficients[chosen], self.chain[chosen], self.family)

    def log_terms(self, rows: Floats) -> Floats:
        """[draw, component, row]: log of weight × likelihood, without the shared factor."""
        terms = self.family.log_likelihoods(self.coefficients.reshape(-1, rows.shape[1]), rows).reshape(
            *self.log_weight.shape, -1
        )
        terms += self.log_weight[..., None]
        return terms

    def allocation(self, rows: Floats) -> Floats:
        """[draw, component, row]: the probability that it came from each."""
        shares = relative(self.log_terms(rows))
        return shares / shares.sum(axis=1, keepdims=True)

    def simulate(self, sample: Sample, draw: int, sizes: Floats, rng: np.random.Generator) -> Floats:
        """True values from one of the mixtures, on the model's scale, for rows of those `sizes`."""
        below = np.cumsum(np.exp(self.log_weight[draw]))
        component = np.searchsorted(below, rng.random(len(sizes)) * below[-1])
        return self.family.simulate(sample, self.coefficients[draw], component, sizes, rng)

    def batches(self, rows: Floats) -> Iterator[Floats]:
        yield from np.array_split(rows, min(len(rows), 1 + len(rows) * self.log_weight.size // (10 * BATCH)))

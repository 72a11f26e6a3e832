"""The predictive density of a further value, and the band of the mixture densities about it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from mixdash.inference.groups.chains import average
from mixdash.inference.groups.mixtures import BATCH, UNDERFLOW, Mixtures
from mixdash.model.arrays import Floats, Ints
from mixdash.model.blocks import SIZE, Hyper, block_posterior
from mixdash.samplers.partitions import Partitions


@dataclass(frozen=True, eq=False)
class Predictive:
    """A sum of Student t densities. Term j has weight `mass[j]` in a draw of chain `owner[j]`."""

    mass: Floats
    centre: Floats
    scale: Floats
    freedom: Floats
    owner: Ints
    chain: Ints

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """(density, standard error)."""
        width, power = self.scale * np.sqrt(self.freedom), -0.5 * (self.freedom + 1)
        height = self.mass / width * np.exp(-betaln(0.5, 0.5 * self.freedom))
        totals, size = np.zeros((self.chain.max() + 1, len(x))), max(1, BATCH // len(x))
        for chain, total in enumerate(totals):
            terms = np.flatnonzero(self.owner == chain)
            for start in range(0, len(terms), size):
                j = terms[start : start + size, None]
                log_kernel = power[j] * np.log1p(((x - self.centre[j]) / width[j]) ** 2)
                total += height[j[:, 0]] @ np.exp(np.maximum(log_kernel, UNDERFLOW / 2))
        return average(totals, self.chain)


def predictive(partitions: Partitions, n: int, hyper: Hyper, k_given_h: Floats) -> Predictive:
    """The parameters and k integrated out of each partition:

    p(x | partition) = Σ_blocks (alpha + m) E[1 / (k alpha + n) | h] t(x | block) + the rest × t(x | prior)

    where t has 2 gamma degrees of freedom, centre mu and scale² = delta (1 + 1/tau) / gamma, at the
    block's posterior values of these.
    """
    per_value = 1 / (np.arange(1, len(k_given_h) + 1) * hyper.alpha + n) @ k_given_h
    h, chains = partitions.h, partitions.chain.max() + 1
    mass = (hyper.alpha + partitions.blocks[:, SIZE]) * np.repeat(per_value[h - 1], h)
    rest = np.bincount(partitions.chain, np.maximum(1 - (h * hyper.alpha + n) * per_value[h - 1], 0))
    mu, tau, gamma, delta = block_posterior(np.vstack([partitions.blocks, np.zeros((chains, 3))]), hyper)
    return Predictive(
        mass=np.append(mass, rest),
        centre=mu,
        scale=np.sqrt(delta * (1 + 1 / tau) / gamma),
        freedom=2 * gamma,
        owner=np.append(np.repeat(partitions.chain, h), np.arange(chains)),
        chain=partitions.chain,
    )


def band(mixtures: Mixtures, x: Floats, levels: tuple[float, float]) -> Floats:
    """[level, point]: quantiles, over the draws, of the mixture's density at each point."""
    densities = np.empty((len(x), len(mixtures)))
    for rows, batch in mixtures.batches(len(x)):
        densities[:, rows] = np.exp(np.maximum(batch.log_terms(x), UNDERFLOW)).sum(axis=1).T
    densities.sort()
    return np.quantile(densities, levels, axis=1, overwrite_input=True)

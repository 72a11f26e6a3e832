"""The density of one more value, given partitions: a mixture of Student's t densities."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from mixdash.families.blocks import SIZE
from mixdash.runtime import simd
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.jit import kernel, vectorised
from mixdash.samplers.model import Model
from mixdash.samplers.partitions import Partitions


@vectorised
def _add_student(
    y: Floats, height: float, centre: float, stretch: float, power: float, total: Floats
) -> None:
    for i in range(len(y)):
        total[i] += height * simd.exp(max(-power * simd.log(1 + stretch * (y[i] - centre) ** 2), -300.0))


@kernel
def _students(y: Floats, height: Floats, centre: Floats, stretch: Floats, power: Floats) -> Floats:
    total = np.zeros(len(y))
    for b in range(len(height)):
        _add_student(y, height[b], centre[b], stretch[b], power[b], total)
    return total


@dataclass(frozen=True, eq=False)
class Predictive:
    """A sum of Student's t densities. Term j has weight `mass[j]` in a draw of chain `owner[j]`."""

    mass: Floats
    centre: Floats
    scale: Floats
    freedom: Floats
    owner: Ints
    chain: Ints  # of each draw

    def total(self, y: Floats, terms: Bools | slice = slice(None)) -> Floats:
        """The sum over the draws, of all terms or some."""
        freedom = self.freedom[terms]
        width = self.scale[terms] * np.sqrt(freedom)
        height = self.mass[terms] / width * np.exp(-betaln(0.5, 0.5 * freedom))
        return _students(np.array(y), height, self.centre[terms].copy(), width**-2, 0.5 * (freedom + 1))


def seating_odds(partitions: Partitions, n: int, alpha: float, k_given_h: Floats) -> tuple[Floats, Floats]:
    """The chance that one more value joins each block; and for each partition, that it joins none."""
    h, per_value = partitions.h, 1 / (np.arange(1, len(k_given_h) + 1) * alpha + n) @ k_given_h
    mass = (alpha + partitions.blocks[:, SIZE]) * np.repeat(per_value[h - 1], h)
    return mass, np.maximum(1 - (h * alpha + n) * per_value[h - 1], 0)


def predictive(partitions: Partitions, n: int, model: Model, k_given_h: Floats) -> Predictive:
    """The parameters and k integrated out of each partition:

    p(y | partition) = Σ_blocks (alpha + m) E[1 / (k alpha + n) | h] t(y | block) + the rest × t(y | prior)

    where t has 2 gamma degrees of freedom, centre mu and scale² = delta (1 + 1/tau) / gamma, at the
    block's posterior values of these.
    """
    h, chains = partitions.h, partitions.chain.max() + 1
    mass, alone = seating_odds(partitions, n, model.alpha, k_given_h)
    rest = np.bincount(partitions.chain, alone)
    mu, tau, gamma, delta = model.family.posterior(np.vstack([partitions.blocks, np.zeros((chains, 3))]))
    return Predictive(
        mass=np.append(mass, rest),
        centre=mu,
        scale=np.sqrt(delta * (1 + 1 / tau) / gamma),
        freedom=2 * gamma,
        owner=np.append(np.repeat(partitions.chain, h), np.arange(chains)),
        chain=partitions.chain,
    )

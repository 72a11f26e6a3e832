"""The density of one more value, given partitions: a mixture of Student's t densities."""

import numpy as np
from scipy.special import gammaln

from mixdash.model.arrays import Floats, Ints
from mixdash.model.blocks import SIZE, Hyper, block_posterior
from mixdash.model.identities import mix_over_k
from mixdash.model.jit import kernel, vectorised
from mixdash.samplers import simd


@vectorised
def _add_student(y: Floats, height: float, centre: float, stretch: float, power: float, total: Floats) -> None:
    for i in range(len(y)):
        total[i] += height * simd.exp(max(-power * simd.log(1 + stretch * (y[i] - centre) ** 2), -300.0))


@kernel
def _students(y: Floats, height: Floats, centre: Floats, stretch: Floats, power: Floats) -> Floats:
    total = np.zeros(len(y))
    for b in range(len(height)):
        _add_student(y, height[b], centre[b], stretch[b], power[b], total)
    return total


def typical(weights: Floats, count: int) -> Ints:
    """The positions of `count` equally weighted draws, by systematic resampling."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])


def predictive(blocks: Floats, h: Ints, n: int, hyper: Hyper, log_prior: Floats, y: Floats) -> Floats:
    """The mean over equally weighted partitions, whose blocks each come with their partition's `h`.

    Given k, the value joins a block with probability (alpha + m) / (k alpha + n), and else an empty component.
    """
    _, k_given_h = mix_over_k(log_prior, n, hyper.alpha, int(h.max()))
    per_point = 1 / (np.arange(1, len(log_prior) + 1) * hyper.alpha + n) @ k_given_h
    share = (hyper.alpha + blocks[:, SIZE]) * per_point[h - 1] / (1 / h).sum()
    share = np.append(share, max(1 - share.sum(), 0))
    mu, tau, gamma, delta = block_posterior(np.vstack([blocks, np.zeros(3)]), hyper)
    stretch = tau / (2 * delta * (tau + 1))
    height = share * np.exp(gammaln(gamma + 0.5) - gammaln(gamma)) * np.sqrt(stretch / np.pi)
    return _students(y, height, mu, stretch, gamma + 0.5)

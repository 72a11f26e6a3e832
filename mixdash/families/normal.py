"""The normal-gamma model of one block: the points that share a component."""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner, kernel
from mixdash.settings import Settings

LOG_2PI = math.log(2 * math.pi)
# A block is a row (m, mean, ss): its size, its mean, and its sum of squares about that mean.
# Unlike the raw sums, these do not cancel for a tight group far from mu.
SIZE, MEAN, SS = range(3)


class Hyper(NamedTuple):
    """The hyperparameters, for data standardised to mean 0 and variance 1."""

    alpha: float
    mu: float
    tau: float
    gamma: float
    delta: float


def standardise(sample: Sample) -> Floats:
    """The sorted values, with mean 0 and variance 1. All sampling happens on this scale."""
    return (sample.sorted - sample.mean) / sample.sd


def standard_hyper(sample: Sample, settings: Settings) -> Hyper:
    mu, delta = (settings.mu - sample.mean) / sample.sd, settings.delta / sample.sd**2
    if not 1e-20 <= delta <= 1e20:
        raise ValueError(
            f"delta is {settings.delta:g}, out of all proportion to the data's variance of "
            f"{sample.sd**2:.3g}. Give delta in the data's units squared."
        )
    if abs(mu) > 1e9:
        raise ValueError(
            f"mu is {settings.mu:g}, over a billion standard deviations from the data's mean of "
            f"{sample.mean:.6g}. Give mu in the data's units."
        )
    return Hyper(settings.alpha, mu, settings.tau, settings.gamma, delta)


def log_jacobian(sample: Sample) -> float:
    """What turns the log density of the standardised data into that of the data."""
    return -sample.n * math.log(sample.sd)


@inner
def posterior_rate(m: float, mean: float, ss: float, hyper: Hyper) -> float:
    """The rate of the precision's Gamma given a block: delta + (ss + tau m (mean - mu)² / (tau + m)) / 2."""
    return hyper.delta + 0.5 * (ss + hyper.tau * m / (hyper.tau + m) * (mean - hyper.mu) ** 2)


@inner
def log_size_term(m: float, hyper: Hyper) -> float:
    """The part of `log_block_weight` that depends on a block only through its size."""
    return (
        math.lgamma(hyper.alpha + m)
        - math.lgamma(hyper.alpha)
        - 0.5 * m * LOG_2PI
        + 0.5 * math.log(hyper.tau / (hyper.tau + m))
        + math.lgamma(hyper.gamma + 0.5 * m)
        - math.lgamma(hyper.gamma)
        + hyper.gamma * math.log(hyper.delta)
    )


@inner
def log_block_weight(m: float, mean: float, ss: float, hyper: Hyper) -> float:
    """log of f(block) Γ(alpha + m) / Γ(alpha), a block's factor in S_h. It is 0 for an empty block.

    f(block) = (2π)^(-m/2) √(tau / (tau + m)) Γ(gamma + m/2) / Γ(gamma) delta^gamma / rate^(gamma + m/2)
    """
    return log_size_term(m, hyper) - (hyper.gamma + 0.5 * m) * math.log(posterior_rate(m, mean, ss, hyper))


@kernel
def log_block_weights(blocks: Floats, hyper: Hyper) -> Floats:
    """`log_block_weight` of each row."""
    result = np.empty(len(blocks))
    for b in range(len(blocks)):
        result[b] = log_block_weight(blocks[b, SIZE], blocks[b, MEAN], blocks[b, SS], hyper)
    return result


def log_f1_exact(n: int, hyper: Hyper) -> float:
    """log f_1 = log f(block) of n exact standardised values: one block, with mean 0 and ss = n - 1."""
    weight = log_block_weights(np.array([[n, 0.0, n - 1.0]]), hyper)[0]
    return float(weight + math.lgamma(hyper.alpha) - math.lgamma(hyper.alpha + n))


def block_posterior(blocks: Floats, hyper: Hyper) -> tuple[Floats, Floats, Floats, Floats]:
    """(mu, tau, gamma, delta) of the normal-gamma posterior of each block along the last axis."""
    m, mean, ss = np.moveaxis(blocks, -1, 0)
    tau = hyper.tau + m
    rate = hyper.delta + 0.5 * (ss + hyper.tau * m / tau * (mean - hyper.mu) ** 2)
    return (hyper.tau * hyper.mu + m * mean) / tau, tau, hyper.gamma + 0.5 * m, rate

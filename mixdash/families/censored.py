"""A normal value that is known only roughly: the probability of what is known, and a draw of the value."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mixdash.data.atoms import COUNT, known_of
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, kernel
from mixdash.runtime.numerics import LOG_2PI, log_sum
from mixdash.runtime.variates import truncated_normal

CLAMP = 300.0  # densities stop falling at exp(-CLAMP), short of slow subnormal numbers
MOST_ATOMS = 2000  # beyond this the integral for rounded data would outlast the sampling
NODES = np.linspace(-4, 4, 81)


@inlined
def interval_density(z: float, d: float, half: float) -> float:
    """The normal probability of z ± d, both in units of σ√2, over the interval's width."""
    low = z - d
    bell, decay = simd.exp(-min(low * low, CLAMP)), simd.exp(-min(4 * z * d, CLAMP / 3))
    near, far = simd.erfcx(abs(low)), decay * simd.erfcx(z + d)
    mass = 0.5 * bell * (near - far) if low > 0 else 1 - 0.5 * bell * (near + far)
    trapezium = bell * d * (1 + decay) * (1 / math.sqrt(math.pi))  # where that difference would cancel
    return (mass if d * (1 + z) > 2e-4 else trapezium) / (2 * half)


@inlined
def beyond(z: float) -> float:
    """The normal probability above z, in units of σ√2."""
    tail = 0.5 * simd.exp(-min(z * z, CLAMP)) * simd.erfcx(abs(z))
    return tail if z > 0 else 1 - tail


@inlined
def censored_density(offset: float, half: float, side: float, variance: float) -> float:
    """Of an atom `offset` above the mean: a density, but for an open one a probability."""
    scale = math.sqrt(0.5 / variance)
    half = max(half, 1e-9 / scale)
    closed = interval_density(abs(offset) * scale, half * scale, half)
    return beyond(side * offset * scale) if side else closed


@inlined
def lost_to_clamp(offset: float, half: float, side: float, variance: float) -> float:
    """What to take from the log of `censored_density`, to make it true far out in a tail."""
    gap = max(side * offset if side else abs(offset) - half, 0.0)
    return max(0.5 * gap * gap / variance - CLAMP, 0.0)


@kernel
def _log_censored(offset: Floats, half: Floats, side: Floats, variance: Floats) -> Floats:
    result = np.empty(len(offset))
    for i in range(len(offset)):
        known = offset[i], half[i], side[i], variance[i]
        result[i] = simd.log(max(censored_density(*known), 1e-300)) - lost_to_clamp(*known)
    return result


def log_censored(mean: Floats, variance: Floats, known: Iterable[Any]) -> Floats:
    """The log of `censored_density`, finite however far out, for the rows of `known_of` some atoms."""
    x, half, error, side = [*known, 0.0, 0.0][:4]
    parts = np.broadcast_arrays(x - mean, half, side, variance + error)
    return _log_censored(*(part.flatten() for part in parts)).reshape(parts[0].shape)


@inlined
def unrounded(rng: np.random.Generator, x: float, half: float, sd: float) -> float:
    """A draw from N(0, sd²), given that it lies within `half` of x."""
    return sd * truncated_normal(rng, (x - half) / sd, (x + half) / sd)


@inner
def true_offset(
    rng: np.random.Generator, x: float, half: float, error: float, side: float, variance: float
) -> float:
    """A draw from N(0, variance), given what is known of its sum with an error."""
    sd = math.sqrt(variance + error)
    if side:
        x = side * sd * truncated_normal(rng, side * x / sd, np.inf)
    elif half:
        x = unrounded(rng, x, half, sd)
    share = variance / (variance + error)
    return share * x + math.sqrt(share * error) * rng.standard_normal() if error else x


def log_marginal_by_quadrature(atoms: Floats, hyper: Any) -> float:
    """∫∫ Π_i (the mean of N(m, 1 / r) over interval i) π(m, r) dm dr, by the trapezoid rule.

    The nodes centre on the posterior for exact values and thin out as sinh, to reach its tails. The answer
    stands only if every other node gives the same.
    """
    if atoms.shape[1] > MOST_ATOMS:
        return math.nan
    n = atoms[COUNT].sum()
    mu, tau, gamma, delta = hyper.posterior(np.array([n, 0.0, n - 1]))
    step, log_step = np.sinh(NODES), np.log(np.cosh(NODES) * (NODES[1] - NODES[0]))
    terms = np.empty((len(NODES), len(NODES)))
    for row, r in enumerate(gamma / delta * np.exp(step / np.sqrt(gamma))):
        m = mu + step / np.sqrt(tau * r)
        log_likelihood = log_censored(m[:, None], 1 / r, known_of(atoms)) @ atoms[COUNT]
        # The prior is that of (log r, m √(tau r)), in which the nodes form a grid.
        log_prior = hyper.gamma * np.log(hyper.delta * r) - hyper.delta * r - math.lgamma(hyper.gamma)
        log_prior += 0.5 * (np.log(hyper.tau / tau) - LOG_2PI) - 0.5 * hyper.tau * r * (m - hyper.mu) ** 2
        terms[row] = log_likelihood + log_prior
    terms += log_step + log_step[:, None] - 0.5 * np.log(gamma)
    fine, coarse = log_sum(terms.ravel()), log_sum(terms[::2, ::2].ravel()) + math.log(4)
    return float(fine) if abs(fine - coarse) < 1e-3 else math.nan

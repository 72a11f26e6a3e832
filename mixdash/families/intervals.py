"""A normal value that is known only to lie in an interval: its probability, and a draw of it."""

import math

import numpy as np

from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, kernel
from mixdash.runtime.variates import truncated_normal

CLAMP = 300.0  # densities stop falling at exp(-CLAMP), short of slow subnormal numbers


@inlined
def interval_density(z: float, d: float, half: float) -> float:
    """The normal probability of z ± d, both in units of σ√2, over the interval's width."""
    low = z - d
    bell, decay = simd.exp(-min(low * low, CLAMP)), simd.exp(-min(4 * z * d, CLAMP / 3))
    near, far = simd.erfcx(abs(low)), decay * simd.erfcx(z + d)
    mass = 0.5 * bell * (near - far) if low > 0 else 1 - 0.5 * bell * (near + far)
    trapezium = bell * d * (1 + decay) * (1 / math.sqrt(math.pi))  # where that difference would cancel
    return (mass if d * (1 + z) > 2e-4 else trapezium) / (2 * half)


@kernel
def _log_interval(z: Floats, half: Floats) -> Floats:
    result = np.empty(len(z))
    for i in range(len(z)):
        own, d = abs(z[i]) * math.sqrt(0.5), half[i] * math.sqrt(0.5)
        lost = max(max(own - d, 0.0) ** 2 - CLAMP, 0.0)
        result[i] = simd.log(max(interval_density(own, d, half[i]), 1e-300)) - lost
    return result


def log_interval(z: Floats, half: Floats) -> Floats:
    """log of (Φ(z + half) - Φ(z - half)) / (2 half), with the clamp undone: finite far out in either tail."""
    z, half = np.broadcast_arrays(z, half)
    return _log_interval(z.flatten(), half.flatten()).reshape(z.shape)


@inlined
def unrounded(rng: np.random.Generator, x: float, half: float, sd: float) -> float:
    """A draw from N(0, sd²), given that it lies within `half` of x."""
    return sd * truncated_normal(rng, (x - half) / sd, (x + half) / sd)

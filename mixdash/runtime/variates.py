"""Random variates that numba's generator lacks."""

import math

import numpy as np

from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inlined, inner


@inner
def index_below(rng: np.random.Generator, size: int) -> int:
    return int(rng.random() * size)


@inner
def truncated_normal(rng: np.random.Generator, low: float, high: float) -> float:
    """A standard normal within (low, high), by rejection from whichever envelope fits there."""
    sign = 1.0
    if low + high < 0:
        low, high, sign = -high, -low, -1.0
    while True:
        if low > 0.3 and (high - low) * low > 1:
            z = low + rng.standard_exponential() / low
            penalty = 0.5 * (z - low) ** 2
        elif high - low > 2:
            z, penalty = rng.standard_normal(), 0.0
        else:
            z = low + (high - low) * rng.random()
            penalty = 0.5 * (z - max(low, 0.0)) * (z + max(low, 0.0))
        if low <= z <= high and not rng.standard_exponential() < penalty:
            return sign * z


@inlined
def heavy_tailed(rng: np.random.Generator) -> float:
    """Student's t with two degrees of freedom, which needs neither exp nor log."""
    u = max(rng.random(), 1e-17)
    return (2 * u - 1) / math.sqrt(2 * u * (1 - u))


@inlined
def heavy_tailed_density(x: float, scale: float) -> float:
    """The density of `scale * heavy_tailed()` at x."""
    base = 2 * scale * scale + x * x
    return scale * scale / (base * math.sqrt(base))


def resample(weights: Floats, count: int, offset: float = 0.5) -> Ints:
    """The positions of `count` equally weighted draws, by systematic resampling. `offset` is in (0, 1]."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + offset) / count * cumulative[-1])


def log_gammas(shape: Floats, rng: np.random.Generator) -> Floats:
    """Logs of Gamma(shape) draws, as Gamma(shape + 1) U^(1/shape), which a tiny shape cannot underflow."""
    return np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential(shape.shape) / shape

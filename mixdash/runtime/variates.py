"""Random variates beyond the few of `rng.py`."""

import math

import numpy as np

import mixdash.runtime.rng  # noqa: F401 (it replaces NumPy's generator in kernels)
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


@inner
def _few_successes(rng: np.random.Generator, n: int, p: float) -> int:
    """By inversion."""
    left = rng.random()
    if left < 1 - n * p:  # which is less than the chance of none
        return 0
    chance, k = math.exp(n * math.log1p(-p)), 0
    while left >= chance and k < n and chance > 0:
        left, k = left - chance, k + 1
        chance *= (n - k + 1) * p / (k * (1 - p))
    return k


@inner
def _many_successes(rng: np.random.Generator, n: int, p: float) -> int:
    """By Hörmann's (1993) transformed rejection, for n p ≥ 10."""
    sd, mode = math.sqrt(n * p * (1 - p)), np.floor((n + 1) * p)
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = rng.random() - 0.5, rng.random()
        inside = 0.5 - abs(u)
        k = np.floor((2 * a / inside + b) * u + n * p + 0.5)
        if 0 <= k <= n:
            if inside >= 0.07 and v <= 0.92 - 4.2 / b:
                return int(k)
            ways = (
                math.lgamma(mode + 1)
                + math.lgamma(n - mode + 1)
                - math.lgamma(k + 1)
                - math.lgamma(n - k + 1)
            )
            height = v * (2.83 + 5.1 / b) * sd / (a / inside**2 + b)
            if math.log(height) <= ways + (k - mode) * math.log(p / (1 - p)):
                return int(k)


@inner
def binomial(rng: np.random.Generator, n: int, p: float) -> int:
    """numba's own can loop for ever in release 0.60."""
    rarer = min(p, 1 - p)
    k = _many_successes(rng, n, rarer) if n * rarer >= 10 else _few_successes(rng, n, rarer)
    return n - k if p > 0.5 else k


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


@inner
def log_gamma(rng: np.random.Generator, shape: float) -> float:
    """As `log_gammas`, for one shape."""
    if shape >= 1:
        return math.log(rng.standard_gamma(shape))
    return math.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential() / shape


def log_gammas(shape: Floats, rng: np.random.Generator) -> Floats:
    """Logs of Gamma(shape) draws, as Gamma(shape + 1) U^(1/shape), which a tiny shape cannot underflow."""
    return np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential(shape.shape) / shape

"""The random numbers of a kernel. numba's own take seconds to compile, and each is a call through a pointer.

`RandomGenerator` has those methods of NumPy's generator that kernels use, and replaces it in their arguments.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixdash.runtime import simd
from mixdash.runtime.jit import CONVERTERS, dispatch_method, inlined, inner

_STEP, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_11, _27, _30, _31 = map(np.uint64, (11, 27, 30, 31))
_LAYERS, _TAIL, _AREA = 128, 3.442619855899, 9.91256303526217e-3


def _edges() -> NDArray[np.float64]:
    """Of layers of equal area under exp(-x² / 2), from the bottom. The first stands for the tail too."""
    edges = [_AREA * math.exp(_TAIL**2 / 2), _TAIL]
    while len(edges) < _LAYERS:
        edges.append(math.sqrt(-2 * math.log(_AREA / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    return np.array([*edges, 0.0])


_EDGES = _edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


class RandomGenerator(NamedTuple):
    state: NDArray[np.uint64]

    def random(self) -> float:
        return _uniform(self)

    def standard_exponential(self) -> float:
        return _exponential(self)

    def standard_normal(self) -> float:
        return _normal(self)

    def standard_gamma(self, shape: float) -> float:
        return _gamma(self, shape)


@inlined
def reseed(rng: Any, seed: np.uint64) -> None:
    """Start a RandomGenerator afresh. Kernels annotate it as NumPy's generator, which it replaces."""
    rng.state[0] = seed


@inlined
def _uniform(rng: RandomGenerator) -> float:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    z = rng.state[0] = rng.state[0] + _STEP
    z = (z ^ (z >> _30)) * _FIRST
    z = (z ^ (z >> _27)) * _SECOND
    return np.int64((z ^ (z >> _31)) >> _11) * 2.0**-53


@inlined
def _exponential(rng: RandomGenerator) -> float:
    return -simd.log(1 - _uniform(rng))


@inner
def _normal(rng: RandomGenerator) -> float:
    """By the ziggurat (Marsaglia and Tsang 2000). The leading bits pick a layer, and the rest a place."""
    while True:
        place = _LAYERS * _uniform(rng)
        layer = np.uint32(place)
        x = (2 * (place - layer) - 1) * _EDGES[layer]
        if abs(x) < _EDGES[layer + 1]:
            return x
        while layer == 0:
            beyond = _exponential(rng) / _TAIL
            if 2 * _exponential(rng) > beyond * beyond:
                return math.copysign(_TAIL + beyond, x)
        low = _HEIGHTS[layer]
        if low + _uniform(rng) * (_HEIGHTS[layer + 1] - low) < math.exp(-0.5 * x * x):
            return x


@inner
def _gamma(rng: RandomGenerator, shape: float) -> float:
    """By the cube of a normal (Marsaglia and Tsang 2000). Below 1 it is Gamma(shape + 1) U^(1 / shape)."""
    shrink = math.exp(-_exponential(rng) / shape) if shape < 1 else 1.0
    d = shape + (2 / 3 if shape < 1 else -1 / 3)
    if not d > 0:  # no proposal would ever be accepted
        return math.nan
    c = 1 / math.sqrt(9 * d)
    while True:
        x, u = _normal(rng), _uniform(rng)
        root, square = 1 + c * x, x * x
        v = root * root * root
        if root > 0 and (
            u < 1 - 0.0331 * square * square or math.log(u) < 0.5 * square + d * (1 - v + math.log(v))
        ):
            return shrink * d * v


for _name in ("random", "standard_exponential", "standard_normal", "standard_gamma"):
    dispatch_method(RandomGenerator, _name)
CONVERTERS[np.random.Generator] = lambda rng: RandomGenerator(rng.bit_generator.random_raw(1))

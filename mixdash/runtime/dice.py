"""The random numbers of a kernel. numba's own take seconds to compile, and each is a call through a pointer.

`Dice` has the methods of NumPy's generator that kernels use, and takes its place as a kernel is called.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixdash.runtime import simd
from mixdash.runtime.jit import dispatch_method, inlined, inner, stand_in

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


class Dice(NamedTuple):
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
    """Of a Dice, which kernels annotate as the generator that it stands for."""
    rng.state[0] = seed


@inlined
def _uniform(dice: Dice) -> float:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    z = dice.state[0] = dice.state[0] + _STEP
    z = (z ^ (z >> _30)) * _FIRST
    z = (z ^ (z >> _27)) * _SECOND
    return np.int64((z ^ (z >> _31)) >> _11) * 2.0**-53


@inlined
def _exponential(dice: Dice) -> float:
    return -simd.log(1 - _uniform(dice))


@inner
def _normal(dice: Dice) -> float:
    """By the ziggurat (Marsaglia and Tsang 2000). The leading bits pick a layer, and the rest a place."""
    while True:
        place = _LAYERS * _uniform(dice)
        layer = np.uint32(place)
        x = (2 * (place - layer) - 1) * _EDGES[layer]
        if abs(x) < _EDGES[layer + 1]:
            return x
        while layer == 0:
            beyond = _exponential(dice) / _TAIL
            if 2 * _exponential(dice) > beyond * beyond:
                return math.copysign(_TAIL + beyond, x)
        low = _HEIGHTS[layer]
        if low + _uniform(dice) * (_HEIGHTS[layer + 1] - low) < math.exp(-0.5 * x * x):
            return x


@inner
def _gamma(dice: Dice, shape: float) -> float:
    """By the cube of a normal (Marsaglia and Tsang 2000). Below 1 it is Gamma(shape + 1) U^(1 / shape)."""
    shrink = math.exp(-_exponential(dice) / shape) if shape < 1 else 1.0
    d = shape + (2 / 3 if shape < 1 else -1 / 3)
    c = 1 / math.sqrt(9 * d)
    while True:
        x, u = _normal(dice), _uniform(dice)
        root, square = 1 + c * x, x * x
        v = root * root * root
        if root > 0 and (
            u < 1 - 0.0331 * square * square or math.log(u) < 0.5 * square + d * (1 - v + math.log(v))
        ):
            return shrink * d * v


for _name in ("random", "standard_exponential", "standard_normal", "standard_gamma"):
    dispatch_method(Dice, _name)
stand_in(np.random.Generator, lambda rng: Dice(rng.bit_generator.random_raw(1)))

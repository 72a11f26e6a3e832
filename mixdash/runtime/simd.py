"""exp, log, lgamma and erfcx as plain arithmetic, so that loops over them use SIMD: numba's own do not.

Each is good to about 1e-10, far below any Monte Carlo error.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from scipy import special

from mixdash.runtime.jit import inlined, inlined_for

_LOG_2 = math.log(2)
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest whole number in the low bits
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _polynomial(function: Any, degree: int, low: float, high: float) -> Callable[[float], float]:
    """The polynomial of odd degree through `function` at Chebyshev points, for kernels to call."""
    fitted = np.polynomial.Chebyshev.interpolate(function, degree, (low, high))
    series = fitted.convert(kind=np.polynomial.Polynomial)

    def write(context: Any, builder: Any, _: Any, args: Any) -> Any:
        """Odd and even terms apart: two short chains of arithmetic run side by side."""

        def step(total: Any, term: Any, x: Any) -> Any:
            return builder.fadd(builder.fmul(total, x, flags=["contract"]), term, flags=["contract"])

        terms = [context.get_constant(numba.float64, term) for term in series.coef[::-1].tolist()]
        with_square = partial(step, x=builder.fmul(args[0], args[0]))
        return step(reduce(with_square, terms[::2]), reduce(with_square, terms[1::2]), args[0])

    return intrinsic(lambda _context, _x: (numba.float64(numba.float64), write))


_EXP2 = _polynomial(np.exp2, 7, -0.5, 0.5)
_ATANH = _polynomial(lambda z: 2 * np.arctanh(np.sqrt(z)) / np.sqrt(z), 3, 0, (3 - math.sqrt(8)) ** 2)
_ERFCX = _polynomial(lambda t: special.erfcx(3 * (1 + t) / (1 - t)) * 6 / (1 - t), 19, -1, 1)


def _reinterpret(source: Any, target: Any) -> Any:
    def typed(_context: Any, _value: Any) -> Any:
        return target(source), lambda context, builder, _, args: builder.bitcast(
            args[0], context.get_value_type(target)
        )

    return intrinsic(typed)


_bits = _reinterpret(numba.float64, numba.int64)
_float = _reinterpret(numba.int64, numba.float64)


@inlined_for(np.exp2)
def exp2(power: float) -> float:
    """For |power| ≤ 1010, which the caller ensures."""
    whole = power + _ROUNDER
    return _float(_bits(_EXP2(power - (whole - _ROUNDER))) + (_bits(whole) << 52))


@inlined
def exp(x: float) -> float:
    """For |x| ≤ 700."""
    return exp2(x * (1 / _LOG_2))


@inlined_for(math.frexp)
def frexp(x: float) -> tuple[float, int]:
    """(mantissa, whole) with x = mantissa 2^whole and the mantissa within a factor √2 of 1."""
    whole = (_bits(x) - _SQRT_HALF_BITS) >> 52
    return _float(_bits(x) - (whole << 52)), whole


@inlined_for(np.log)
def log(x: float) -> float:
    """For finite x ≥ 1e-300."""
    mantissa, whole = frexp(x)
    s = (mantissa - 1) / (mantissa + 1)
    return whole * _LOG_2 + s * _ATANH(s * s)


@inlined_for(special.gammaln)
def lgamma(x: float) -> float:
    """For 1e-290 ≤ x ≤ 1e30: Stirling's series at x + 6, less the logs of the six factors between."""
    z = x + 6
    w = 1 / (z * z)
    series = (1 / 12 + w * (-1 / 360 + w * (1 / 1260 + w * (-1 / 1680 + w / 1188)))) / z
    rising = x * (x + 1) * ((x + 2) * (x + 3)) * ((x + 4) * (x + 5))
    return (z - 0.5) * log(z) - z + 0.9189385332046728 + series - log(rising)


@inlined_for(special.erfcx)
def erfcx(x: float) -> float:
    """exp(x²) erfc(x), for x ≥ 0."""
    scale = 1 / (x + 3)
    return scale * _ERFCX((x - 3) * scale)

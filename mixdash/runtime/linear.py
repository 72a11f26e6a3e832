"""Small matrices within kernels. One of d rows is its lower triangle, row after row, in a flat array."""

import math

from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised

ROOM = 900  # holds the triangle of 40 rows, and two columns more


@inlined
def at(row: int, column: int = 0) -> int:
    """Where an entry of the lower triangle is. `at(d)` is the size of the whole."""
    return (row * (row + 1) >> 1) + column


@vectorised
def dot(a: Floats, b: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += a[i] * b[i]
    return total


@inner
def cholesky(matrix: Floats, d: int) -> float:
    """Replace a symmetric matrix by L, where it is L L'. Returns the log of its determinant.

    A pivot that rounding errors have swamped is held at their size.
    """
    product, log_det = 1.0, 0.0
    for r in range(d):
        row = at(r)
        for c in range(r + 1):
            other, rest = at(c), matrix[row + c]
            for i in range(c):
                rest -= matrix[row + i] * matrix[other + i]
            if c < r:
                matrix[row + c] = rest / matrix[other + c]
            else:
                rest = max(rest, 1e-15 * matrix[row + r], 1e-100)
                matrix[row + r], product = math.sqrt(rest), product * rest
        if not 1e-100 < product < 1e100:
            product, log_det = 1.0, log_det + math.log(product)
    return log_det + math.log(product)


@inner
def update(lower: Floats, d: int, x: Floats) -> float:
    """Replace L by the factor of L L' + x x', by Givens rotations, which lose no digits however large x is.

    Returns the log of its determinant, and spoils x.
    """
    log_det = 0.0
    for c in range(d):
        length = math.hypot(lower[at(c, c)], x[c])
        cos, sin = lower[at(c, c)] / length, x[c] / length
        for r in range(c, d):
            lower[at(r, c)], x[r] = cos * lower[at(r, c)] + sin * x[r], cos * x[r] - sin * lower[at(r, c)]
        log_det += 2 * math.log(length)
    return log_det


@inner
def invert(lower: Floats, d: int) -> None:
    for r in range(d):
        row = at(r)
        scale = 1 / lower[row + r]
        for c in range(r):
            total = 0.0
            for i in range(c, r):
                total += lower[row + i] * lower[at(i, c)]
            lower[row + c] = -scale * total
        lower[row + r] = scale


@inner
def times(lower: Floats, d: int, x: Floats) -> None:
    """Replace x by L x."""
    for r in range(d - 1, -1, -1):
        total = 0.0
        for c in range(r + 1):
            total += lower[at(r, c)] * x[c]
        x[r] = total


@inner
def solve(lower: Floats, d: int, x: Floats) -> None:
    """Replace x by (L L')⁻¹ x."""
    for r in range(d):
        for c in range(r):
            x[r] -= lower[at(r, c)] * x[c]
        x[r] /= lower[at(r, r)]
    for r in range(d - 1, -1, -1):
        x[r] /= lower[at(r, r)]
        for c in range(r):
            x[c] -= lower[at(r, c)] * x[r]


@inlined
def entry(symmetric: Floats, r: int, c: int) -> float:
    return symmetric[at(max(r, c), min(r, c))]

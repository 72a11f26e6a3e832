"""A block is the values that share a component, kept as one row of numbers. One value is a block of size 1.

The row starts with its size, and the mean and the sum of squares about it of its standardised values.
Unlike raw sums, those do not cancel for a tight group far from 0. A family's own sums follow.
"""

from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner

SIZE, MEAN, SS, SUMS = range(4)
SWAMPING = 1e6  # a term this many times the rest of a sum leaves them only ten of a float's sixteen digits


@inlined
def add(block: Floats, other: Floats) -> None:
    m, step = block[SIZE] + other[SIZE], other[MEAN] - block[MEAN]
    share = other[SIZE] / max(m, 1.0)
    block[SS] += other[SS] + block[SIZE] * share * step * step
    block[SIZE], block[MEAN] = m, block[MEAN] + share * step
    for column in range(SUMS, len(other)):
        block[column] += other[column]


@inlined
def remove(block: Floats, one: Floats) -> None:
    m, step = block[SIZE] - 1, one[MEAN] - block[MEAN]
    block[SIZE], block[MEAN] = m, block[MEAN] - step / m if m else 0.0
    block[SS] = max(block[SS] - step * (one[MEAN] - block[MEAN]), 0.0) if m > 1 else 0.0
    for column in range(SUMS, len(one)):
        block[column] = block[column] - one[column] if m else 0.0


@inlined
def clear(block: Floats) -> None:
    for column in range(len(block)):
        block[column] = 0.0


@inlined
def assign(block: Floats, source: Floats) -> None:
    for column in range(len(source)):
        block[column] = source[column]


@inner
def fill_subsets(subsets: Floats, n: int) -> None:
    """Give every bit mask its block. Row 0 is empty, and row 1 << i holds value i."""
    for i in range(n):
        for rest in range(1, 1 << i):
            assign(subsets[rest | 1 << i], subsets[rest])
            add(subsets[rest | 1 << i], subsets[1 << i])

"""What the reversible-jump samplers share: a mixture with each component's density at each atom.

An atom is a distinct value of the data, with its count. A component is its weight W and two numbers M and V:
the mean and the variance of a normal, or the two coefficients of a rate.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, aligned
from mixdash.families.blocks import assign
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised

W, M, V, TRIAL = range(4)
SPARE = 16  # slots beyond the k in use, where a move builds the components that it proposes
FAINT = 1e-100  # components' densities have a floor, so a mixture's that is below this is redone in logs

# A move returns how many components it placed after the k present ones, and the log of its
# Metropolis-Hastings ratio apart from the likelihoods and the factors in `log_order`.
Proposal = tuple[int, float]
NOTHING: Proposal = (0, -np.inf)


class Mixture(NamedTuple):
    parts: Floats  # [slot, W M V TRIAL]; TRIAL is the weight in the proposed state, 0 for none
    columns: Floats  # [slot, atom]: each component's density
    density: Floats  # [atom]: the mixture's density, as last computed


def new_mixture(slots: int, width: int) -> Mixture:
    return Mixture(np.zeros((slots, TRIAL + 1)), aligned(slots, width), aligned(width))


@inner
def copy_rows(source: Floats, target: Floats, rows: int, start: int) -> None:
    for row in range(rows):
        assign(target[start + row], source[row])


@inlined
def place(mixture: Mixture, slot: int, w: float, m: float, v: float) -> None:
    """Propose a component."""
    parts = mixture.parts
    parts[slot, W], parts[slot, M], parts[slot, V], parts[slot, TRIAL] = 0.0, m, v, w


@inlined
def keep(mixture: Mixture, k: int, scale: float) -> None:
    """Propose the present components, their weights multiplied by `scale`."""
    for j in range(k):
        mixture.parts[j, TRIAL] = scale * mixture.parts[j, W]


@vectorised
def blend(atoms: Floats, mixture: Mixture, slots: int) -> None:
    """Compute the density of the proposed mixture at every atom."""
    parts, density = mixture.parts, mixture.density
    for j in range(0, slots, 4):  # four at a time, as the loop is bound by its stores
        b, c, d = min(j + 1, slots - 1), min(j + 2, slots - 1), min(j + 3, slots - 1)
        wa, wb = parts[j, TRIAL], parts[b, TRIAL] * (b > j)
        wc, wd = parts[c, TRIAL] * (c > b), parts[d, TRIAL] * (d > c)
        ca, cb, cc, cd = mixture.columns[j], mixture.columns[b], mixture.columns[c], mixture.columns[d]
        for i in range(atoms.shape[1]):
            density[i] = (density[i] if j else 0.0) + wa * ca[i] + wb * cb[i] + wc * cc[i] + wd * cd[i]


@vectorised
def bounded_log_likelihood(atoms: Floats, mixture: Mixture, slots: int) -> tuple[float, int]:
    """That of the proposed mixture, with no density below FAINT; and how many were raised to it."""
    blend(atoms, mixture, slots)
    count, density = atoms[COUNT], mixture.density
    total, faint = 0.0, 0
    if count[0] != 1 or len(count) > 1024:  # a page's largest count comes first
        for i in range(len(count)):
            total += count[i] * simd.log(max(density[i], FAINT))
            faint += density[i] < FAINT
    else:  # one log of a product, whose mantissas cannot overflow
        product, power = 1.0, 0
        for i in range(len(count)):
            bounded = max(density[i], FAINT)
            mantissa, whole = simd.frexp(bounded if count[i] > 0 else 1.0)
            product, power, faint = product * mantissa, power + whole, faint + (density[i] < FAINT)
        total = simd.log(product) + power * math.log(2)
    return total, faint


@inner
def adopt(atoms: Floats, mixture: Mixture, slots: int) -> int:
    """Make the proposed mixture the present one, and return its k."""
    parts, columns = mixture.parts, mixture.columns
    for j in range(slots - 1, -1, -1):
        if parts[j, TRIAL] > 0:
            parts[j, W] = parts[j, TRIAL]
            continue
        slots -= 1
        for field in range(TRIAL + 1):
            parts[j, field] = parts[slots, field]
        for i in range(atoms.shape[1]):
            columns[j, i] = columns[slots, i]
    return slots

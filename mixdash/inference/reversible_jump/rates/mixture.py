"""A mixture of rates, its likelihood, and the Gibbs steps to and from it (Diebolt and Robert 1994).

As an unordered set, k components have the density

    weight(k) k! Γ(k alpha) / Γ(alpha)^k  Π_j w_j^(alpha - 1) p(rate_j)  ×  likelihood

A component is kept as its coefficients a and b, which stay exact however near its rate comes to a limit.
"""

import math

import numpy as np

from mixdash.data.atoms import COUNT
from mixdash.families.blocks import MEAN, SIZE, SS, assign, clear
from mixdash.families.censored import CLAMP
from mixdash.families.rates import Y, Z
from mixdash.inference.model import Model
from mixdash.inference.reversible_jump.mixture import (
    FAINT,
    TRIAL,
    M,
    Mixture,
    V,
    W,
    blend,
    bounded_log_likelihood,
    keep,
)
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised
from mixdash.runtime.variates import binomial

A, B = M, V
# The rows of the atoms, around COUNT. LEVEL is the most that y a + z b can be, and densities are relative to
# it.
PLACE, EVENTS, REST, LEVEL = 0, 2, 3, 4


@vectorised
def fill(atoms: Floats, mixture: Mixture, slot: int) -> None:
    a, b, column = mixture.parts[slot, A], mixture.parts[slot, B], mixture.columns[slot]
    y, z, level = atoms[EVENTS], atoms[REST], atoms[LEVEL]
    for i in range(len(y)):
        column[i] = simd.exp(max(y[i] * a + z[i] * b - level[i], -CLAMP))


@inner
def _log_density(atoms: Floats, mixture: Mixture, slots: int, i: int, keep_shares: bool) -> float:
    """The proposed mixture's, however faint. With `keep_shares`, its columns become relative to it."""
    parts, total = mixture.parts, -np.inf
    for j in range(slots):
        term = atoms[EVENTS, i] * parts[j, A] + atoms[REST, i] * parts[j, B]
        total = np.logaddexp(total, math.log(parts[j, TRIAL]) + term)
    for j in range(slots if keep_shares else 0):
        mixture.columns[j, i] = math.exp(
            atoms[EVENTS, i] * parts[j, A] + atoms[REST, i] * parts[j, B] - total
        )
    return total - atoms[LEVEL, i]


@inner
def log_likelihood(atoms: Floats, mixture: Mixture, slots: int, needed: float) -> float:
    """That of the proposed mixture. Below `needed`, it may be no more than an upper bound."""
    total, faint = bounded_log_likelihood(atoms, mixture, slots)
    for i in range(atoms.shape[1] if faint and total > needed else 0):
        if mixture.density[i] < FAINT:
            total += atoms[COUNT, i] * (_log_density(atoms, mixture, slots, i, False) - math.log(FAINT))
    return total


@inner
def evaluate(pages: Floats, mixture: Mixture, k: int) -> float:
    """The log likelihood of the present components, from scratch."""
    total = 0.0
    keep(mixture, k, 1.0)
    for page in range(len(pages)):
        for j in range(k):
            fill(pages[page], mixture, j)
        total += log_likelihood(pages[page], mixture, k, -np.inf)
    return total


@inlined
def draw_rate(rng: np.random.Generator, model: Model, block: Floats, parts: Floats, slot: int) -> None:
    """From the posterior given a block, which is overwritten."""
    model.family.draw_parameters(rng, block, block)
    parts[slot, A], parts[slot, B] = block[Y], block[Z]


@inner
def draw_mixture(
    rng: np.random.Generator, model: Model, blocks: Floats, h: int, k: int, parts: Floats
) -> None:
    """Parameters for h blocks, and for k - h empty components."""
    total = 0.0
    for j in range(k):
        if j >= h:
            clear(blocks[j])
        parts[j, W] = max(rng.standard_gamma(model.alpha + blocks[j, SIZE]), 1e-80)
        total += parts[j, W]
        draw_rate(rng, model, blocks[j], parts, j)
    for j in range(k):
        parts[j, W] /= total


@inlined
def _allocate(atoms: Floats, i: int, count: int, sums: Floats) -> None:
    sums[SIZE] += count
    sums[MEAN] += count * atoms[PLACE, i]
    sums[SS] += count * atoms[PLACE, i] ** 2
    sums[Y] += count * atoms[EVENTS, i]
    sums[Z] += count * atoms[REST, i]


@inner
def _allocate_page(rng: np.random.Generator, atoms: Floats, mixture: Mixture, k: int, blocks: Floats) -> None:
    parts, columns, density = mixture.parts, mixture.columns, mixture.density
    for i in range(atoms.shape[1]):
        count = int(atoms[COUNT, i])
        if density[i] < FAINT:
            _log_density(atoms, mixture, k, i, True)
            density[i] = 1.0
        for _ in range(count if count <= 4 * k else 0):
            left, chosen = rng.random() * density[i], 0
            for j in range(k - 1):
                left -= parts[j, W] * columns[j, i]
                chosen += left >= 0
            _allocate(atoms, i, 1, blocks[chosen])
        for j in range(k if count > 4 * k else 0):
            share, rest = parts[j, W] * columns[j, i], 0.0
            for later in range(j + 1, k):
                rest += parts[later, W] * columns[later, i]
            taken = binomial(rng, count, share / (share + rest)) if count and rest > 0 else count
            _allocate(atoms, i, taken, blocks[j])
            count -= taken


@inner
def draw_partition(rng: np.random.Generator, pages: Floats, mixture: Mixture, k: int, blocks: Floats) -> int:
    """Allocate every row, write the non-empty blocks and return their number."""
    keep(mixture, k, 1.0)
    for j in range(k):
        clear(blocks[j])
    for page in range(len(pages)):
        for j in range(k):
            fill(pages[page], mixture, j)
        blend(pages[page], mixture, k)
        _allocate_page(rng, pages[page], mixture, k, blocks)
    h = 0
    for j in range(k):
        if blocks[j, SIZE] > 0:
            assign(blocks[h], blocks[j])
            blocks[h, MEAN] /= blocks[h, SIZE]
            blocks[h, SS] = max(blocks[h, SS] - blocks[h, SIZE] * blocks[h, MEAN] ** 2, 0.0)
            h += 1
    return h

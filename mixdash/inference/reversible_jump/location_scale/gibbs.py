"""The two Gibbs steps: from a partition to a mixture, and from a mixture to a partition.

They are those of Diebolt and Robert (1994), and are never refused.
"""

import math

import numpy as np

from mixdash.data.atoms import COUNT, ERROR, HALF, SIDE, X
from mixdash.families.blocks import MEAN, SIZE, SS, clear
from mixdash.families.censored import true_offset, unrounded
from mixdash.inference.reversible_jump.location_scale.mixture import (
    NormalGamma,
    evaluate,
    log_density,
    log_share,
)
from mixdash.inference.reversible_jump.mixture import FAINT, M, Mixture, V, W, blend, keep
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised
from mixdash.runtime.variates import binomial

FEW = 8  # an atom's points are allocated one by one up to this count, and by binomials above it


@inner
def draw_mixture(
    rng: np.random.Generator, alpha: float, family: NormalGamma, blocks: Floats, h: int, k: int, parts: Floats
) -> None:
    """Parameters for h blocks, and for k - h empty components. No value could reach a weight at its limit."""
    total = 0.0
    for j in range(k):
        if j >= h:
            clear(blocks[j])
        family.draw_parameters(rng, blocks[j], parts[j][M:])
        parts[j, W] = max(rng.standard_gamma(alpha + blocks[j, SIZE]), 1e-80)
        total += parts[j, W]
    for j in range(k):
        parts[j, W] /= total


@inlined
def _allocate(
    rng: np.random.Generator, atoms: Floats, i: int, count: int, parts: Floats, j: int, sums: Floats
) -> None:
    """Give `count` points of atom i to component j. Sums are taken about its mean, so they do not cancel."""
    offset, half = atoms[X, i] - parts[j, M], atoms[HALF, i]
    sums[j, SIZE] += count
    censored = len(atoms) > ERROR
    if half == 0 and not censored:
        sums[j, MEAN] += count * offset
        sums[j, SS] += count * offset * offset
        return
    sd = math.sqrt(parts[j, V])
    for _ in range(count):  # the true values
        if censored:
            latent = true_offset(rng, offset, half, atoms[ERROR, i], atoms[SIDE, i], parts[j, V])
        else:
            latent = unrounded(rng, offset, half, sd)
        sums[j, MEAN] += latent
        sums[j, SS] += latent * latent


@vectorised
def _allocate_singles(
    rng: np.random.Generator, atoms: Floats, mixture: Mixture, k: int, sums: Floats
) -> None:
    """Allocate exact values that occur once. Each takes the component where its share of `density` ends."""
    x, count, left = atoms[X], atoms[COUNT], mixture.density
    for i in range(len(x)):
        share = left[i] * rng.random()
        left[i] = share if count[i] == 1 else -1.0
    for j in range(k):
        m, column = mixture.parts[j, M], mixture.columns[j]
        w, rest = mixture.parts[j, W], np.inf if j == k - 1 else 0.0
        size = total = squares = 0.0
        for i in range(len(x)):
            after = left[i] - w * column[i] - rest
            taken = 1.0 if (left[i] >= 0) & (after < 0) else 0.0
            offset = taken * (x[i] - m)
            size, total, squares, left[i] = size + taken, total + offset, squares + offset * offset, after
        sums[j, SIZE] += size
        sums[j, MEAN] += total
        sums[j, SS] += squares


@inner
def _allocate_atom(
    rng: np.random.Generator, atoms: Floats, mixture: Mixture, k: int, i: int, sums: Floats
) -> None:
    parts, columns, count = mixture.parts, mixture.columns, int(atoms[COUNT, i])
    for _ in range(count if count <= FEW else 0):
        left, chosen = rng.random() * mixture.density[i], 0
        for j in range(k - 1):
            left -= parts[j, W] * columns[j, i]
            chosen += left >= 0
        _allocate(rng, atoms, i, 1, parts, chosen, sums)
    for j in range(k if count > FEW else 0):
        share, rest = parts[j, W] * columns[j, i], 0.0
        for later in range(j + 1, k):
            rest += parts[later, W] * columns[later, i]
        taken = binomial(rng, count, share / (share + rest)) if count and rest > 0 else count
        _allocate(rng, atoms, i, taken, parts, j, sums)
        count -= taken


@inner
def _allocate_page(rng: np.random.Generator, atoms: Floats, mixture: Mixture, k: int, sums: Floats) -> None:
    density, count = mixture.density, atoms[COUNT]
    exact, faint, repeated = atoms[HALF, 0] == 0 and len(atoms) == ERROR, 0, 0
    for i in range(len(count)):
        faint, repeated = faint + (density[i] < FAINT), repeated + (count[i] > exact)
    for i in range(len(count) if faint else 0):
        if density[i] < FAINT:
            level = log_density(atoms, mixture, k, i)
            for j in range(k):
                mixture.columns[j, i] = (
                    math.exp(log_share(atoms, mixture, j, i) - level) / mixture.parts[j, W]
                )
            density[i] = 1.0
    for i in range(len(count) if repeated else 0):
        if count[i] > exact:
            _allocate_atom(rng, atoms, mixture, k, i, sums)
    if exact:
        _allocate_singles(rng, atoms, mixture, k, sums)


@inner
def draw_partition(
    rng: np.random.Generator,
    pages: Floats,
    more: Floats,
    mixture: Mixture,
    k: int,
    filled: bool,
    blocks: Floats,
) -> tuple[int, float]:
    """Allocate every point of `pages` and `more`, and write the non-empty blocks.

    Returns their number, and the log likelihood. If the mixture's columns are `filled`, and so already belong
    to the first page, the likelihood is known too, and is left out.
    """
    for j in range(k):
        clear(blocks[j])
    keep(mixture, k, 1.0)
    fit = 0.0
    for page in range(len(pages) + len(more)):
        atoms = pages[page] if page < len(pages) else more[page - len(pages)]
        if filled and page == 0:
            blend(atoms, mixture, k)
        else:
            fit += evaluate(atoms, mixture, k)
        _allocate_page(rng, atoms, mixture, k, blocks)
    h = 0
    for j in range(k):
        m, total, squares = blocks[j, SIZE], blocks[j, MEAN], blocks[j, SS]
        if m > 0:
            blocks[h, SIZE], blocks[h, MEAN] = m, mixture.parts[j, M] + total / m
            blocks[h, SS] = max(squares - total * total / m, 0.0) if m > 1 else 0.0
            h += 1
    return h, fit

"""The two Gibbs steps: from a partition to a mixture, and from a mixture to a partition."""

import math

import numpy as np

from mixdash.model.arrays import Floats
from mixdash.model.blocks import MEAN, SIZE, SS, Hyper, posterior_rate
from mixdash.model.jit import inner, vectorised
from mixdash.samplers.atoms import COUNT, HALF, X
from mixdash.samplers.draws import truncated_normal
from mixdash.samplers.jump.mixture import FAINT, M, Mixture, V, W, blend, fill, keep, log_density, log_share

FEW = 8  # an atom's points are dealt one by one up to this count, and by binomials above it


@inner
def draw_mixture(
    rng: np.random.Generator, hyper: Hyper, blocks: Floats, h: int, k: int, parts: Floats
) -> None:
    """Parameters for h blocks from their posteriors, and for k - h empty components from the prior.

    The limits on weights and variances touch only components that no point could belong to.
    """
    total = 0.0
    for j in range(k):
        m, mean, ss = (blocks[j, SIZE], blocks[j, MEAN], blocks[j, SS]) if j < h else (0.0, 0.0, 0.0)
        v = posterior_rate(m, mean, ss, hyper) / max(rng.standard_gamma(hyper.gamma + 0.5 * m), 1e-60)
        centre = (hyper.tau * hyper.mu + m * mean) / (hyper.tau + m)
        parts[j, M], parts[j, V] = centre + math.sqrt(v / (hyper.tau + m)) * rng.standard_normal(), v
        parts[j, W] = max(rng.standard_gamma(hyper.alpha + m), 1e-80)
        total += parts[j, W]
    for j in range(k):
        parts[j, W] /= total


@inner
def _deal(
    rng: np.random.Generator, atoms: Floats, i: int, count: int, parts: Floats, j: int, sums: Floats
) -> None:
    """Give `count` points of atom i to component j. Sums are taken about its mean, so they do not cancel."""
    offset, half = atoms[X, i] - parts[j, M], atoms[HALF, i]
    sums[j, SIZE] += count
    if half == 0:
        sums[j, MEAN] += count * offset
        sums[j, SS] += count * offset * offset
        return
    sd = math.sqrt(parts[j, V])
    for _ in range(count):  # the values before they were rounded
        latent = sd * truncated_normal(rng, (offset - half) / sd, (offset + half) / sd)
        sums[j, MEAN] += latent
        sums[j, SS] += latent * latent


@vectorised
def _allocate_page(rng: np.random.Generator, atoms: Floats, mixture: Mixture, k: int, sums: Floats) -> None:
    parts, columns, density = mixture.parts, mixture.columns, mixture.density
    blend(atoms, mixture, k)
    for i in range(atoms.shape[1]):
        if density[i] < FAINT:
            level = log_density(atoms, mixture, k, i)
            for j in range(k):
                columns[j, i] = math.exp(log_share(atoms, mixture, j, i) - level) / parts[j, W]
            density[i] = 1.0
        count = int(atoms[COUNT, i])
        if count <= FEW:
            for _ in range(count):
                left, chosen = rng.random() * density[i], 0
                for j in range(k - 1):
                    left -= parts[j, W] * columns[j, i]
                    chosen += left >= 0
                _deal(rng, atoms, i, 1, parts, chosen, sums)
            continue
        for j in range(k):
            rest = 0.0
            for later in range(j + 1, k):
                rest += parts[later, W] * columns[later, i]
            own = parts[j, W] * columns[j, i]
            taken = rng.binomial(count, own / (own + rest)) if rest > 0 else count
            _deal(rng, atoms, i, taken, parts, j, sums)
            count -= taken
            if count == 0:
                break


@inner
def draw_partition(
    rng: np.random.Generator, pages: Floats, mixture: Mixture, k: int, filled: bool, blocks: Floats
) -> int:
    """Allocate every point, write the non-empty blocks and return their number.

    `filled` says that the mixture's columns already belong to the one page that there is.
    """
    for j in range(k):
        blocks[j, SIZE] = blocks[j, MEAN] = blocks[j, SS] = 0.0
    keep(mixture, k, 1.0)
    for page in range(len(pages)):
        for j in range(0 if filled else k):
            fill(pages[page], mixture, j)
        _allocate_page(rng, pages[page], mixture, k, blocks)
    h = 0
    for j in range(k):
        m, total, squares = blocks[j, SIZE], blocks[j, MEAN], blocks[j, SS]
        if m > 0:
            blocks[h, SIZE], blocks[h, MEAN] = m, mixture.parts[j, M] + total / m
            blocks[h, SS] = max(squares - total * total / m, 0.0) if m > 1 else 0.0
            h += 1
    return h

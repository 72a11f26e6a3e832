"""One chain, advanced by one stretch of iterations.

An iteration draws k and a mixture given the partition, makes a number of reversible moves, and draws
a partition again. For many atoms the moves see a condensed surrogate, and then stand or fall together
by the exact likelihood, so the chain is exact at any n. That is delayed acceptance (Christen and Fox 2005),
or the surrogate transition of Liu (2001). Its acceptance ratio is that of exact to surrogate likelihood after
the moves, over the same before them.
"""

import math

import numpy as np

from mixdash.inference.ensemble import Acceptance, Walk
from mixdash.inference.model import Model
from mixdash.inference.reversible_jump.location_scale.birth_death import birth, death, shift
from mixdash.inference.reversible_jump.location_scale.gibbs import draw_mixture, draw_partition
from mixdash.inference.reversible_jump.location_scale.manifold_langevin import Scratch, langevin, new_scratch
from mixdash.inference.reversible_jump.location_scale.mixture import (
    MixtureTarget,
    evaluate,
    fill,
    log_likelihood,
    prior_rate,
)
from mixdash.inference.reversible_jump.location_scale.outlier_gibbs import (
    OutlierSums,
    new_outlier_sums,
    place_outliers,
)
from mixdash.inference.reversible_jump.location_scale.plan import (
    BIRTH,
    LANGEVIN,
    MERGE,
    MOVES,
    SECOND_STAGE,
    SHIFT,
    SPLIT,
    Plan,
)
from mixdash.inference.reversible_jump.location_scale.split_merge import merge, split
from mixdash.inference.reversible_jump.mixture import SPARE, M, Mixture, V, W, adopt, copy_rows, new_mixture
from mixdash.inference.reversible_jump.plan import draw_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel


@inner
def _jump(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    k: int,
    fit: float,
    scratch: Scratch,
    counts: Ints,
) -> tuple[int, float]:
    """Moves picked independently, so that their sequence is reversible as a whole."""
    target, atoms = plan.target, plan.surrogate
    for _ in range(plan.moves):
        move = plan.menu[int(rng.random() * len(plan.menu))]
        counts[0, move] += 1
        if move == LANGEVIN:
            before = fit
            k, fit = langevin(rng, target, atoms, mixture, k, fit, scratch)
            counts[1, move] += fit != before
            continue
        needed = fit - rng.standard_exponential()  # the log likelihood that the proposal must beat
        if move == SPLIT:
            added, log_odds = split(rng, target, mixture, k)
        elif move == MERGE:
            added, log_odds = merge(rng, target, mixture, k)
        elif move == BIRTH:
            added, log_odds = birth(rng, target, atoms, mixture, k)
        elif move == SHIFT:
            added, log_odds = shift(rng, target, mixture, k)
        else:
            added, log_odds = death(rng, target, atoms, mixture, k)
        new_k = k + 1 if move in (SPLIT, BIRTH) else k - (move != SHIFT)
        needed -= log_odds + target.log_order[new_k] - target.log_order[k]
        if not needed < np.inf:  # NaN too
            continue
        for slot in range(k + (move == BIRTH), k + added):  # a birth has filled its own
            fill(atoms, mixture, slot)
        proposed = log_likelihood(atoms, mixture, k + added, needed)
        if proposed > needed:
            k, fit = adopt(atoms, mixture, k + added), proposed
            counts[1, move] += 1
    return k, fit


@inner
def exact_fit(pages: Floats, mixture: Mixture, k: int) -> float:
    total = 0.0
    for page in range(len(pages)):
        total += evaluate(pages[page], mixture, k)
    return total


@inner
def _log_prior_mass(target: MixtureTarget, parts: Floats, k: int) -> float:
    """The prior density of a mixture, times the volume in which its points would hold it."""
    hyper, total = target.family, target.log_order[k]
    for j in range(k):
        w, m, v = parts[j, W], parts[j, M], parts[j, V]
        total += target.alpha * math.log(w) - hyper.gamma * math.log(v) - prior_rate(m, hyper) / v
        size = target.n * w
        total += 3 - 0.5 * math.log((hyper.tau + size) * (hyper.gamma + size) * (target.alpha + size))
    return total


@inner
def _allocate(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    k: int,
    r: int,
    blocks: Floats,
    workspace: OutlierSums,
) -> tuple[int, float]:
    """A partition given the mixture, and the log likelihood. The r farthest outliers are left out."""
    outliers = plan.outliers
    pages, more = (plan.inliers, outliers[r:]) if r else (plan.pages, outliers[:0])
    h, fit = draw_partition(rng, pages, more, mixture, k, plan.exact, blocks)
    for i in range(r):  # for the value before it was rounded
        fit += draw_partition(rng, outliers[i : i + 1], outliers[:0], mixture, k, False, workspace.spare)[1]
        copy_rows(workspace.spare, workspace.blocks, 1, 1 << i)
    return h, fit


@kernel
def _iterate(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    scratch: Scratch,
    workspace: OutlierSums,
    before: Floats,
    blocks: Floats,
    h: int,
    every: int,
    saved: Floats,
    trace: Ints,
    counts: Ints,
) -> tuple[int, float]:
    """Fill `trace` with h, and `saved` with the blocks of every `every`-th iteration.

    `counts` takes the moves tried and accepted. Returns the rows saved, and the last mixture's height.
    """
    k = rows = 0
    for iteration in range(len(trace)):
        k = draw_k(rng, plan.k_given_h, h)
        draw_mixture(rng, plan.target.alpha, plan.target.family, blocks, h, k, mixture.parts)
        k_before, error = k, 0.0
        if not plan.exact:
            copy_rows(mixture.parts, before, k, 0)
            error = exact_fit(plan.pages, mixture, k)
        fit = evaluate(plan.surrogate, mixture, k)
        error -= fit
        k, fit = _jump(rng, plan, mixture, k, fit, scratch, counts)
        r, chance = 0, rng.random()
        while r < len(plan.outliers) and plan.outlier_chances[r] <= chance:
            r += 1
        for last in range(plan.exact, 2):  # the likelihood comes with the partition, which a refusal wastes
            h, exact = _allocate(rng, plan, mixture, k, r, blocks, workspace)
            if last:
                break
            counts[0, SECOND_STAGE] += 1
            if exact - fit > error - rng.standard_exponential():
                counts[1, SECOND_STAGE] += 1
                break
            k = k_before
            copy_rows(before, mixture.parts, k, 0)
        if r:
            h = place_outliers(
                rng, Model(plan.target.alpha, plan.target.family), plan.log_v, blocks, h, r, workspace
            )
        trace[iteration] = h
        if (iteration + 1) % every == 0:
            copy_rows(blocks, saved, h, rows)
            rows += h
    return rows, exact_fit(plan.pages, mixture, k) + _log_prior_mass(plan.target, mixture.parts, k)


@kernel
def log_likelihoods(pages: Floats, mixture: Mixture, mixtures: Floats) -> Floats:
    """The exact log likelihood of each of `mixtures`, given as [mixture, component, W M V]."""
    result = np.empty(len(mixtures))
    for row in range(len(mixtures)):
        copy_rows(mixtures[row], mixture.parts, mixtures.shape[1], 0)
        result[row] = exact_fit(pages, mixture, mixtures.shape[1])
    return result


def walk(plan: Plan, iterations: int, every: int, rng: np.random.Generator, state: Floats) -> Walk:
    """Go on from the blocks of a partition."""
    hmax, kmax = plan.k_given_h.shape
    width = max(plan.pages.shape[2], plan.surrogate.shape[1])
    mixture = new_mixture(kmax + SPARE, width)
    scratch, workspace = new_scratch(width), new_outlier_sums(len(plan.outliers), hmax, kmax)
    blocks, before = np.empty((kmax, 3)), np.empty_like(mixture.parts)
    blocks[: len(state)] = state
    saved, h = np.empty((iterations // every * hmax, 3)), np.empty(iterations, np.int64)
    counts = np.zeros((2, len(MOVES)), np.int64)
    rows, height = _iterate(
        rng, plan, mixture, scratch, workspace, before, blocks, len(state), every, saved, h, counts
    )
    undone = counts[0, SECOND_STAGE] - counts[1, SECOND_STAGE]
    return Walk(
        blocks[: h[-1]].copy(), h, saved[:rows], Acceptance.of(MOVES, counts), undone=undone, height=height
    )

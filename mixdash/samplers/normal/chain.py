"""One chain, advanced by one stretch of iterations.

An iteration draws k and a mixture given the partition, makes a number of reversible moves, and draws
a partition again. For many atoms the moves see a condensed stand-in, and then stand or fall together
by the exact likelihood (the surrogate transition of Liu 2001), so the chain is exact at any n. The acceptance
ratio is that of exact to stand-in likelihood after the moves, over the same before them.
"""

import math

import numpy as np

from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel
from mixdash.samplers.ensemble import Acceptance, Walk
from mixdash.samplers.jumps import SPARE, M, Mixture, V, W, adopt, copy_rows, new_mixture
from mixdash.samplers.model import Model
from mixdash.samplers.normal.far import FarSums, new_far_sums, place_far
from mixdash.samplers.normal.gibbs import draw_mixture, draw_partition
from mixdash.samplers.normal.mixture import MixtureTarget, evaluate, fill, log_likelihood, prior_rate
from mixdash.samplers.normal.newton import Scratch, new_scratch, newton
from mixdash.samplers.normal.pairs import merge, split
from mixdash.samplers.normal.plan import BIRTH, CONFIRM, MERGE, MOVES, NEWTON, SHIFT, SPLIT, Plan
from mixdash.samplers.normal.singles import birth, death, shift


@inner
def _jump(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    k: int,
    fit: float,
    scratch: Scratch | None,
    counts: Ints,
) -> tuple[int, float]:
    """Moves picked independently, so that their sequence is reversible as a whole."""
    target, atoms = plan.target, plan.stand_in
    for _ in range(plan.moves):
        move = plan.menu[int(rng.random() * len(plan.menu))]
        counts[0, move] += 1
        if move == NEWTON:
            before = fit
            if scratch is not None:
                k, fit = newton(rng, target, atoms, mixture, k, fit, scratch)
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
def _deal_out(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    k: int,
    r: int,
    blocks: Floats,
    room: FarSums | None,
) -> tuple[int, float]:
    """A partition given the mixture, and the log likelihood. The r farthest values go to `room` instead."""
    far = plan.far
    pages, more = (plan.near, far[r:]) if r else (plan.pages, far[:0])
    h, fit = draw_partition(rng, pages, more, mixture, k, plan.exact, blocks)
    if room is not None:
        for i in range(r):  # for the value before it was rounded
            fit += draw_partition(rng, far[i : i + 1], far[:0], mixture, k, False, room.spare)[1]
            copy_rows(room.spare, room.blocks, 1, 1 << i)
    return h, fit


@kernel
def _iterate(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    scratch: Scratch | None,
    room: FarSums | None,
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
    Without `scratch` and `room`, Newton's step and that of the far values are not compiled.
    """
    k = rows = 0
    for iteration in range(len(trace)):
        k, chance = h, rng.random()
        while plan.k_given_h[h - 1, k - 1] <= chance:
            k += 1
        draw_mixture(rng, plan.target.alpha, plan.target.family, blocks, h, k, mixture.parts)
        k_before, error = k, 0.0
        if not plan.exact:
            copy_rows(mixture.parts, before, k, 0)
            error = exact_fit(plan.pages, mixture, k)
        fit = evaluate(plan.stand_in, mixture, k)
        error -= fit
        k, fit = _jump(rng, plan, mixture, k, fit, scratch, counts)
        r, chance = 0, rng.random()
        while r < len(plan.far) and plan.far_chances[r] <= chance:
            r += 1
        for last in range(plan.exact, 2):  # the likelihood comes with the partition, which a refusal wastes
            h, exact = _deal_out(rng, plan, mixture, k, r, blocks, room)
            if last:
                break
            counts[0, CONFIRM] += 1
            if exact - fit > error - rng.standard_exponential():
                counts[1, CONFIRM] += 1
                break
            k = k_before
            copy_rows(before, mixture.parts, k, 0)
        if room is not None and r:
            h = place_far(rng, Model(plan.target.alpha, plan.target.family), plan.log_v, blocks, h, r, room)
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
    width = max(plan.pages.shape[2], plan.stand_in.shape[1])
    mixture = new_mixture(kmax + SPARE, width)
    scratch, room = (
        (None, None) if plan.is_plain else (new_scratch(width), new_far_sums(len(plan.far), hmax, kmax))
    )
    blocks, before = np.empty((kmax, 3)), np.empty_like(mixture.parts)
    blocks[: len(state)] = state
    saved, h = np.empty((iterations // every * hmax, 3)), np.empty(iterations, np.int64)
    counts = np.zeros((2, len(MOVES)), np.int64)
    rows, height = _iterate(
        rng, plan, mixture, scratch, room, before, blocks, len(state), every, saved, h, counts
    )
    undone = counts[0, CONFIRM] - counts[1, CONFIRM]
    return Walk(
        blocks[: h[-1]].copy(), h, saved[:rows], Acceptance.of(MOVES, counts), undone=undone, height=height
    )

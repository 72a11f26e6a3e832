"""One chain, advanced as the normal family's is: Gibbs steps around a series of reversible moves.

Where the moves see a surrogate, acceptance is delayed as in `location_scale/chain.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.inference.ensemble import Acceptance, Walk
from mixdash.inference.reversible_jump.mixture import Mixture, adopt, copy_rows, new_mixture
from mixdash.inference.reversible_jump.plan import draw_k
from mixdash.inference.reversible_jump.rates.mixture import (
    A,
    B,
    draw_mixture,
    draw_partition,
    evaluate,
    fill,
    log_likelihood,
)
from mixdash.inference.reversible_jump.rates.moves import RateTarget, birth, death, merge, reshape, split
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel
from mixdash.runtime.variates import index_below

SPLIT, MERGE, BIRTH, DEATH, RESHAPE, SECOND_STAGE = range(6)
MOVES = dict(enumerate(("Split", "Merge", "Birth", "Death", "Reshape", "Delayed acceptance")))
MENU = np.repeat([SPLIT, MERGE, BIRTH, DEATH, RESHAPE], [3, 3, 1, 1, 3])


class RatePlan(NamedTuple):
    target: RateTarget
    k_given_h: Floats  # [h - 1, k - 1]: cumulative probabilities
    pages: Floats
    surrogate: Floats  # one page
    exact: bool  # whether that is the data themselves
    menu: Ints
    moves: int


@inner
def _jump(
    rng: np.random.Generator,
    plan: RatePlan,
    mixture: Mixture,
    k: int,
    fit: float,
    spare: Floats,
    counts: Ints,
) -> tuple[int, float]:
    """Moves picked independently, so that their sequence is reversible as a whole."""
    target, atoms = plan.target, plan.surrogate[0]
    for _ in range(plan.moves):
        move = plan.menu[index_below(rng, len(plan.menu))]
        counts[0, move] += 1
        if move == SPLIT:
            (added, log_odds), new_k = split(rng, target, mixture, k), k + 1
        elif move == MERGE:
            (added, log_odds), new_k = merge(rng, target, mixture, k), k - 1
        elif move == BIRTH:
            (added, log_odds), new_k = birth(rng, target, mixture, k, spare), k + 1
        elif move == DEATH:
            (added, log_odds), new_k = death(rng, target, mixture, k), k - 1
        else:
            (added, log_odds), new_k = reshape(rng, target, mixture, k), k
        needed = fit - rng.standard_exponential() - log_odds - target.log_order[new_k] + target.log_order[k]
        if needed < np.inf:  # and not NaN
            for slot in range(k, k + added):
                fill(atoms, mixture, slot)
            proposed = log_likelihood(atoms, mixture, k + added, needed)
            if proposed > needed:
                k, fit = adopt(atoms, mixture, k + added), proposed
                counts[1, move] += 1
    return k, fit


@inner
def _height(target: RateTarget, parts: Floats, k: int, fit: float) -> float:
    """As in BIC, less what the prior charges for far rates. Their `fit` alone swings widely between draws."""
    (y, z), height = target.model.family.prior_sums(), fit - 0.5 * k * math.log(target.n)
    for j in range(k):
        height += min(y * parts[j, A] + z * parts[j, B] - target.log_norm, 0.0)
    return height


@kernel
def _iterate(
    rng: np.random.Generator,
    plan: RatePlan,
    mixture: Mixture,
    before: Floats,
    blocks: Floats,
    h: int,
    every: int,
    saved: Floats,
    trace: Ints,
    counts: Ints,
) -> tuple[int, float]:
    """Fill `trace` with h, and `saved` with some iterations' blocks. Returns their rows, and a height."""
    rows, height = 0, 0.0
    for iteration in range(len(trace)):
        k = draw_k(rng, plan.k_given_h, h)
        draw_mixture(rng, plan.target.model, blocks, h, k, mixture.parts)
        copy_rows(mixture.parts, before, k, 0)
        exact = 0.0 if plan.exact else evaluate(plan.pages, mixture, k)
        fit = evaluate(plan.surrogate, mixture, k)
        new_k, new_fit = _jump(rng, plan, mixture, k, fit, blocks[0], counts)
        counts[0, SECOND_STAGE] += not plan.exact
        if (
            plan.exact
            or evaluate(plan.pages, mixture, new_k) - new_fit > exact - fit - rng.standard_exponential()
        ):
            counts[1, SECOND_STAGE] += not plan.exact
            k, fit = new_k, new_fit
        else:
            copy_rows(before, mixture.parts, k, 0)
        height = _height(plan.target, mixture.parts, k, fit)
        h = trace[iteration] = draw_partition(rng, plan.pages, mixture, k, blocks)
        if (iteration + 1) % every == 0:
            copy_rows(blocks, saved, h, rows)
            rows += h
    return rows, height


def walk(plan: RatePlan, iterations: int, every: int, rng: np.random.Generator, state: Floats) -> Walk:
    """Go on from the blocks of a partition."""
    (hmax, kmax), width = plan.k_given_h.shape, state.shape[1]
    mixture = new_mixture(kmax + 2, max(plan.pages.shape[2], plan.surrogate.shape[2]))
    blocks = np.pad(state, ((0, kmax - len(state)), (0, 0)))
    saved = np.empty((iterations // every * hmax, width))
    h, counts = np.empty(iterations, np.int64), np.zeros((2, len(MOVES)), np.int64)
    rows, height = _iterate(
        rng, plan, mixture, mixture.parts.copy(), blocks, len(state), every, saved, h, counts
    )
    moves, undone = Acceptance.of(MOVES, counts), counts[0, SECOND_STAGE] - counts[1, SECOND_STAGE]
    return Walk(blocks[: h[-1]].copy(), h, saved[:rows], moves, undone=undone, height=height)

"""One chain, advanced by one stretch of iterations.

An iteration draws k and a mixture given the partition, makes a number of reversible moves, and draws
a partition again. For many atoms the moves see a condensed stand-in, and then stand or fall together
by the exact likelihood (Liu's surrogate transition), so the chain is exact at any n.
"""

import math
from dataclasses import dataclass

import numpy as np

from mixdash.data.atoms import aligned
from mixdash.data.sample import Sample
from mixdash.families.normal import Hyper
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel
from mixdash.runtime.work import generator
from mixdash.samplers.gaps import Depths, Ground, find_gaps, ground_of
from mixdash.samplers.normal.far import Subsets, new_subsets, place_far
from mixdash.samplers.normal.gibbs import draw_mixture, draw_partition
from mixdash.samplers.normal.mixture import (
    SPARE,
    TRIAL,
    M,
    Mixture,
    Target,
    V,
    W,
    adopt,
    evaluate,
    fill,
    log_likelihood,
    prior_rate,
)
from mixdash.samplers.normal.newton import COORDINATES, Scratch, newton
from mixdash.samplers.normal.pairs import merge, split
from mixdash.samplers.normal.plan import BIRTH, FIRST_BINS, MERGE, NEWTON, SPLIT, Plan, lay_out, make_plan
from mixdash.samplers.normal.singles import birth, death


@inner
def _wander(
    rng: np.random.Generator, plan: Plan, mixture: Mixture, k: int, fit: float, scratch: Scratch
) -> tuple[int, float]:
    """Moves picked independently, so that their sequence is reversible as a whole."""
    target, atoms = plan.target, plan.stand_in
    for _ in range(plan.moves):
        move = plan.menu[int(rng.random() * len(plan.menu))]
        if move == NEWTON:
            k, fit = newton(rng, target, atoms, mixture, k, fit, scratch)
            continue
        needed = fit - rng.standard_exponential()  # the log likelihood that the proposal must beat
        if move == SPLIT:
            added, log_odds = split(rng, target, mixture, k)
        elif move == MERGE:
            added, log_odds = merge(rng, target, mixture, k)
        elif move == BIRTH:
            added, log_odds = birth(rng, target, atoms, mixture, k)
        else:
            added, log_odds = death(rng, target, atoms, mixture, k)
        new_k = k + 1 if move in (SPLIT, BIRTH) else k - 1
        needed -= log_odds + target.log_order[new_k] - target.log_order[k]
        if not needed < np.inf:  # NaN too
            continue
        for slot in range(k + (move == BIRTH), k + added):  # a birth has filled its own
            fill(atoms, mixture, slot)
        proposed = log_likelihood(atoms, mixture, k + added, needed)
        if proposed > needed:
            k, fit = adopt(atoms, mixture, k + added), proposed
    return k, fit


@inner
def exact_fit(pages: Floats, mixture: Mixture, k: int) -> float:
    total = 0.0
    for page in range(len(pages)):
        total += evaluate(pages[page], mixture, k)
    return total


@inner
def copy_rows(source: Floats, target: Floats, rows: int, start: int) -> None:
    for row in range(rows):
        for field in range(source.shape[1]):
            target[start + row, field] = source[row, field]


@inner
def _log_prior_mass(target: Target, parts: Floats, k: int) -> float:
    """The prior density of a mixture, times the volume in which its points would hold it."""
    hyper, total = target.hyper, target.log_order[k]
    for j in range(k):
        w, m, v = parts[j, W], parts[j, M], parts[j, V]
        total += hyper.alpha * math.log(w) - hyper.gamma * math.log(v) - prior_rate(m, hyper) / v
        size = target.n * w
        total += 3 - 0.5 * math.log((hyper.tau + size) * (hyper.gamma + size) * (hyper.alpha + size))
    return total


@inner
def _redraw(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    k: int,
    blocks: Floats,
    spare: Floats,
    room: Subsets,
) -> int:
    """A partition given the mixture, in which the r farthest values, if any, are then placed anew."""
    far, r = plan.far, 0
    chance = rng.random() if len(far) else 0.0
    while r < len(far) and plan.far_chances[r] <= chance:
        r += 1
    pages, more = (plan.near, far[r:]) if r else (plan.pages, far[:0])
    h = draw_partition(rng, pages, more, mixture, k, plan.exact, blocks)
    for i in range(r):  # for the value before it was rounded
        draw_partition(rng, far[i : i + 1], far[:0], mixture, k, False, spare)
        copy_rows(spare, room.blocks, 1, 1 << i)
    return place_far(rng, plan.target.hyper, plan.log_v, blocks, h, r, room) if r else h


@kernel
def _iterate(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    scratch: Scratch,
    room: Subsets,
    spare: Floats,
    before: Floats,
    blocks: Floats,
    h: int,
    every: int,
    saved: Floats,
    trace: Ints,
) -> tuple[int, int, float]:
    """Fill `trace` with h, and `saved` with the blocks of every `every`-th iteration.

    Returns the rows saved, how often the exact likelihood undid the moves, and the last mixture's height.
    """
    k = rows = undone = 0
    for iteration in range(len(trace)):
        k, chance = h, rng.random()
        while plan.k_given_h[h - 1, k - 1] <= chance:
            k += 1
        draw_mixture(rng, plan.target.hyper, blocks, h, k, mixture.parts)
        k_before, error = k, 0.0
        if not plan.exact:
            copy_rows(mixture.parts, before, k, 0)
            error = exact_fit(plan.pages, mixture, k)
        fit = evaluate(plan.stand_in, mixture, k)
        error -= fit
        k, fit = _wander(rng, plan, mixture, k, fit, scratch)
        if (
            not plan.exact
            and not exact_fit(plan.pages, mixture, k) - fit > error - rng.standard_exponential()
        ):
            k, undone = k_before, undone + 1
            copy_rows(before, mixture.parts, k, 0)
        h = _redraw(rng, plan, mixture, k, blocks, spare, room)
        trace[iteration] = h
        if (iteration + 1) % every == 0:
            copy_rows(blocks, saved, h, rows)
            rows += h
    return rows, undone, exact_fit(plan.pages, mixture, k) + _log_prior_mass(plan.target, mixture.parts, k)


def new_mixture(slots: int, width: int) -> Mixture:
    return Mixture(np.zeros((slots, TRIAL + 1)), aligned(slots, width), aligned(width))


@kernel
def log_likelihoods(pages: Floats, mixture: Mixture, mixtures: Floats) -> Floats:
    """The exact log likelihood of each of `mixtures`, given as [mixture, component, W M V]."""
    result = np.empty(len(mixtures))
    for row in range(len(mixtures)):
        copy_rows(mixtures[row], mixture.parts, mixtures.shape[1], 0)
        result[row] = exact_fit(pages, mixture, mixtures.shape[1])
    return result


@dataclass(frozen=True)
class Stretch:
    """A task: go on from the partition `blocks`, for `cells` runs of `thin` iterations.

    With a `ground`, `searches` draws of each cell are searched for gaps.
    """

    plan: Plan
    blocks: Floats
    cells: int
    thin: int
    stream: tuple[int, ...]  # the seed, and which stretch of which chain this is
    ground: Ground | None = None
    searches: int = 1


@dataclass(frozen=True)
class Walked:
    blocks: Floats  # the last partition
    trace: Ints  # [cell, iteration]: h
    saved: Floats  # the blocks of each cell's last partition
    depths: Depths  # [cell, search, gap]
    undone: int
    height: float  # roughly, the log posterior mass of the mode that the chain is in


def advance(stretch: Stretch) -> Walked:
    plan = stretch.plan
    hmax, kmax = plan.k_given_h.shape
    width = max(plan.pages.shape[2], plan.stand_in.shape[1])
    mixture = new_mixture(kmax + SPARE, width)
    scratch = Scratch(
        np.empty(SPARE, np.int64),
        aligned(COORDINATES + 1, width),
        np.empty((COORDINATES, COORDINATES)),
        np.empty(COORDINATES),
        np.empty(COORDINATES),
    )
    blocks, h = np.empty((kmax, 3)), len(stretch.blocks)
    blocks[:h] = stretch.blocks
    cells, searches, every = stretch.cells, stretch.searches, stretch.thin // stretch.searches
    saved, trace = np.empty((cells * searches * hmax, 3)), np.empty(cells * stretch.thin, np.int64)
    rng, before = generator(*stretch.stream), np.empty_like(mixture.parts)
    room, spare = new_subsets(len(plan.far), hmax), np.empty_like(blocks)
    rows, undone, height = _iterate(
        rng, plan, mixture, scratch, room, spare, before, blocks, h, every, saved, trace
    )
    saved, sizes = saved[:rows], trace[every - 1 :: every]
    depths = find_gaps(stretch.ground, saved, sizes)[0] if stretch.ground else np.zeros((0, 0), np.float32)
    return Walked(
        blocks[: trace[-1]].copy(),
        trace.reshape(cells, -1),
        saved[np.repeat(np.arange(len(sizes)) % searches == searches - 1, sizes)],
        depths.reshape(cells, searches, depths.shape[1]),
        undone,
        height,
    )


def compile_kernels(_: None) -> None:
    """A task that compiles the kernels, or loads them from disk, by running them on next to nothing."""
    if not _iterate.signatures:  # type: ignore[attr-defined]
        layout = lay_out(np.array([[-1.0, 1.0], [1.0, 1.0], [0.0, 0.0]]), FIRST_BINS)
        plan = make_plan(layout, Hyper(1.0, 0.0, 1.0, 1.0, 1.0), np.zeros(1))
        ground = ground_of(Sample(np.arange(2.0)), None)
        advance(Stretch(plan, np.array([[2.0, 0.0, 2.0]]), 1, 1, (0,), ground))
        log_likelihoods(layout.pages, new_mixture(1, layout.pages.shape[2]), np.ones((1, 1, 3)))

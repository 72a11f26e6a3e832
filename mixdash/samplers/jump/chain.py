"""One chain, advanced by one stretch of iterations.

An iteration draws k and a mixture given the partition, makes a number of reversible moves, and draws
a partition again. For many atoms the moves see a condensed stand-in, and then stand or fall together
by the exact likelihood (Liu's surrogate transition), so the chain is exact at any n.
"""

import math
from dataclasses import dataclass

import numpy as np

from mixdash.model.arrays import Floats, Ints
from mixdash.model.blocks import Hyper
from mixdash.model.jit import inner, kernel
from mixdash.samplers.atoms import aligned
from mixdash.samplers.jump.gibbs import draw_mixture, draw_partition
from mixdash.samplers.jump.mixture import (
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
from mixdash.samplers.jump.newton import COORDINATES, Scratch, newton
from mixdash.samplers.jump.pairs import merge, split
from mixdash.samplers.jump.plan import (
    BIRTH,
    FIRST_BINS,
    MERGE,
    NEWTON,
    SPLIT,
    Plan,
    lay_out,
    make_plan,
)
from mixdash.samplers.jump.singles import birth, death
from mixdash.samplers.work import generator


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


@kernel
def _iterate(
    rng: np.random.Generator,
    plan: Plan,
    mixture: Mixture,
    scratch: Scratch,
    before: Floats,
    blocks: Floats,
    h: int,
    thin: int,
    saved: Floats,
    trace: Ints,
) -> tuple[int, int, float]:
    """Fill `trace` with h, and `saved` with the blocks of every `thin`-th iteration.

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
        h = draw_partition(rng, plan.pages, mixture, k, plan.exact, blocks)
        trace[iteration] = h
        if (iteration + 1) % thin == 0:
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
    """A task: go on from the partition `blocks`, for `cells` runs of `thin` iterations."""

    plan: Plan
    blocks: Floats
    cells: int
    thin: int
    stream: tuple[int, ...]  # the seed, and which stretch of which chain this is


@dataclass(frozen=True)
class Walked:
    blocks: Floats  # the last partition
    trace: Ints  # [cell, iteration]: h
    saved: Floats  # the blocks of each cell's last partition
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
    saved, trace = np.empty((stretch.cells * hmax, 3)), np.empty(stretch.cells * stretch.thin, np.int64)
    rng, before = generator(*stretch.stream), np.empty_like(mixture.parts)
    rows, undone, height = _iterate(
        rng, plan, mixture, scratch, before, blocks, h, stretch.thin, saved, trace
    )
    return Walked(
        blocks[: trace[-1]].copy(), trace.reshape(stretch.cells, -1), saved[:rows].copy(), undone, height
    )


def compile_kernels(_: None) -> None:
    """A task that compiles the kernels, or loads them from disk, by running them on next to nothing."""
    if not _iterate.signatures:  # type: ignore[attr-defined]
        layout = lay_out(np.array([[-1.0, 1.0], [1.0, 1.0], [0.0, 0.0]]), FIRST_BINS)
        plan = make_plan(layout, Hyper(1.0, 0.0, 1.0, 1.0, 1.0), np.zeros(1))
        advance(Stretch(plan, np.array([[2.0, 0.0, 2.0]]), 1, 1, (0,)))
        log_likelihoods(layout.pages, new_mixture(1, layout.pages.shape[2]), np.ones((1, 1, 3)))

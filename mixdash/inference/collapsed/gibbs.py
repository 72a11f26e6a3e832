"""Gibbs steps, which are never refused: for each allocation (Nobile 2005), and for latent values."""

import math

import numpy as np

from mixdash.families.blocks import MEAN, SIZE, add, clear, remove
from mixdash.inference.collapsed.state import (
    FIRST,
    AllocationTarget,
    Workspace,
    copy,
    draw_index,
    log_predictive,
    prepare,
    tally,
)
from mixdash.runtime.jit import inner


@inner
def gibbs(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> None:
    """For each i in turn, Pr[g_i = j | the rest] ∝ (alpha + n_j) p(y_i | the other points of j)."""
    for j in range(k):
        prepare(target, state, j)
    for i in range(len(state.g)):
        one, old = state.ones[i], state.g[i]
        copy(state, old, FIRST)  # most points stay, and restoring is cheaper than adding again
        remove(state.blocks[old], one)
        prepare(target, state, old)
        for j in range(k):
            state.odds[j] = log_predictive(target, state, j, one)
        new = draw_index(rng, state.odds, k)
        if new == old:
            copy(state, FIRST, old)
        else:
            state.g[i] = new
            add(state.blocks[new], one)
            prepare(target, state, new)


@inner
def unround(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> None:
    """Draw each component's parameters, then each true value, and forget the parameters."""
    family, parameters = target.model.family, state.predictors[:, : state.blocks.shape[1]]
    for j in range(k):
        family.draw_parameters(rng, state.blocks[j], parameters[j])
    for i in range(len(state.g)):
        state.ones[i, MEAN] = family.draw_latent(rng, parameters[state.g[i]], target.known[i])
    tally(state, k)


@inner
def impute(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> None:
    """Draw each component's parameters; then each incomplete row's component, and its empty cells given that.

    Its component is drawn with those cells integrated out, or their last values would hold it in place. No
    component is filled or emptied, so the prior on k does not enter.
    """
    if not len(target.incomplete):
        return
    family, blocks = target.model.family, state.blocks
    parameters = state.predictors[:, : blocks.shape[1]]
    for j in range(k):
        clear(parameters[j])
        family.draw_parameters(rng, blocks[j], parameters[j])
    for place in range(len(target.incomplete)):
        i, observed = target.incomplete[place], target.observed[place]
        if blocks[state.g[i], SIZE] > 1:
            blocks[state.g[i], SIZE] -= 1
            for j in range(k):
                m = blocks[j, SIZE]
                fit = family.log_observed(parameters[j], observed) if m else -np.inf
                state.odds[j] = math.log(target.model.alpha + m) + fit
            state.g[i] = draw_index(rng, state.odds, k)
            blocks[state.g[i], SIZE] += 1
        family.complete(rng, parameters[state.g[i]], observed, state.ones[i])
    tally(state, k)

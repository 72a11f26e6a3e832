"""Chains with k fixed and hyperpriors on tau and on each column's delta, for a family whose blocks are sums.

As in `location_scale.py`, a sweep moves those given the partition, with the components integrated out. It
then draws the components, and the allocations given them.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mixdash.families.blocks import SIZE, add, clear
from mixdash.inference.collapsed.state import draw_index
from mixdash.inference.divisive_clustering import blocks_of, centres_of, divisive_partitions
from mixdash.inference.model import Model, log_block_weights
from mixdash.partition_prior.identities import log_labellings, mix_over_k
from mixdash.partition_prior.priors import log_prior_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel
from mixdash.runtime.linear import dot
from mixdash.runtime.variates import log_gamma
from mixdash.runtime.work import generator

FIRST_SCALE = 0.1
FACTORS = 3.0 ** np.arange(-5, 4)


class Scales(NamedTuple):
    """In their units, 1 / (1 + tau) is uniform and so is each delta, between `low` and `high`."""

    model: Model  # with each of them at 1
    low: Floats
    high: Floats
    coupled: int  # how many columns share one covariance

    def at(self, scales: Floats) -> Model:
        family = type(self.model.family)(
            *(value.copy() if np.ndim(value) else value for value in self.model.family)
        )
        for which, scale in enumerate(scales.tolist()):
            family = family.rescaled(which, scale)
        return Model(self.model.alpha, family)


class Tallied(NamedTuple):
    blocks: Floats
    components: Floats
    odds: Floats


def _best_scales(blocks: Floats, prior: Scales, scales: Floats) -> tuple[float, Floats]:
    """(log weight, scales) after tau, and all the deltas together, have each been searched twice."""
    is_tau, best = np.arange(len(scales)) == 0, -np.inf
    for moved in (is_tau, ~is_tau) * 2:
        trials = np.clip(scales * FACTORS[:, None] ** moved, 2 * prior.low, 0.9 * prior.high)
        weights = [log_block_weights(blocks, prior.at(trial)).sum() for trial in trials]
        score = weights + np.log(trials).sum(axis=1) - 2 * np.log1p(trials[:, 0])
        best, scales = float(score.max()), trials[score.round(6).argmax()]
    return best, scales


def _pooled_variances(places: Floats, g: Ints) -> Floats:
    """Within the blocks, of each column."""
    return ((places - centres_of(places, g)[g]) ** 2).mean(axis=0)


def best_starts(
    ones: Floats, places: Floats, prior: Scales, kmax: int, cuts: list[Ints] | None
) -> tuple[list[tuple[Ints, Floats]], int]:
    """For k = 1..kmax, the likeliest of the `cuts`, or else of the `divisive_partitions`, into at most k
    blocks, with its scales; and the number of blocks in the likeliest of all when k ~ Poisson(1)."""

    @cache
    def at_best(labels: tuple[int, ...]) -> tuple[float, Floats]:
        g = np.array(labels)
        first = np.append(FIRST_SCALE, _pooled_variances(places, g))[: len(prior.low)]
        return _best_scales(blocks_of(ones, g), prior, first)

    model = prior.at(np.minimum(FIRST_SCALE, prior.high))
    cuts = cuts or divisive_partitions(ones, places, model, kmax, lambda g: at_best(tuple(g))[0])
    score, scales = zip(*(at_best(tuple(g)) for g in cuts), strict=True)
    best = [np.argmax(score + row) for row in log_labellings(kmax, len(cuts))]
    log_v, _ = mix_over_k(log_prior_k("poisson:1", kmax), len(ones), prior.model.alpha, len(cuts))
    return [(cuts[at], scales[at]) for at in best], int(np.argmax(score + log_v)) + 1


def run_chains(
    ones: Floats, prior: Scales, chains: int, sweeps: int, seed: int, task: tuple[int, tuple[Ints, Floats]]
) -> Floats:
    """[chain, sweep, scale]: logs with k components, without the first third of the sweeps."""
    k, (g, scales) = task
    draws = np.empty((chains, sweeps, len(scales)))
    workspace = Tallied(np.zeros((k, ones.shape[1])), np.zeros((k, ones.shape[1])), np.zeros(k))
    for chain, of_chain in enumerate(draws):
        _run(
            generator(seed, 5, k, chain),
            ones,
            prior._replace(model=prior.at(scales)),
            g.astype(np.int64),
            scales.copy(),
            workspace,
            of_chain,
        )
    return draws[:, sweeps // 3 :]


@inner
def _log_likelihood(family: Any, which: int, blocks: Floats) -> float:
    total = 0.0
    for block in blocks:
        if block[SIZE]:
            total += family.log_scaled_terms(which, block)
    return total


@inner
def _move_scales(rng: np.random.Generator, family: Any, prior: Scales, blocks: Floats, scales: Floats) -> Any:
    """Random-walk Metropolis steps in the logs. The acceptance ratio is that of the blocks' marginal
    likelihoods, times that of tau / (1 + tau)² or of delta."""
    current, deltas = 0.0, len(scales) - 1
    for step in range(3 + deltas):
        which = max(step - 2, 0)
        if step == 0 or (which and prior.coupled < 2):
            current = _log_likelihood(family, which, blocks)
        columns = prior.coupled if which else deltas
        factor = math.exp(
            rng.standard_normal() * 2 / math.sqrt((1 + columns) * (1 + rng.random() * len(blocks)))
        )
        if prior.low[which] < scales[which] * factor < prior.high[which]:
            family = family.rescaled(which, factor)
            proposed = _log_likelihood(family, which, blocks)
            odds = factor if which else factor * ((1 + scales[0]) / (1 + scales[0] * factor)) ** 2
            if proposed - current + math.log(odds) > -rng.standard_exponential():
                scales[which], current = scales[which] * factor, proposed
            else:
                family = family.rescaled(which, 1 / factor)
    return family


@inner
def _sweeps(
    rng: np.random.Generator,
    ones: Floats,
    prior: Scales,
    g: Ints,
    scales: Floats,
    workspace: Tallied,
    draws: Floats,
) -> None:
    family, (k, width), (blocks, components, odds) = prior.model.family, workspace.blocks.shape, workspace
    for sweep in range(len(draws)):
        for j in range(k):
            clear(blocks[j])
            clear(components[j])
        for i in range(len(g)):
            add(blocks[g[i]], ones[i])
        family = _move_scales(rng, family, prior, blocks, scales)
        for which in range(len(scales)):
            draws[sweep, which] = math.log(scales[which])
        for j in range(k):
            family.draw_parameters(rng, blocks[j], components[j])
            components[j, SIZE] += log_gamma(rng, prior.model.alpha + blocks[j, SIZE])
        for i in range(len(g)):
            for j in range(k):
                odds[j] = dot(components[j], ones[i], width)
            g[i] = draw_index(rng, odds, k)


@kernel
def _run(
    rng: np.random.Generator,
    ones: Floats,
    prior: Scales,
    g: Ints,
    scales: Floats,
    workspace: Tallied,
    draws: Floats,
) -> None:
    """A step counts no references, so no family that one returns may reach a kernel, which would free it."""
    _sweeps(rng, ones, prior, g, scales, workspace, draws)

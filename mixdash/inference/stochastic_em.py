"""Stochastic EM (Celeux and Diebolt 1985), for partitions to start from and a bound on their evidence.

Each round draws a mixture given the blocks, and then the allocations and any empty cells given the mixture.
Unlike the distances of `divisive_clustering.py`, that suits categories, empty cells and many columns.
"""

from typing import NamedTuple

import numpy as np

from mixdash.data.rows import MOST_CORRELATED
from mixdash.data.sample import Sample
from mixdash.families.blocks import SUMS
from mixdash.inference.bridge_sampling import mixtures_given
from mixdash.inference.divisive_clustering import blocks_of, halves, two_means
from mixdash.inference.model import Model, log_block_weights
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.priors import log_prior_k
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.work import generator

TRIAL_ROUNDS, ROUNDS = 6, 12
PATIENCE = 4  # cuts past the best, after which no more are tried
AXES = 2  # principal ones, along which a cut is tried


class Refined(NamedTuple):
    g: Ints
    ones: Floats  # completed
    bounds: Floats  # on log S_h, from each of the later rounds

    @property
    def bound(self) -> float:
        return float(self.bounds.mean())


def refined(ones: Floats, start: Refined, model: Model, rng: np.random.Generator, rounds: int) -> Refined:
    """A bound is the log of a partition's weight over the probability with which it was drawn.

    By Jensen's inequality its mean is at most log S_h, and reaches that where the blocks are plain.
    """
    (g, whole, _), bounds = start, []
    for _ in range(rounds):
        mixture = mixtures_given(blocks_of(whole, g), model, rng)
        terms = model.family.log_likelihoods(mixture, ones)
        used, drawn = np.unique((terms + rng.gumbel(size=terms.shape)).argmax(axis=0), return_inverse=True)
        if len(used) < len(mixture):  # a block would be lost
            bounds.append(log_block_weights(blocks_of(whole, g), model).sum())
            continue
        g, whole = drawn, model.family.completed(mixture, drawn, ones, rng)
        blocks = blocks_of(whole, g)
        log_chance = (mixture * blocks).sum() - log_sum(terms, axis=0).sum()
        bounds.append(log_block_weights(blocks, model).sum() - log_chance)
    return Refined(g, whole, np.array(bounds[rounds // 2 :]))


def _best_cut(
    ones: Floats, whole: Floats, places: Floats, d: int, model: Model, rng: np.random.Generator
) -> tuple[float, Bools]:
    """(gain in the bound, side). The first d `places` are numbers."""
    if not np.ptp(places, axis=0).any():
        return -np.inf, np.zeros(len(ones), bool)
    centred = places - places.mean(axis=0)
    axes = rng.standard_normal((centred.shape[1], AXES))
    for _ in range(ROUNDS):  # the power method, as the columns may be thousands
        axes = np.linalg.qr(centred.T @ (centred @ axes))[0]
    sides = [*halves((centred @ axes).round(9)).T]
    if (
        1 < d <= min(MOST_CORRELATED, len(ones) - 1)
        and np.ptp(numbers := whole[:, SUMS : SUMS + d], axis=0).any()
    ):
        merit, found = two_means(numbers)
        sides.append(found[:, merit.round(6).argmax()])
    starts = [Refined(side.astype(np.int64), whole, np.zeros(0)) for side in sides if side.any()]
    trials = [refined(ones, start, model, rng, TRIAL_ROUNDS) for start in starts]
    if not trials:
        return -np.inf, np.zeros(len(ones), bool)
    best = max(trials, key=lambda trial: trial.bound)
    undivided = refined(ones, Refined(0 * best.g, whole, np.zeros(0)), model, rng, TRIAL_ROUNDS)
    return best.bound - undivided.bound, best.g == 1


def likely_partitions(sample: Sample, rows: Ints, ones: Floats, model: Model, most: int) -> list[Refined]:
    """Of some `rows`, given as `ones` too, into 1, 2, ... blocks: each by the cut that gains most."""
    rng, d, log_v = generator(0, 12), sample.numbers, _log_v(len(ones), model, most)
    chosen = ones[:, ones.shape[1] - sum(sample.levels) :]
    places = np.hstack([sample.scores(rows)[:, :d].round(9), 2**0.5 * chosen])
    found = [
        refined(
            ones, Refined(np.zeros(len(ones), np.int64), np.nan_to_num(ones), np.zeros(0)), model, rng, ROUNDS
        )
    ]

    def cut(block: int) -> tuple[float, Bools]:
        own = found[-1].g == block
        return _best_cut(ones[own], found[-1].ones[own], places[own], d, model, rng)

    gains = [np.inf]  # a block's last gain stands for its next, until that is worked out
    while len(found) < min(
        most, int(np.argmax(log_v[: len(found)] + [each.bound for each in found])) + 1 + PATIENCE
    ):
        sides: dict[int, Bools] = {}
        while (block := int(np.argmax(gains))) not in sides:
            gains[block], sides[block] = cut(block)
        if gains[block] == -np.inf:
            break
        g = found[-1].g.copy()
        g[np.flatnonzero(g == block)[sides[block]]] = len(found)
        found.append(refined(ones, found[-1]._replace(g=g), model, rng, ROUNDS))
        gains[block] = np.inf
        gains.append(np.inf)
    return found


def _log_v(n: int, model: Model, most: int) -> Floats:
    return mix_over_k(log_prior_k("poisson:1", most), n, model.alpha, most)[0]


def likeliest(found: list[Refined], model: Model) -> Refined:
    """When k ~ Poisson(1). Its bounds are then on the log evidence, less the factor that all rows share."""
    log_v = _log_v(len(found[0].g), model, len(found))
    best = int(np.argmax(log_v + [each.bound for each in found]))
    return found[best]._replace(bounds=found[best].bounds + log_v[best])

"""Bridge sampling for the normalising constant of the marginal likelihoods, of which visits give ratios.

One f_k is found by bridge sampling (Meng and Wong 1996) between the posterior draws and a known density.
k is the smallest that was often visited, as its posterior is the simplest. Here that density is the mean of
the parameters' posteriors given some of the sampled partitions, in which the prior cancels.
"""

from functools import partial

import numpy as np
from scipy.special import expit, gammaln

from mixdash.families.blocks import MEAN, SIZE, SS
from mixdash.families.family import Family
from mixdash.inference.model import Model, log_block_weights
from mixdash.inference.partitions import Partitions
from mixdash.inference.run import Run
from mixdash.partition_prior.identities import log_coefficients
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.posterior import NormalisingConstant
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.numerics import log_sum, normalise
from mixdash.runtime.variates import log_gammas, resample
from mixdash.runtime.work import Work, generator

BATCH = 200_000  # numbers in a working array


def given_usual_k(run: Run, count: int) -> tuple[int, Partitions]:
    """That k, and equally weighted partitions from the posterior given it."""
    seen = np.bincount(run.record.partitions.h)
    k = int(np.argmax(seen >= 0.15 * seen.max()))
    draws = run.record.partitions.take(run.record.partitions.h <= k)
    by_h = log_coefficients(run.n, run.model.alpha, k, k)[-1] - run.log_v[:k]
    return k, draws.take(resample(normalise(by_h[draws.h - 1]), count))


def bridged(run: Run, k: int, of_posterior: Floats, others: Floats, chain: Ints) -> NormalisingConstant:
    """From log(prior × likelihood / the known density), at draws of the posterior and of that density."""
    level = float(np.median(of_posterior))
    for _ in range(30):
        up, down = expit(others - level), expit(level - of_posterior)
        if not min(up.sum(), down.sum()) >= 3:  # the two hardly overlap
            return NormalisingConstant()
        level += np.log(up.mean() / down.mean())
    by_chain = np.bincount(chain, down / down.mean() - 1) / len(down)
    variance = up.var() / up.mean() ** 2 / len(up) + by_chain @ by_chain * CHAINS / (CHAINS - 2)
    relative = log_sum(log_coefficients(run.n, run.model.alpha, k, k)[-1] + run.sums.log_s[:, :k])
    return NormalisingConstant(level - relative, float(np.sqrt(variance)))


def mixtures_given(blocks: Floats, model: Model, rng: np.random.Generator) -> Floats:
    """[draw, component, statistic]: c · block is the log of the block's weights and likelihood in it."""
    mixtures = model.family.draw(blocks, rng)
    log_weights = log_gammas(model.alpha + blocks[..., SIZE], rng)
    mixtures[..., SIZE] += log_weights - log_sum(log_weights, keepdims=True)
    return mixtures


def distinct_rows(ones: Floats) -> tuple[Floats, Ints]:
    """The blocks of one that differ from the one before, and which of them each is."""
    new = np.append(True, np.delete(ones[1:] != ones[:-1], [MEAN, SS], axis=1).any(axis=1))
    return ones if new.all() else ones[new], np.cumsum(new) - 1


def _log_likelihoods(family: Family, rows: Floats, counts: Ints, mixtures: Floats) -> Floats:
    total, step = np.zeros(len(mixtures)), max(1, BATCH // mixtures[..., 0].size)
    for start in range(0, len(rows), step):
        terms = family.log_likelihoods(mixtures.reshape(-1, rows.shape[1]), rows[start : start + step])
        total += log_sum(terms.reshape(*mixtures.shape[:2], -1), axis=1) @ counts[start : start + step]
    return total


def _labelling(mixtures: Floats, pivot: Floats) -> Ints:
    """[draw, block of the pivot]: the component that stands for it. It picks one of the k! equal modes."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and one column never needs it

    return np.array([linear_sum_assignment(pivot @ mixture.T, maximize=True)[1] for mixture in mixtures])


def find_normalising_constant(run: Run, ones: Floats, log_shared: float, work: Work) -> NormalisingConstant:
    """The shift that puts the run's sums on the scale of the data's density."""
    (rows, row_of), model, rng = distinct_rows(ones), run.model, generator(*run.ensemble.stream, 0)
    count = 256 if len(rows) < 20_000 else 64
    k, draws = given_usual_k(run, 2 * count)
    blocks, judged = draws.padded(k), draws.chain % 2 == 1
    if len(np.unique(draws.chain[judged])) < CHAINS // 4 or judged.all():
        return NormalisingConstant()
    # The density comes from half of the chains and is judged on the others, or it would flatter itself.
    pivot = blocks[~judged][blocks[~judged][..., SIZE].min(axis=1).argmax()]
    mixtures = mixtures_given(blocks, model, rng)
    labels = _labelling(mixtures, pivot)[..., None]
    known = np.take_along_axis(blocks, labels, 1)[~judged]
    of_posterior = np.take_along_axis(mixtures, labels, 1)[judged]
    others = mixtures_given(known[rng.integers(len(known), size=len(of_posterior))], model, rng)
    both = np.concatenate([of_posterior, others])
    # A far row's terms cancel, and what rounding leaves of them must be well below the Monte Carlo error.
    if np.median(np.abs(mixtures * blocks).sum(axis=(1, 2))) * np.finfo(float).eps > 0.01:
        return NormalisingConstant()

    log_f = log_block_weights(known.reshape(-1, ones.shape[1]), model).reshape(-1, k).sum(axis=1)
    log_f += gammaln(k * model.alpha) - gammaln(k * model.alpha + run.n)
    log_known = log_sum(both.reshape(len(both), -1) @ known.reshape(len(known), -1).T - log_f) - np.log(
        len(known)
    )
    batches = np.array_split(both, 1 if len(rows) < 1000 else CHAINS)
    log_ratio = np.concatenate(
        work.map(partial(_log_likelihoods, model.family, rows, np.bincount(row_of)), batches)
    )
    log_ratio += gammaln(k + 1) + log_shared - log_known
    in_mode = (_labelling(others, pivot) == np.arange(k)).all(axis=1)
    return bridged(
        run,
        k,
        log_ratio[: len(of_posterior)],
        np.where(in_mode, log_ratio[len(of_posterior) :], -np.inf),
        draws.chain[judged],
    )

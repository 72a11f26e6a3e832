"""The absolute scale of the marginal likelihoods, which visits to h give only as ratios.

One f_k is found by bridge sampling (Meng and Wong 1996) between the posterior draws and a normal
fitted to them. k is the smallest that was often visited, as its posterior is the simplest.
"""

from functools import partial

import numpy as np
from scipy.special import expit

from mixdash.families.blocks import SIZE
from mixdash.families.family import drawn_from
from mixdash.mixing.counts import Scale
from mixdash.mixing.errors import CHAINS
from mixdash.mixing.identities import log_coefficients, log_sum, normalise
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import interpreted
from mixdash.runtime.variates import log_gammas, resample
from mixdash.runtime.work import Work, generator
from mixdash.samplers.model import Model
from mixdash.samplers.normal.chain import log_likelihoods, new_mixture
from mixdash.samplers.normal.mixture import prior_rate
from mixdash.samplers.normal.plan import log_order
from mixdash.samplers.run import Run


def _posterior_points(run: Run, k: int, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Draws given k as (means in order, log variances, log weights over the last), and their chains."""
    draws = run.record.partitions.take(run.record.partitions.h <= k)
    by_h = log_coefficients(run.n, run.model.alpha, k, k)[-1] - run.log_v[:k]
    draws = draws.take(resample(normalise(by_h[draws.h - 1]), count))
    blocks = draws.padded(k)
    m, v = drawn_from(run.model.family, blocks, rng)
    log_w = log_gammas(run.model.alpha + blocks[..., SIZE], rng)
    m, log_v, log_w = (np.take_along_axis(part, m.argsort(), 1) for part in (m, np.log(v), log_w))
    return np.hstack([m, log_v, log_w[:, :-1] - log_w[:, -1:]]), draws.chain


def _log_posterior(pages: Floats, model: Model, points: Floats) -> Floats:
    """Prior times likelihood at each point. It integrates to f_k."""
    m, log_v, log_w = np.split(np.pad(points, ((0, 0), (0, 1))), 3, axis=1)
    log_w, v, k = log_w - log_sum(log_w, keepdims=True), np.exp(np.clip(log_v, -200, 200)), m.shape[1]
    terms = (
        model.alpha * log_w
        - (model.family.gamma + 0.5) * log_v
        - interpreted(prior_rate)(m, model.family) / v
    )
    mixtures = np.stack([np.exp(np.maximum(log_w, -200)), m, v], axis=-1)
    total = (
        terms.sum(axis=1)
        + log_order(model, k)[-1]
        + log_likelihoods(pages, new_mixture(k, pages.shape[2]), mixtures)
    )
    return np.where((np.diff(m) >= 0).all(axis=1), total, -np.inf)


def _bridge(own: Floats, others: Floats, chain: Ints) -> tuple[float, float]:
    """(log f_k, its error) from log(posterior / normal) at draws of the posterior and of the normal."""
    level = float(np.median(own))
    for _ in range(30):
        up, down = expit(others - level), expit(level - own)
        if min(up.sum(), down.sum()) < 3:  # the two hardly overlap
            return np.nan, np.nan
        level += np.log(up.mean() / down.mean())
    by_chain = np.bincount(chain, down / down.mean() - 1) / len(down)
    variance = up.var() / up.mean() ** 2 / len(up) + by_chain @ by_chain * CHAINS / (CHAINS - 2)
    return level, float(np.sqrt(variance))


def find_scale(run: Run, pages: Floats, work: Work) -> Scale:
    """The shift that puts the run's sums on the scale of the standardised data's density."""
    seen = np.bincount(run.record.partitions.h)
    k = int(np.argmax(seen >= 0.15 * seen.max()))
    count = 512 if pages.size < 100_000 else 128
    rng = generator(*run.ensemble.stream, 0)
    points, chain = _posterior_points(run, k, 4 * count, rng)
    # The normal is fitted to half of the chains and judged on the others, or it would flatter itself.
    fitted, judged = points[chain % 2 == 0], np.flatnonzero(chain % 2)
    if len(fitted) < 2 * points.shape[1] or len(np.unique(chain[judged])) < CHAINS // 4:
        return Scale()
    judged = judged[np.linspace(0, len(judged) - 1, count).astype(int)]
    centre, spread = fitted.mean(axis=0), fitted.std(axis=0) + 1e-300
    scaled = (fitted - centre) / spread
    factor = np.linalg.cholesky(scaled.T @ scaled / len(scaled) + 1e-6 * np.eye(len(centre)))
    own = np.linalg.solve(factor, ((points[judged] - centre) / spread).T).T
    z = np.vstack([own, rng.standard_normal(own.shape)])
    log_normal = -0.5 * (z**2 + np.log(2 * np.pi)).sum(axis=1) - np.log(factor.diagonal() * spread).sum()

    batches = np.array_split(centre + spread * (z @ factor.T), 1 if pages.size < 10_000 else CHAINS)
    log_ratio = np.concatenate(work.map(partial(_log_posterior, pages, run.model), batches)) - log_normal
    log_f, error = _bridge(log_ratio[:count], log_ratio[count:], chain[judged])
    relative = log_sum(log_coefficients(run.n, run.model.alpha, k, k)[-1] + run.sums.log_s[:, :k])
    return Scale(log_f - relative, error)

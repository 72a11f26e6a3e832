"""Bridge sampling for the normal family, against a normal density that is fitted to the draws."""

from functools import partial

import numpy as np

from mixdash.families.blocks import SIZE
from mixdash.inference.bridge_sampling import bridged, given_usual_k
from mixdash.inference.model import Model
from mixdash.inference.reversible_jump.location_scale.chain import log_likelihoods
from mixdash.inference.reversible_jump.location_scale.mixture import prior_rate
from mixdash.inference.reversible_jump.location_scale.plan import log_factors
from mixdash.inference.reversible_jump.mixture import new_mixture
from mixdash.inference.run import Run
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.posterior import NormalisingConstant
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.variates import log_gammas
from mixdash.runtime.work import Work, generator


def _posterior_points(blocks: Floats, model: Model, rng: np.random.Generator) -> Floats:
    """Draws as (means in order, log variances, log weights over the last)."""
    m, v, _ = np.moveaxis(model.family.draw(blocks, rng), -1, 0)
    log_w = log_gammas(model.alpha + blocks[..., SIZE], rng)
    m, log_v, log_w = (np.take_along_axis(part, m.argsort(), 1) for part in (m, np.log(v), log_w))
    return np.hstack([m, log_v, log_w[:, :-1] - log_w[:, -1:]])


def _log_posterior(pages: Floats, model: Model, points: Floats) -> Floats:
    """Prior times likelihood at each point. It integrates to f_k."""
    m, log_v, log_w = np.split(np.pad(points, ((0, 0), (0, 1))), 3, axis=1)
    log_w, v, k = log_w - log_sum(log_w, keepdims=True), np.exp(np.clip(log_v, -200, 200)), m.shape[1]
    terms = model.alpha * log_w - (model.family.gamma + 0.5) * log_v - prior_rate(m, model.family) / v
    mixtures = np.stack([np.exp(np.maximum(log_w, -200)), m, v], axis=-1)
    total = (
        terms.sum(axis=1)
        + log_factors(model, k)[-1]
        + log_likelihoods(pages, new_mixture(k, pages.shape[2]), mixtures)
    )
    return np.where((np.diff(m) >= 0).all(axis=1), total, -np.inf)


def find_normalising_constant(run: Run, pages: Floats, work: Work) -> NormalisingConstant:
    """The shift that puts the run's sums on the scale of the standardised data's density."""
    count = 512 if pages.size < 100_000 else 128
    rng = generator(*run.ensemble.stream, 0)
    k, draws = given_usual_k(run, 4 * count)
    points, chain = _posterior_points(draws.padded(k), run.model, rng), draws.chain
    # The normal is fitted to half of the chains and judged on the others, or it would flatter itself.
    fitted, judged = points[chain % 2 == 0], np.flatnonzero(chain % 2)
    if len(fitted) < 2 * points.shape[1] or len(np.unique(chain[judged])) < CHAINS // 4:
        return NormalisingConstant()
    judged = judged[np.linspace(0, len(judged) - 1, count).astype(int)]
    centre, spread = fitted.mean(axis=0), fitted.std(axis=0) + 1e-300
    scaled = (fitted - centre) / spread
    factor = np.linalg.cholesky(scaled.T @ scaled / len(scaled) + 1e-6 * np.eye(len(centre)))
    of_posterior = np.linalg.solve(factor, ((points[judged] - centre) / spread).T).T
    z = np.vstack([of_posterior, rng.standard_normal(of_posterior.shape)])
    log_normal = -0.5 * (z**2 + np.log(2 * np.pi)).sum(axis=1) - np.log(factor.diagonal() * spread).sum()

    batches = np.array_split(centre + spread * (z @ factor.T), 1 if pages.size < 10_000 else CHAINS)
    log_ratio = np.concatenate(work.map(partial(_log_posterior, pages, run.model), batches)) - log_normal
    return bridged(run, k, log_ratio[:count], log_ratio[count:], chain[judged])

"""The model written out plainly, for tiny samples."""

import itertools
import math

import numpy as np
from scipy import stats
from scipy.special import logsumexp

from mixdash.families.normal import Normal
from mixdash.mixing.errors import CHAINS
from mixdash.mixing.identities import log_coefficients, log_sum, mix_over_k, normalise
from mixdash.samplers.model import Model, exact_sums, log_block_weights
from mixdash.samplers.partitions import Partitions


def normal_model(alpha, mu, tau, gamma, delta):
    return Model(float(alpha), Normal(*map(float, (mu, tau, gamma, delta))))


def ones_of(y):
    return np.column_stack([np.ones(len(y)), y, np.zeros(len(y))])


def exact_log_s(y, model):
    """log S_h for h = 1..n, which `test_identities.py` holds against sums over every allocation."""
    return exact_sums(ones_of(y), model).log_s[-1, 1:]


def block_density(y, model):
    """f(block) of the values along the last axis."""
    mu, tau, gamma, delta = model.family
    m, s, q = y.shape[-1], (y - mu).sum(axis=-1), ((y - mu) ** 2).sum(axis=-1)
    front = (2 * math.pi) ** (-m / 2) * math.sqrt(tau / (tau + m)) * delta**gamma / math.gamma(gamma)
    return front * math.gamma(gamma + m / 2) / (delta + (q - s**2 / (tau + m)) / 2) ** (gamma + m / 2)


def allocations(y, model, k, density=block_density):
    """{g: f(g | k) f(y | k, g)}, the terms of equation 3."""
    alpha, terms = model.alpha, {}
    for g in itertools.product(range(k), repeat=len(y)):
        term = math.gamma(k * alpha) / math.gamma(k * alpha + len(y))
        for j in set(g):
            block = y[np.array(g) == j]
            term *= math.gamma(alpha + len(block)) / math.gamma(alpha) * density(block, model)
        terms[g] = term
    return terms


def interval_density(half):
    """f(block) averaged over every value's interval, by Gauss-Legendre quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    known = {}

    def density(block, model):
        if (key := tuple(block)) not in known:
            grid = np.array(list(itertools.product(range(len(nodes)), repeat=len(block))))
            known[key] = (weights[grid] / 2).prod(axis=1) @ block_density(block + half * nodes[grid], model)
        return known[key]

    return density


def exact_parts(sample, settings):
    """[k, h]: log of the part of f_k with h non-empty components."""
    log_s = exact_log_s(sample.standardised, Model.of(sample, settings))
    log_s = np.pad(log_s, (0, settings.kmax), constant_values=-np.inf)[: settings.kmax]
    return (
        log_coefficients(sample.n, settings.alpha, settings.kmax, settings.kmax)
        + log_s
        + Normal.log_shared(sample)
    )


def assert_near(result, log_parts):
    """Every estimate lies within four of its errors of the truth."""
    log_prior = result.settings.log_prior
    joint = normalise((log_parts + log_prior[:, None]).ravel()).reshape(log_parts.shape)
    assert np.all(abs(result.posterior_k - joint.sum(axis=1)) < 4 * result.posterior_k_se + 1e-5)
    assert np.all(
        abs(result.posterior_nonempty - joint.sum(axis=0)) < 4 * result.posterior_nonempty_se + 1e-5
    )
    known = np.isfinite(result.log_marginal_likelihood)
    gaps = abs(result.log_marginal_likelihood - log_sum(log_parts))
    assert np.all(gaps[known] < 4 * result.log_marginal_likelihood_se[known] + 1e-5)


def p_value(counts, probabilities):
    """Pearson's test, with the rare cells pooled."""
    expected = counts.sum() * probabilities
    cell = np.where(expected < 5, expected.argmax(), np.arange(len(counts)))
    observed, expected = np.bincount(cell, counts), np.bincount(cell, expected)
    return stats.chisquare(observed[expected > 0], expected[expected > 0]).pvalue


def blocks_of(y, labels):
    parts = [y[labels == label] for label in np.unique(labels)]
    return np.array([[len(part), part.mean(), len(part) * part.var()] for part in parts])


def equally_weighted(block_lists):
    """The partitions, dealt to the chains in runs."""
    count = len(block_lists)
    h = np.array([len(blocks) for blocks in block_lists])
    return Partitions(np.vstack(block_lists), h, np.arange(count) * CHAINS // count), np.full(
        count, 1 / count
    )


def every_partition(sample, settings, copies=CHAINS):
    """(labels of the sorted values, partitions, exact probabilities), in a copy for each chain."""
    labellings = [[0]]
    for _ in range(sample.n - 1):
        labellings = [[*labels, new] for labels in labellings for new in range(max(labels) + 2)]
    labellings = np.array(labellings * copies)
    y, model = sample.standardised, Model.of(sample, settings)
    partitions, _ = equally_weighted(
        [blocks_of(y, row) for row in labellings[: len(labellings) // copies]] * copies
    )
    log_v, _ = mix_over_k(settings.log_prior, sample.n, settings.alpha, sample.n)
    log_p = (
        np.add.reduceat(log_block_weights(partitions.blocks, model), partitions.first)
        + log_v[partitions.h - 1]
    )
    return labellings, partitions, np.exp(log_p - logsumexp(log_p))

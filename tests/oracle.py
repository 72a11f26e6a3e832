"""The model written out plainly, for tiny samples."""

import itertools
import math

import numpy as np
from scipy import stats
from scipy.special import gammaln, logsumexp

import mixdash
from mixdash.families.normal import Normal
from mixdash.inference.model import Model, exact_sums, log_block_weights
from mixdash.inference.partitions import Partitions
from mixdash.partition_prior.exact import sum_over_subsets
from mixdash.partition_prior.identities import log_coefficients, mix_over_k
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.numerics import log_sum, normalise
from mixdash.runtime.work import Work
from mixdash.study import Study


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


def assert_agrees(result, truth):
    assert result.reliable
    assert result.posterior_k_se.any()
    for name in ("posterior_k", "posterior_nonempty", "posterior_groups", "log_marginal_likelihood"):
        gap = abs(getattr(result, name) - getattr(truth, name))
        error = np.hypot(getattr(result, f"{name}_se"), getattr(truth, f"{name}_se"))
        assert (gap < 4 * error + 1e-5)[np.isfinite(gap)].all(), name


def censored_log_s(sample, settings):
    """log S_h of rough values, with each block's mean and precision integrated on a grid."""
    mu, tau, gamma, delta = (settings[name] for name in ("mu", "tau", "gamma", "delta"))
    log_r, step = np.linspace(-9, 4, 120)[:, None] + np.log(gamma / delta), np.linspace(-7, 7, 700)
    mean, r = mu + step / np.sqrt(tau * np.exp(log_r)), np.exp(log_r)
    prior = stats.gamma.pdf(r, gamma, scale=1 / delta) * r * stats.norm.pdf(step)
    terms, errors = [prior / prior.sum()], np.zeros(sample.n) if sample.errors is None else sample.errors
    for low, high, error in zip(*sample.ends, errors, strict=True):
        measured = stats.norm(mean, np.sqrt(1 / r + error**2))
        width = high - low if np.isfinite(high - low) else 1
        own = (measured.cdf(high) - measured.cdf(low)) / width if width else measured.pdf(low)
        terms += [term * own for term in terms]
    sizes = np.array([mask.bit_count() for mask in range(len(terms))])
    weight = (
        np.log([term.sum() for term in terms]) + gammaln(settings.alpha + sizes) - gammaln(settings.alpha)
    )
    return sum_over_subsets(weight, sizes)[-1, 1:]


def shares(record, hmax):
    """[chain, h - 1]"""
    visits = record.visits.sum(axis=0)
    return np.pad(visits, ((0, 0), (0, hmax - visits.shape[1]))) / record.iterations


def assert_close(by_chain, exact, largest_error):
    """Within Student's t for 16 chains at 1 in 2,400. A state too rare to be seen may have no error."""
    error = by_chain.std(axis=0, ddof=1) / 4
    assert np.max(error) < largest_error
    assert np.all(abs(by_chain.mean(axis=0) - exact) < 4.5 * error + 1e-5)


# Tiny data of each kind that has exact sums: the arguments of `read`, and a prior.
TINY = {
    "poisson": (
        {"source": [0, 0, 1, 3, 3, 9, 14, 30, 2, 7], "exposure": [1, 2, 1, 1, 1, 2, 1.5, 3, 0.2, 0.5]},
        {"mu": 4, "tau": 0.3},
    ),
    "binomial": (
        {"source": [0, 1, 1, 4, 9, 12, 20, 3, 7, 0], "trials": [9, 10, 10, 30, 12, 12, 25, 5, 14, 3]},
        {"mu": 0.4, "tau": 1.5},
    ),
    "columns": (
        {
            "source": np.random.default_rng(4).normal([[0, 0, 0]] * 5 + [[3, 20, -2]] * 5, [1, 9, 1]),
            "columns": [1, 2, 3],
        },
        {"mu": (1, 10, 0), "tau": 0.2, "gamma": 2.5, "delta": (1.5, 150, 2)},
    ),
}


def tiny_study(kind, **changes):
    options, prior = TINY[kind]
    return Study.of(mixdash.read(**options).sample, tuple((prior | changes).items()), Work())[0]


def marker(n):
    """Three quarters from N(0, 1), and the rest from N(4, 1.5²)."""
    lower, upper = (stats.norm.ppf((np.arange(m) + 0.5) / m) for m in (3 * n // 4, n // 4))
    return np.append(lower, 4 + 1.5 * upper)

"""Each family's closed forms, against SciPy's distributions."""

import numpy as np
import pytest
from oracle import TINY, tiny_study
from scipy import stats

from mixdash.inference.model import Model, log_block_weights, log_f1_exact, singletons


def by_the_chain_rule(kind, sample, mu, tau, gamma=None, delta=None):
    """log f_1, as the product of each row's predictive given those before it."""
    total, y, size = 0.0, sample.recorded, sample.sizes
    for i, row in enumerate(y):
        if kind == "poisson":
            rate = tau + size[:i].sum()
            total += stats.nbinom.logpmf(row, tau * mu + y[:i].sum(), rate / (rate + size[i]))
        elif kind == "binomial":
            total += stats.betabinom.logpmf(
                row, size[i], tau * mu + y[:i].sum(), tau * (1 - mu) + (size - y)[:i].sum()
            )
        else:
            before, freedom = y[:i] - mu, 2 * gamma + i
            psi = 2 * np.diag(delta) + before.T @ before - np.outer(before.sum(0), before.sum(0)) / (tau + i)
            shape = psi * (tau + i + 1) / (tau + i) / freedom
            total += stats.multivariate_t.logpdf(row, mu + before.sum(0) / (tau + i), shape, freedom)
    return total


@pytest.mark.parametrize("kind", TINY)
def test_the_marginal_likelihood_includes_the_shared_factors(kind):
    study = tiny_study(kind)
    own = log_f1_exact(study.sample, Model.of(study.sample, study.settings))
    assert own == pytest.approx(by_the_chain_rule(kind, study.sample, **TINY[kind][1]), abs=1e-8)


@pytest.mark.parametrize("size", [0, 4])
@pytest.mark.parametrize("kind", TINY)
def test_drawn_components_average_to_the_predictive(kind, size):
    study = tiny_study(kind)
    model = Model.of(study.sample, study.settings)
    ones = singletons(study.sample, model.family, study.sample.standardised)
    block = ones[:size].sum(axis=0)
    weights = log_block_weights(np.array([block, block + ones[4]]), model)
    densities = np.exp(model.family.draw(np.tile(block, (200_000, 1)), np.random.default_rng(0)) @ ones[4])
    assert stats.sem(densities) < 0.01 * densities.mean()
    assert densities.mean() == pytest.approx(
        np.exp(np.diff(weights)[0]) / (1 + size), abs=4 * stats.sem(densities)
    )


def test_a_drawn_component_has_the_priors_moments_in_the_datas_units():
    study = tiny_study("columns", gamma=6)
    family = Model.of(study.sample, study.settings).family
    mean, covariance = family.moments(
        study.sample, family.draw(np.zeros((50_000, 12)), np.random.default_rng(0))
    )
    usual = np.array(study.settings.delta) / 5
    assert np.einsum("dcc->c", covariance) / 50_000 == pytest.approx(usual, rel=0.02)
    assert mean.var(axis=0) == pytest.approx(usual / 0.2, rel=0.04)
    assert abs(mean.mean(axis=0) - study.settings.mu).max() < 0.3

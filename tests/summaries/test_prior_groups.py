"""The prior on the number of groups, and the Bayes factor for one against more."""

import numpy as np
import pytest
from scipy import stats

import mixdash
from mixdash.reporting.headline import evidence_words

PRIOR = {"mu": 0, "tau": 0.1, "gamma": 3, "delta": 2}


def test_the_prior_is_the_average_posterior_of_data_drawn_from_it():
    rng, posteriors, n = np.random.default_rng(0), [], 9
    for k in rng.integers(1, 4, 250):
        sd = rng.gamma(3, 1 / 2, k) ** -0.5
        labels = rng.choice(k, n, p=rng.dirichlet(np.ones(k)))
        x = rng.normal(rng.normal(0, sd / np.sqrt(0.1))[labels], sd[labels])
        result = mixdash.fit(x, **PRIOR, prior="uniform", kmax=3, precision=0.05)
        posteriors.append(result.posterior_groups)
    prior = mixdash.fit(x, **PRIOR, prior="uniform", kmax=3)
    assert 0.1 < prior.prior_groups[1] < 0.5
    error = np.hypot(stats.sem(posteriors), prior.prior_groups_se)
    assert (abs(np.mean(posteriors, axis=0) - prior.prior_groups) < 4 * error).all()


def test_the_bayes_factor_is_a_ratio_of_odds_and_is_put_in_words():
    result = mixdash.fit([-2.1, -1.7, -1.2, -0.9, 0.2, 1.4, 1.8, 2.0, 2.6], **PRIOR)
    after, before = (p[0] / (1 - p[0]) for p in (result.posterior_groups, result.prior_groups))
    assert result.log_bayes_factor_one_group == pytest.approx(np.log(after / before))
    assert 0 < result.log_bayes_factor_one_group_se < 0.1
    assert f"to 1 for {'one group' if after > before else 'more than one group'}" in repr(result)


def test_a_side_that_was_never_drawn_gets_a_bound():
    result = mixdash.fit(np.append(np.linspace(-9, -8, 20), np.linspace(8, 9, 20)), **PRIOR)
    words = evidence_words(result, (result.prior_groups, result.prior_groups_se))
    assert "The Bayes factor is over " in words
    assert result.to_dict()["log_bayes_factor_one_group"] is None


def test_one_component_leaves_no_bayes_factor():
    result = mixdash.fit([1, 2, 4, 9], **PRIOR, fixed_k=1)
    assert (result.prior_groups[0], result.prior_groups_se[0]) == (1, 0)
    assert np.isnan(result.log_bayes_factor_one_group)
    assert "there is no Bayes factor" in repr(result)

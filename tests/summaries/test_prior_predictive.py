"""Data sets drawn from the prior, against the prior's closed forms."""

import numpy as np
import pytest
from scipy import stats

from mixdash import bounds
from mixdash.data.sample import Sample
from mixdash.families.hyperparameters import LEVELS
from mixdash.families.normal import Normal
from mixdash.settings import Settings
from mixdash.summaries.prior_predictive import simulate

SAMPLE = Sample(np.array([15.0, 22.0, 30.0]))
SETTINGS = Settings(alpha=0.5, mu=20, tau=0.04, gamma=3, delta=2, prior="poisson:3", kmax=8)


@pytest.fixture(scope="module")
def data_sets():
    return simulate(SAMPLE, SETTINGS, 10, 4000, 0)


def test_the_counts_follow_their_priors(data_sets):
    exact = bounds(10, alpha=SETTINGS.alpha, prior=SETTINGS.prior, kmax=SETTINGS.kmax)
    drawn = np.transpose([(one.k, len(set(one.component))) for one in data_sets])
    for counts, p in zip(drawn, (exact.prior_k, exact.prior_nonempty), strict=True):
        seen = np.bincount(counts, minlength=9)[1:]
        assert (np.abs(seen - 4000 * p) < 4 * np.sqrt(4000 * p * (1 - p)) + 1).all()
    assert all(one.component.max() <= one.k for one in data_sets)


def test_values_and_differences_within_a_group_follow_students_t(data_sets):
    first = [one.values[0] for one in data_sets]
    assert stats.kstest(first, stats.t(6, 20, np.sqrt(2 / 3 * (1 + 1 / 0.04))).cdf).pvalue > 0.001
    steps = [one.values[0] - one.values[1] for one in data_sets if one.component[0] == one.component[1]]
    assert stats.kstest(steps, stats.t(6, 0, np.sqrt(2 * 2 / 3)).cdf).pvalue > 0.001


def test_the_spreads_are_quantiles_of_the_inverse_gamma():
    within, between = Normal.spreads(SETTINGS)
    np.testing.assert_allclose(stats.invgamma(3, scale=2).cdf(within**2), LEVELS)
    np.testing.assert_allclose(stats.invgamma(3, scale=2 / 0.04).cdf(between**2), LEVELS)


def test_a_seed_gives_the_same_data_sets_however_many(data_sets):
    np.testing.assert_array_equal(simulate(SAMPLE, SETTINGS, 10, 3, 0)[2].values, data_sets[2].values)
    assert not np.array_equal(simulate(SAMPLE, SETTINGS, 10, 3, 1)[2].values, data_sets[2].values)


@pytest.mark.filterwarnings("error")
def test_extreme_priors_give_finite_values():
    settings = SETTINGS.replace(alpha=1e-6, gamma=1e-3, tau=1e-20, delta=1e20)
    assert all(np.isfinite(one.values).all() for one in simulate(SAMPLE, settings, 5, 100, 0))
    assert (Normal.spreads(settings)[0] > 0).all()

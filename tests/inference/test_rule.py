"""The paper's rule for tau and delta, and the sampler behind it."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import exact_log_s, normal_model
from scipy.special import gammaln, logsumexp

from mixdash.data.sample import Sample
from mixdash.families.normal import Normal, round_mean
from mixdash.inference.hyperprior.location_scale import Hyperprior, best_starts, run_chains
from mixdash.inference.hyperprior.rule import suggest
from mixdash.inference.hyperprior.suggestion import level_off
from mixdash.inference.model import Model
from mixdash.io import read
from mixdash.partition_prior.identities import log_coefficients
from mixdash.runtime.work import Stopped, Work
from mixdash.settings import Settings

# Posterior medians given k on the galaxy data with mu = 20, from long runs of a separate sampler.
GALAXY_K = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12]
GALAXY_TAU = [3.0, 2.2, 0.078, 0.052, 0.043, 0.037, 0.035, 0.035, 0.034, 0.035]
GALAXY_DELTA = [15.6, 13.8, 8.1, 4.7, 3.0, 2.35, 2.08, 1.91, 1.58, 1.40]


@pytest.fixture(scope="module")
def galaxy():
    return read("example:galaxy").sample


@pytest.fixture(scope="module")
def galaxy_rule(galaxy):
    return suggest(galaxy, Work(), Normal)


def far_groups(groups, size, apart):
    return (apart * np.arange(groups)[:, None] + np.random.default_rng(0).normal(size=(groups, size))).ravel()


def chains_of(x, half, prior, k, number, sweeps):
    atoms = np.array([*np.unique(x, return_counts=True), np.full(len(set(x)), half[0])])
    return run_chains(atoms, prior, number, sweeps * 5 // 4, 0, (k, best_starts(x, prior, k)[0][-1]))


def quadrature(prior, nodes):
    """Gauss-Legendre nodes in log tau and log delta, and the logs of their prior masses."""
    unit, weight = np.polynomial.legendre.leggauss(nodes)
    low, high = np.log([prior.delta_low, prior.delta_high])
    tau, delta = np.meshgrid(np.exp(11 * unit), np.exp(low + (high - low) * (unit + 1) / 2), indexing="ij")
    return tau.ravel(), delta.ravel(), np.log(np.outer(weight, weight) * tau / (1 + tau) ** 2 * delta).ravel()


def assert_moments_match(draws, tau, delta, log_posterior):
    def moments(a, b):
        return np.stack([a, b, a * a, b * b, a * b], axis=-1)

    exact = np.exp(log_posterior - logsumexp(log_posterior)) @ moments(np.log(tau), np.log(delta))
    by_chain = moments(draws[..., 0], draws[..., 1]).mean(axis=1)
    error = by_chain.std(axis=0, ddof=1) / np.sqrt(len(by_chain))
    assert (error[:2] < 0.02).all()
    assert (np.abs(by_chain.mean(axis=0) - exact) < 4.5 * error).all()


@pytest.mark.parametrize(
    ("k", "alpha", "gamma"), [(1, 1.0, 2.0), (2, 1.0, 2.0), (3, 0.3, 0.7), (6, 2.0, 4.0)]
)
def test_the_sampler_matches_exact_sums(k, alpha, gamma):
    y = Sample([-3.0, -2.6, -2.5, 0.2, 0.6, 4.0, 4.3]).standardised
    prior = Hyperprior(normal_model(alpha, 0.3, 1, gamma, 1), 1e-5, 1.5)
    tau, delta, log_mass = quadrature(prior, 60)
    log_s = np.array(
        [exact_log_s(y, normal_model(alpha, 0.3, t, gamma, d)) for t, d in zip(tau, delta, strict=True)]
    )
    log_f = logsumexp(log_s + log_coefficients(len(y), alpha, k, len(y))[-1], axis=1)
    assert_moments_match(chains_of(y, 0 * y, prior, k, 24, 8000), tau, delta, log_f + log_mass)


def test_the_sampler_matches_the_interval_likelihood():
    x, half, k = np.array([-0.6, -0.6, 1.2]), 0.6, 2
    prior = Hyperprior(normal_model(1.0, 0.1, 1, 2.0, 1), 0.02, 1.0)
    tau, delta, log_mass = quadrature(prior, 50)
    unit, weight = np.polynomial.legendre.leggauss(16)

    def block_probability(members):
        """The block's density, integrated over its values' intervals."""
        m = len(members)
        if m == 0:
            return 1.0
        nodes = np.array(list(itertools.product(range(len(unit)), repeat=m)))
        y = x[members] + half * unit[nodes] - prior.model.family.mu
        rate = delta + ((y**2).sum(axis=1)[:, None] - y.sum(axis=1)[:, None] ** 2 / (tau + m)) / 2
        density = (
            np.sqrt(tau / (tau + m))
            * delta**prior.model.family.gamma
            / rate ** (prior.model.family.gamma + m / 2)
        )
        return np.exp(
            gammaln(prior.model.family.gamma + m / 2) + gammaln(1 + m) - gammaln(prior.model.family.gamma)
        ) * (weight[nodes].prod(axis=1) @ density)

    splits = [([0, 1, 2], []), ([0, 1], [2]), ([0, 2], [1]), ([1, 2], [0])]
    f = sum(block_probability(one) * block_probability(other) for one, other in splits)
    assert_moments_match(chains_of(x, np.full(3, half), prior, k, 24, 8000), tau, delta, np.log(f) + log_mass)


def test_the_galaxy_medians_match_long_runs(galaxy):
    y, prior = (
        galaxy.standardised,
        Hyperprior(normal_model(1.0, (20 - galaxy.mean) / galaxy.sd, 1, 2.0, 1), 1e-19, 1.0),
    )
    medians = np.exp([np.median(chains_of(y, 0 * y, prior, k, 4, 15_000), axis=(0, 1)) for k in GALAXY_K])
    np.testing.assert_allclose(medians[:, 0], GALAXY_TAU, rtol=0.12)
    np.testing.assert_allclose(medians[:, 1] * galaxy.sd**2, GALAXY_DELTA, rtol=0.06)


def test_the_level_off_passes_over_the_false_plateau():
    assert level_off(np.log(GALAXY_TAU[:8])) == 4
    assert level_off(np.log(GALAXY_DELTA[:8])) == 6
    assert level_off(np.array([0, -0.1, -0.1, -3, -3.1, -3.0, -3.3, -3.3])) == 4
    assert level_off(np.zeros(5)) == 1


@pytest.mark.parametrize(
    ("scale", "shift", "seed"), [(1, 0, 1), (1000, 0, 2), (1e-7, 3e-3, 3), (-2.54, 1e6, 4)]
)
def test_the_rule_finds_the_papers_values_in_any_units(galaxy, scale, shift, seed):
    rule = suggest(Sample(galaxy.values * scale + shift), Work(), Normal, seed=seed)
    assert 0.03 <= rule.tau <= 0.06
    assert 1.4 <= rule.delta / scale**2 <= 2.8
    assert 0 < rule.tau_se < 0.15 * rule.tau
    assert 0 < rule.delta_se < 0.15 * rule.delta
    assert rule.warnings == []


def test_row_order_and_threads_change_nothing(galaxy, galaxy_rule):
    with ThreadPoolExecutor(1) as executor:
        again = suggest(Sample(np.random.default_rng(0).permutation(galaxy.values)), Work(executor), Normal)
    assert (again.tau, again.delta) == (galaxy_rule.tau, galaxy_rule.delta)
    np.testing.assert_array_equal(again.tau_quantiles, galaxy_rule.tau_quantiles)


def test_figure_5_is_kept_lightly(galaxy_rule):
    for quantiles in galaxy_rule.tau_quantiles, galaxy_rule.delta_quantiles:
        assert quantiles.shape == (12, len(galaxy_rule.LEVELS))
        assert (np.diff(quantiles) > 0).all()
    assert len(pickle.dumps(galaxy_rule)) < 100_000


def test_from_k_reads_the_same_draws_again(galaxy_rule):
    last = galaxy_rule.from_k(12, 12)
    assert last.tau == pytest.approx(galaxy_rule.tau_quantiles[-1, 2], rel=0.02)
    assert last.delta == pytest.approx(galaxy_rule.delta_quantiles[-1, 2], rel=0.02)
    assert galaxy_rule.from_k(1, 1).delta > galaxy_rule.delta > last.delta
    back = last.from_k(galaxy_rule.tau_from, galaxy_rule.delta_from)
    assert (back.tau, back.delta) == (galaxy_rule.tau, galaxy_rule.delta)
    with pytest.raises(ValueError, match="from 1 to 12"):
        galaxy_rule.from_k(4, 13)


@pytest.mark.parametrize(
    ("groups", "size", "apart"), [(1, 300, 0), (1, 1_000_000, 0), (2, 100, 50), (9, 10, 1000), (20, 20, 30)]
)
def test_the_rule_recovers_the_spreads_of_plain_groups(groups, size, apart):
    sample = Sample(far_groups(groups, size, apart))
    rule = suggest(sample, Work(), Normal)
    within = np.sqrt(rule.delta / rule.gamma)
    assert 0.5 < within < 1.5
    assert 0.2 < within / np.sqrt(rule.tau) / sample.sd < 2
    assert len(rule.tau_quantiles) >= max(12, groups + 2)
    assert rule.warnings == []


def test_a_far_outlier_does_not_set_the_spread():
    rule = suggest(Sample(np.append(far_groups(1, 100, 0), 1e7)), Work(), Normal)
    assert 0.5 < np.sqrt(rule.delta / rule.gamma) < 2


def test_ties_are_warned_of_and_rounding_cures_them():
    sample = Sample(np.round(far_groups(1, 400, 0)))
    dragged, cured = suggest(sample, Work(), Normal), suggest(sample, Work(), Normal, rounding=1.0)
    assert "rounding" in dragged.warnings[0]
    assert dragged.from_k(1, 1).warnings == dragged.warnings[:1]
    assert cured.warnings == []
    assert dragged.delta < 0.2 < 0.5 < cured.delta


def test_one_chance_tie_is_no_warning():
    assert suggest(Sample(np.append(far_groups(1, 200, 0), [9.0, 9.0])), Work(), Normal).warnings == []


def test_a_median_that_keeps_falling_is_warned_of():
    # Evenly spread logs: every further component resolves a finer scale than the last.
    rule = suggest(Sample(np.geomspace(1, 1e6, 30)), Work(), Normal, gamma=8)
    assert "level off" in rule.warnings[0]
    assert rule.from_k(3, 3).warnings == []


def test_a_range_beyond_the_model_is_warned_of():
    assert (
        "orders of magnitude"
        in suggest(Sample(np.append(far_groups(1, 20, 0), 1e12)), Work(), Normal).warnings[0]
    )


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([1, 2], {}),
        ([1, 2], {"rounding": 50.0}),
        ([0] * 9999 + [1], {}),
        ([0, 1e-14, 2e-14, 3e-14, 1], {}),
        ([1, 2, 4, 9], {"gamma": 1e-3, "alpha": 1e-6}),
        ([1, 2, 4, 9], {"gamma": 1.0}),
        ([1, 2, 4, 9], {"gamma": 1e6, "alpha": 1e6}),
        ([1, 2, 4, 9], {"mu": 1e8}),
    ],
)
def test_awkward_input_gives_usable_settings(values, options):
    sample = Sample(values)
    rule = suggest(sample, Work(), Normal, **options)
    model = Model.of(sample, Settings(mu=rule.mu, tau=rule.tau, gamma=rule.gamma, delta=rule.delta))
    assert np.isfinite([*model.family, rule.tau_se, rule.delta_se]).all()


@pytest.mark.parametrize("options", [{"mu": 1e30}, {"gamma": 0}, {"alpha": -1}, {"rounding": -1}])
def test_bad_settings_are_refused(galaxy, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        suggest(galaxy, Work(), Normal, **options)


def test_the_rule_can_be_stopped(galaxy):
    work = Work()
    work.stop.set()
    with pytest.raises(Stopped):
        suggest(galaxy, work, Normal)


def test_the_mean_is_rounded_but_not_far(galaxy):
    assert round_mean(galaxy) == 21
    assert round_mean(Sample(galaxy.values * 1000)) == 21_000
    assert round_mean(Sample([-1.0, 1.01])) == 0
    for scale, shift in itertools.product([1e-80, 0.37, 1e80], [0, -17.3, 1e12]):
        sample = Sample((galaxy.values + shift) * scale)
        assert abs(round_mean(sample) - sample.mean) <= 0.1 * sample.sd

import numpy as np
import pytest
from oracle import p_value
from scipy import stats

from mixdash.runtime.jit import kernel
from mixdash.runtime.variates import binomial


@kernel
def binomials(rng, n, p):
    draws = np.empty(400_000, np.int64)
    for i in range(len(draws)):
        draws[i] = binomial(rng, n, p)
    return draws


@kernel
def rolled(rng, shape):
    draws = np.empty((4, 2_000_000))
    for i in range(draws.shape[1]):
        draws[0, i], draws[1, i] = rng.random(), rng.standard_exponential()
        draws[2, i], draws[3, i] = rng.standard_normal(), rng.standard_gamma(shape)
    return draws


@pytest.mark.parametrize("shape", [0.05, 1.0, 2.5, 4000.0])
def test_the_dice_have_their_distributions_far_into_the_tails_and_are_independent(shape):
    draws = rolled(np.random.default_rng(round(shape)), shape)
    laws = stats.uniform, stats.expon, stats.norm, stats.gamma(shape)
    tails = np.geomspace(1e-5, 0.005, 6)
    edges = np.concatenate([[0], tails, np.linspace(0.01, 0.99, 197), 1 - tails[::-1], [1]])
    evened = np.array([law.cdf(own) for law, own in zip(laws, draws, strict=True)])
    for own in evened:
        assert p_value(np.histogram(own, edges)[0], np.diff(edges)) > 1e-4
    links = np.corrcoef(np.vstack([evened[:, 1:], evened[:, :-1]])) - np.eye(8)
    assert np.abs(links).max() < 4.5 / np.sqrt(draws.shape[1])


def test_each_call_rolls_anew_and_a_seed_repeats_them():
    rng = np.random.default_rng(0)
    first, second = binomials(rng, 50, 0.5), binomials(rng, 50, 0.5)
    assert (first != second).any()
    assert (first == binomials(np.random.default_rng(0), 50, 0.5)).all()


@pytest.mark.parametrize(
    ("n", "p"), [(9, 0.3), (40, 0.8), (21, 0.5), (300, 0.04), (5000, 0.7), (10**5, 1e-5)]
)
def test_binomial_draws(n, p):
    counts = np.bincount(binomials(np.random.default_rng(0), n, p), minlength=n + 1)
    assert p_value(counts, stats.binom.pmf(np.arange(n + 1), n, p)) > 1e-4


@pytest.mark.parametrize("p", [0.0, 1.0])
def test_a_sure_outcome(p):
    assert set(binomials(np.random.default_rng(0), 50, p)) == {50 * p}

import numba
import numpy as np
import pytest
from oracle import p_value
from scipy import stats

from mixdash.runtime.variates import binomial


@numba.njit
def binomials(rng, n, p):
    return np.array([binomial(rng, n, p) for _ in range(400_000)])


@pytest.mark.parametrize(
    ("n", "p"), [(9, 0.3), (40, 0.8), (21, 0.5), (300, 0.04), (5000, 0.7), (10**5, 1e-5)]
)
def test_binomial_draws(n, p):
    counts = np.bincount(binomials(np.random.default_rng(0), n, p), minlength=n + 1)
    assert p_value(counts, stats.binom.pmf(np.arange(n + 1), n, p)) > 1e-4


@pytest.mark.parametrize("p", [0.0, 1.0])
def test_a_sure_outcome(p):
    assert set(binomials(np.random.default_rng(0), 50, p)) == {50 * p}

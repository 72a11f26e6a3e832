import itertools
import math

import numpy as np
import pytest
from scipy import stats

import mixdash
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.priors import log_prior_k
from mixdash.partition_prior.tables import log_prior_s
from mixdash.runtime.numerics import log_sum

# As printed in the paper.
TABLE_2 = {
    20: [0.9, 0.7286, 0.5299, 0.3456, 0.288, 0.2419, 0.1954, 0.1756, 0.1505, 0.1335],
    50: [0.96, 0.8847, 0.7826, 0.6645, 0.5414, 0.4233, 0.3175, 0.3119, 0.2835, 0.2402],
    100: [0.98, 0.9412, 0.8858, 0.817, 0.7385, 0.6541, 0.5677, 0.4828, 0.4023, 0.3322],
    500: [0.996, 0.988, 0.9762, 0.9607, 0.9417, 0.9193, 0.8938, 0.8656, 0.835, 0.8022],
}
TABLE_4 = {
    20: [0.9525, 0.9114, 0.8756, 0.8441, 0.8162, 0.7913, 0.769, 0.7488, 0.7306, 0.714],
    50: [0.9804, 0.9619, 0.9445, 0.928, 0.9124, 0.8976, 0.8836, 0.8703, 0.8576, 0.8455],
    100: [0.9901, 0.9805, 0.9712, 0.9621, 0.9533, 0.9447, 0.9364, 0.9283, 0.9204, 0.9128],
    500: [0.998, 0.996, 0.994, 0.9921, 0.9901, 0.9882, 0.9863, 0.9844, 0.9825, 0.9806],
}
TABLE_1 = [1, 1.011, 0.618, 0.299, 0.127, 0.05, 0.018]
TABLE_3 = [1, 0.10112, 0.01124, 0.00136, 0.00018, 2e-05, 0]
TABLE_5 = [1, 0.10112, 0.00562, 0.00023, 1e-05, 0, 0]


@pytest.mark.parametrize(("prior", "table"), [("uniform", TABLE_2), ("poisson:1", TABLE_4)])
def test_bounds_are_the_papers(prior, table):
    for n, printed in table.items():
        assert mixdash.bounds(n, prior=prior).bounds[:10] == pytest.approx(printed, abs=5.1e-5)


def test_ratios_are_the_papers():
    tables = mixdash.bounds(80, groups=9)
    assert tables.marginal_ratio[:7] == pytest.approx(TABLE_1, abs=5.1e-4)
    assert tables.rescaling_ratio[:7] == pytest.approx(TABLE_3, abs=5.1e-6)
    assert tables.posterior_ratio[:7] == pytest.approx(TABLE_5, abs=5.1e-6)


@pytest.mark.parametrize("alpha", [0.05, 1, 7])
def test_induced_prior_is_the_sum_over_allocations(alpha):
    n, weights, expected = 5, [0.1, 0.2, 0.3, 0.4], np.zeros(4)
    for k, weight in enumerate(weights, 1):
        for g in itertools.product(range(k), repeat=n):
            sizes = math.prod(math.gamma(alpha + g.count(j)) / math.gamma(alpha) for j in range(k))
            expected[len(set(g)) - 1] += weight * sizes * math.gamma(k * alpha) / math.gamma(k * alpha + n)
    tables = mixdash.bounds(n, alpha=alpha, prior="weights:1,2,3,4", kmax=4)
    assert tables.prior_nonempty == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("alpha", [0.001, 1000])
def test_tables_are_finite_at_the_limits(alpha):
    tables = mixdash.bounds(1_000_000, alpha=alpha, prior="uniform", kmax=500, groups=250)
    assert all(np.isfinite(column).all() for column in vars(tables).values())
    assert ((tables.bounds > 0) & (tables.bounds <= 1 + 1e-9)).all()
    # Before it is normalised, the induced prior must already sum to 1.
    log_v, _ = mix_over_k(np.log(tables.prior_k), 1_000_000, alpha, 500)
    assert log_sum(log_v + log_prior_s(1_000_000, alpha, 500)) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("prior", "pmf"),
    [
        ("poisson:2.5", stats.poisson(2.5).pmf),
        ("shifted-poisson:2.5", stats.poisson(2.5, loc=1).pmf),
        ("geometric:0.2", stats.geom(0.2).pmf),
        ("negative-binomial:3,0.4", stats.nbinom(3, 0.4, loc=1).pmf),
        ("bnb:2,4,3", stats.betanbinom(2, 4, 3, loc=1).pmf),
        ("uniform", np.ones_like),
        ("weights:1,0,3", lambda k: (k == 1) + 3 * (k == 3)),
    ],
)
def test_priors_on_k_are_the_named_distributions(prior, pmf):
    expected = pmf(np.arange(1, 21))
    assert np.exp(log_prior_k(prior, 20)) == pytest.approx(expected / expected.sum(), rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 0}, "n is '0'"),
        ({"n": 10, "groups": 11}, "groups"),
        ({"n": 10, "alpha": -1}, "alpha"),
        ({"n": 10, "prior": "zipf"}, "Unknown prior"),
        ({"n": 10, "prior": "geometric:2"}, "between 0 and 1"),
        ({"n": 10, "prior": "weights:0,0,1", "kmax": 2}, "Raise kmax"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mixdash.bounds(**arguments)

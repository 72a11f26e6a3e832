import numpy as np
import pytest

from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.priors import log_prior_k
from mixdash.partition_prior.umbrella import umbrella_weights
from mixdash.runtime.numerics import normalise


def visits(posterior):
    """The share of each h under the weights for that posterior."""
    log_prior, top = log_prior_k("poisson:1", 50), len(posterior)
    with np.errstate(divide="ignore"):
        log_s = np.log(posterior) - mix_over_k(log_prior, 5000, 1.0, top)[0]
    log_weight = umbrella_weights(log_prior, log_s, 5000, 1.0)
    assert np.isfinite(log_weight).all()
    return normalise(log_s + mix_over_k(log_weight, 5000, 1.0, top)[0])


def test_the_rival_of_a_dominant_count_is_visited_often():
    assert 0.25 < visits([0, 0, 0.9, 0.09, 0.01])[3] < 0.5


def test_a_valley_is_filled():
    shares = visits([0, 0.7, 0.01, 0.002, 0.29])
    assert shares[2:4].min() > 0.5 * shares[4]


def test_a_broad_posterior_is_left_nearly_as_it_is():
    posterior = [0.1, 0.3, 0.32, 0.2, 0.08]
    assert visits(posterior) == pytest.approx(posterior, abs=0.03)

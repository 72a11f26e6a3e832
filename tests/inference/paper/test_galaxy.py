"""What the paper says of the galaxy data."""

import itertools

import numpy as np
import pytest

from mixdash.inference.paper import allocation, fixed_k
from mixdash.inference.paper.chains import Length
from mixdash.inference.paper.fit import ESTIMATORS, fit_by_paper
from mixdash.inference.paper.problem import Problem
from mixdash.io import read
from mixdash.runtime.work import Work
from mixdash.settings import Settings

SETTINGS = Settings(mu=20, tau=0.04, gamma=2, delta=2, precision=0.015)
# π(k | x) under Poisson(1), from long runs of an independent sampler, and its largest standard error.
REFERENCE, REFERENCE_SE = [0.0, 0.0, 0.0945, 0.2988, 0.3447, 0.1892, 0.0586, 0.0121, 0.0019, 0.0002], 0.0014


def assert_agree(results):
    for a, b in itertools.combinations(results, 2):
        assert np.all(
            abs(a.posterior_k - b.posterior_k) < 4 * np.hypot(a.posterior_k_se, b.posterior_k_se) + 5e-4
        )


@pytest.mark.slow
def test_figure_1_gives_three_to_six_components_under_two_per_cent():
    sample, settings = read("example:galaxy").sample, SETTINGS.replace(prior="uniform")
    results = [
        fit_by_paper(sample, settings.replace(method="dagger"), Work()),
        fit_by_paper(sample, settings.replace(method="allocation", precision=0.005), Work()),
    ]
    for result in results:
        assert result.reliable
        assert 0.005 < result.posterior_k[2:6].sum() < 0.02
    assert_agree(results)


def test_figure_3_the_methods_agree_within_their_errors():
    problem, work = Problem(read("example:galaxy").sample, SETTINGS), Work()
    fixed = fixed_k.FixedKChains(problem, work, protocol=False)
    fixed.raise_k(Length.of(1000))
    results = [fixed.answer(method).result for method in ESTIMATORS] + [
        allocation.by_precision(problem, work)
    ]
    assert_agree(results)
    for result in results:
        assert result.posterior_k_se.max() < 0.03
        error = np.hypot(result.posterior_k_se[:10], REFERENCE_SE)
        assert np.all(abs(result.posterior_k[:10] - REFERENCE) < 4 * error)
        assert np.isnan(result.log_marginal_likelihood[1:]).all()

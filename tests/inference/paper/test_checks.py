"""Zero counts and stuck chains: what is said, and whether the answer is still relied on."""

from functools import partial

import numpy as np
import pytest
from oracle import assert_near, exact_parts

from mixdash.data.sample import Sample
from mixdash.inference.paper import allocation, zero_counts
from mixdash.inference.paper.answer import Findings, answer_from
from mixdash.inference.paper.fit import fit_by_paper
from mixdash.inference.paper.problem import Problem
from mixdash.runtime.numerics import log_sum, normalise
from mixdash.runtime.work import Work
from mixdash.settings import PAPER_METHODS, Settings

APART = Sample(np.add.outer([0.0, 300, 600], [-1.0, -0.3, 0.4, 1.1]).ravel())
SETTINGS = Settings(mu=300, tau=1e-5, delta=2, kmax=6, precision=0.015)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_a_harmless_zero_count_is_told_and_the_posterior_stands(method):
    result = fit_by_paper(APART, SETTINGS.replace(method=method), Work())
    assert result.reliable
    (warning,) = result.warnings
    assert "No sweep" in warning
    assert "unknown for k > 1" in warning
    assert not result.posterior_k[:2].any()
    assert np.isnan(result.log_marginal_likelihood[1:]).all()
    assert np.isnan(result.log_marginal_likelihood_se[1:]).all()
    assert_near(result, exact_parts(APART, SETTINGS))


@pytest.mark.parametrize("method", ["bayes-factor", "star", "dagger"])
def test_a_zero_count_that_hides_the_answer_is_not_relied_on(method):
    """With a large alpha no component empties, although one group is the truth."""
    sample = Sample(np.random.default_rng(0).normal(size=40))
    settings = Settings(alpha=50, mu=0, tau=0.5, delta=2, kmax=2, method=method, precision=0.05)
    result = fit_by_paper(sample, settings.replace(protocol=True), Work())
    assert not result.reliable
    assert "f_2 / f_1 cannot be estimated" in result.warnings[0]
    assert result.posterior_k_se.min() > 0.1


@pytest.mark.parametrize(("chains", "matters"), [(1, True), (16, False)])
def test_a_count_from_one_chain_is_not_relied_on_where_it_matters(chains, matters):
    problem = Problem(Sample(np.array([0.0, 0.5, 1.5])), Settings(mu=0, tau=0.5, delta=2, kmax=2))
    visits = np.tile([[1.0, 0], [0, 300]], (16, 1, 1))
    visits[:chains, 1, 0] = 1
    findings = zero_counts.findings(zero_counts.AllocationCheck(problem, Work()), "star", visits)
    assert findings.matter(0.015) == matters
    assert ("Very few sweeps with k = 2" in findings.zero_counts) == matters


@pytest.mark.parametrize("alpha", [1, 50])
def test_the_limit_covers_the_mass_that_a_zero_count_would_hide(alpha):
    sample = Sample(np.array([-4.0, -3.5, -3.2, -0.3, 0.1, 0.4, 3.1, 3.6, 4.4]))
    settings = Settings(alpha=alpha, mu=0, tau=0.05, delta=1, kmax=6)
    problem = Problem(sample, settings)
    posterior_h = normalise(log_sum(exact_parts(sample, settings) + problem.log_prior[:, None], axis=0))
    check = zero_counts.AllocationCheck(problem, Work())
    for h in (2, 3):
        assert 0 < check.mass_below(h)[1] - posterior_h[: h - 1].sum() < 0.02


@pytest.mark.parametrize("method", ["bayes-factor", "allocation"])
def test_a_mode_beyond_a_deep_trough_is_found(method):
    """Evenly spaced tight groups pass for one normal until there is a component for each."""
    sample = Sample(np.add.outer([0.0, 1000, 2000, 3000], [-1.0, 0.1, 1.0]).ravel())
    settings = SETTINGS.replace(mu=1500, tau=1e-7, gamma=0.05, delta=0.05, method=method)
    parts = exact_parts(sample, settings)
    log_f = log_sum(parts)
    assert log_f[3] > log_f[0] + 10
    result = fit_by_paper(sample, settings, Work())
    assert result.reliable
    assert_near(result, parts)


@pytest.mark.parametrize(("apart", "reliable"), [(0, True), (60, False)])
def test_starts_that_disagree_are_caught_even_within_the_precision(apart, reliable):
    problem = Problem(APART, SETTINGS.replace(kmax=2))
    ones = 500 + np.random.default_rng(0).integers(-5, 5, 16) + apart * (np.arange(16) % 2)
    visits = np.stack([np.column_stack([ones, 1000 - ones])] * 2, axis=1).astype(float)
    estimator = partial(allocation.estimate, log_prior=problem.log_prior)
    result = answer_from(problem, "allocation", estimator, visits, Findings(finished=True), False).result
    assert result.posterior_k_se.max() < SETTINGS.precision
    assert result.reliable == reliable
    assert any("different starts disagree" in warning for warning in result.warnings) != reliable

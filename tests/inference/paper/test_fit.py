"""The four methods from end to end."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import allocations, assert_near, exact_parts, interval_density, normal_model

from mixdash.data.sample import Sample
from mixdash.inference.estimate import largest_error
from mixdash.inference.paper import allocation, fixed_k
from mixdash.inference.paper.chains import Length
from mixdash.inference.paper.comparison import compare, expected_seconds
from mixdash.inference.paper.fit import fit_by_paper
from mixdash.inference.paper.problem import Problem
from mixdash.runtime import cache
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.work import Stopped, Work
from mixdash.settings import PAPER_METHODS, Settings

SAMPLE = Sample(np.array([3.1, 0.4, 4.2, 1.0, 7.5, 3.6, 0.9, 8.3]))
SETTINGS = Settings(alpha=0.8, mu=4, tau=0.2, delta=2, kmax=12, precision=0.015, method="dagger")


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("prior", ["poisson:1", "uniform", "weights:1,0,0,2,1"])
def test_against_exact_sums(method, prior):
    settings = SETTINGS.replace(method=method, prior=prior)
    result = fit_by_paper(SAMPLE, settings, Work())
    assert result.reliable
    assert result.settings == settings
    assert largest_error(result) <= settings.precision
    assert np.isfinite(result.log_marginal_likelihood[[0, 3]]).all()
    assert_near(result, exact_parts(SAMPLE, settings))


@pytest.mark.parametrize("method", ["dagger", "allocation"])
def test_the_errors_match_the_spread_over_seeds(method):
    settings = SETTINGS.replace(method=method, kmax=3, precision=0.05)
    weights = np.exp(log_sum(exact_parts(SAMPLE, settings))) / [1, 2, 6]
    results = [fit_by_paper(SAMPLE, settings.replace(seed=seed), Work()) for seed in range(20)]
    z = [(result.posterior_k - weights / weights.sum()) / result.posterior_k_se for result in results]
    assert 0.6 < np.sqrt(np.mean(np.square(z))) < 1.6


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_rounding_against_numerical_integration(method):
    sample = Sample(np.array([0.0, 0.0, 1.0, 2.0]))
    settings = Settings(mu=1, tau=0.1, delta=0.1, kmax=4, rounding=1, precision=0.005, method=method)
    density, parts = interval_density(half=0.5), np.zeros((4, 4))
    for k in range(1, 5):
        for g, term in allocations(sample.sorted, normal_model(1, 1, 0.1, 2, 0.1), k, density).items():
            parts[k - 1, len(set(g)) - 1] += term
    result = fit_by_paper(sample, settings, Work())
    assert result.reliable
    assert np.isfinite(result.log_marginal_likelihood).all()
    with np.errstate(divide="ignore"):
        assert_near(result, np.log(parts))
    with pytest.raises(AssertionError):
        assert_near(result, exact_parts(sample, settings))


def test_a_fine_rounding_leaves_f_1_as_it_was():
    rounded, exact = Problem(SAMPLE, SETTINGS.replace(rounding=1e-9)), Problem(SAMPLE, SETTINGS)
    assert rounded.log_f1 == pytest.approx(exact.log_f1, abs=1e-6)


class Pickling(ThreadPoolExecutor):
    """Hands tasks over as a process pool would."""

    def submit(self, *call):
        return super().submit(*pickle.loads(pickle.dumps(call)))


@pytest.mark.parametrize("method", ["star", "allocation"])
def test_one_seed_gives_one_answer_on_any_executor(method):
    settings = SETTINGS.replace(method=method, kmax=4, rounding=0.1)
    with ThreadPoolExecutor(1) as one, Pickling(3) as several:
        first = fit_by_paper(SAMPLE, settings, Work(one)).to_dict()
        cache.forget()
        second = fit_by_paper(SAMPLE, settings, Work(several)).to_dict()
    assert first == second
    assert first["posterior_k"] != fit_by_paper(SAMPLE, settings.replace(seed=1), Work()).posterior_k.tolist()


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize(("change", "k"), [({"kmax": 1}, 1), ({"prior": "weights:0,0,1"}, 3)])
def test_a_prior_that_allows_one_k(method, change, k):
    result = fit_by_paper(SAMPLE, SETTINGS.replace(method=method, **change), Work())
    assert result.reliable
    assert result.posterior_k[k - 1] == pytest.approx(1)


@pytest.mark.parametrize("method", ["dagger", "allocation"])
@pytest.mark.parametrize("protocol", [False, True])
def test_a_run_cut_short_claims_nothing(method, protocol):
    sample = Sample(np.random.default_rng(0).normal(size=5000))
    result = fit_by_paper(
        sample, SETTINGS.replace(method=method, max_seconds=0.001).replace(protocol=protocol), Work()
    )
    assert not result.reliable
    assert "Raise max_seconds" in result.warnings[0]
    assert result.posterior_k.sum() == pytest.approx(1)
    assert (result.posterior_k_se == 0.5).all()
    assert np.isnan(result.log_marginal_likelihood[1:]).all()


def test_no_chain_runs_at_a_k_that_cannot_matter():
    result = fit_by_paper(SAMPLE, SETTINGS.replace(kmax=500), Work())
    top = np.isfinite(result.log_marginal_likelihood).sum()
    assert top < 12
    assert 0 < result.posterior_k[top:].sum() < 1e-4


def test_the_protocol_keeps_the_papers_numbers_of_sweeps():
    problem, work = Problem(SAMPLE, SETTINGS.replace(kmax=4)), Work()
    fixed = fixed_k.FixedKChains(problem, work, protocol=True)
    fixed.raise_k(fixed_k.PROTOCOL)
    assert fixed.visits().sum(axis=(0, 2))[1:].tolist() == [20_000] * 3
    chains = allocation.start(problem, allocation.PROTOCOL_THIN)
    chains.extend(Length.shared(burn_in=1_000, kept=20_000), work)
    assert chains.visits(1_000)[:, 0].sum() == 2_000


def test_the_protocol_says_when_it_misses_the_precision():
    settings = SETTINGS.replace(kmax=4, precision=1e-4)
    result = fit_by_paper(SAMPLE, settings.replace(protocol=True), Work())
    assert not result.reliable
    assert "above the precision" in result.warnings[0]
    assert "without the paper's protocol" in result.warnings[0]
    assert_near(result, exact_parts(SAMPLE, settings))


@pytest.mark.parametrize("protocol", [False, True])
def test_compare_passes_on_its_trials_as_they_finish(protocol, monkeypatch):
    monkeypatch.setattr(allocation, "PROTOCOL", Length.shared(burn_in=100, kept=50_000))
    sample, settings, heard = Sample(SAMPLE.values[:3]), SETTINGS.replace(kmax=3, method="auto"), []
    trials = compare(sample, settings, Work(listener=lambda *status: heard.append(status)), protocol=protocol)
    assert tuple(trial.method for trial in trials) == PAPER_METHODS
    for method, result, seconds, moves in trials:
        assert result.settings.method == method
        assert seconds > 0
        assert 0 < moves.accepted["M3"] < moves.tried["M3"]
        assert_near(result, exact_parts(sample, settings))
    fractions = [fraction for fraction, _ in heard]
    assert fractions == sorted(fractions)
    assert heard[-1] == (1, trials)
    assert {len(partial) for _, partial in heard if partial} >= {3, 4}


def test_the_time_estimate_grows_with_the_work_and_respects_the_limit():
    quick = expected_seconds(SAMPLE, SETTINGS)
    assert 0 < quick < expected_seconds(SAMPLE, SETTINGS.replace(precision=0.001))
    assert expected_seconds(SAMPLE, SETTINGS.replace(precision=1e-5, max_seconds=2)) == 8


def test_a_run_can_be_stopped():
    stop = threading.Event()
    cache.forget()
    with pytest.raises(Stopped):
        fit_by_paper(SAMPLE, SETTINGS, Work(listener=lambda *_: stop.set(), stop=stop))

import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from oracle import allocations, assert_near, exact_parts, interval_density, normal_model

import mixdash
from benchmarks import plain
from mixdash.data.sample import Sample
from mixdash.inference.reversible_jump.location_scale import outlier_gibbs
from mixdash.reporting.headline import credible_range
from mixdash.runtime import cache

PAPER = {"mu": 20, "tau": 0.04, "delta": 2}
# Eight long chains of an independent split-merge sampler, with standard errors up to 0.0014.
GALAXY = [0, 0, 0.0945, 0.2988, 0.3447, 0.1892, 0.0586, 0.0121, 0.0019]


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


def agree(one, other):
    return (
        abs(one.posterior_k - other.posterior_k)
        <= 4 * np.hypot(one.posterior_k_se, other.posterior_k_se) + 1e-4
    ).all()


def test_the_papers_galaxy_posterior(galaxy):
    result = mixdash.fit(galaxy, **PAPER)
    assert result.reliable
    assert not result.warnings
    assert result.posterior_k_se.max() <= 0.005
    known_to = np.minimum(0.0014, 0.007 * np.sqrt(GALAXY)) + 5e-5  # its small values have small errors
    assert (abs(result.posterior_k[:9] - GALAXY) < 3.5 * np.hypot(result.posterior_k_se[:9], known_to)).all()
    assert mixdash.fit(galaxy, **PAPER, prior="uniform").posterior_k[2:6].sum() < 0.02


def test_tiny_samples_are_summed_exactly(tiny):
    result = mixdash.fit(tiny, **PAPER)
    assert not result.posterior_k_se.any()
    assert result.posterior_k[:4] == pytest.approx([0.004808, 0.247032, 0.409158, 0.241575], abs=1e-6)
    assert result.log_marginal_likelihood[[0, 11]] == pytest.approx([-49.28069, -40.993777], abs=1e-5)


@pytest.mark.parametrize(
    "settings",
    [
        PAPER,
        PAPER | {"prior": "uniform", "alpha": 0.3},
        PAPER | {"prior": "weights:0,1,0,0,2", "alpha": 8},
        PAPER | {"prior": "poisson:1.5"},
        {"mu": -40, "tau": 1e-4, "gamma": 0.4, "delta": 0.05, "prior": "geometric:0.2"},
    ],
)
def test_sampled_posteriors_and_marginal_likelihoods_against_exact_sums(galaxy, settings):
    result = mixdash.fit(galaxy[3::5], **settings)
    assert result.posterior_k_se.any() or "weights" in result.settings.prior
    assert np.isfinite(result.log_marginal_likelihood[1:5]).all()
    assert_near(result, exact_parts(Sample(galaxy[3::5]), result.settings))


def test_errors_cover_the_truth_across_seeds(galaxy):
    x = galaxy[2::5]
    truth = mixdash.fit(x, **PAPER, method="exact").posterior_k
    results = [mixdash.fit(x, **PAPER, precision=0.015, seed=seed) for seed in range(60)]
    scores = np.array(
        [(r.posterior_k - truth)[truth > 0.02] / r.posterior_k_se[truth > 0.02] for r in results]
    )
    assert (abs(scores) < 2).mean() > 0.9
    assert (abs(scores.mean(axis=0)) < 4 / math.sqrt(60)).all()  # pooled, they show a bias of half an error
    assert scores.std() > 0.6  # nor are they inflated


@pytest.mark.slow
def test_a_thousand_values_against_the_plain_sampler():
    """At this size the moves see a surrogate, and the Langevin step is in use."""
    rng = np.random.default_rng(3)
    x = np.append(rng.normal(0, 1, 700), rng.normal(7, 0.7, 400))
    result = mixdash.fit(x, mu=3, tau=0.1, delta=1.5)
    runs = np.array([plain.posterior_k(x, result.settings.replace(seed=seed), 2500) for seed in range(8)])
    error = np.hypot(result.posterior_k_se, runs.std(axis=0, ddof=1) / math.sqrt(8))
    assert result.reliable
    assert (abs(result.posterior_k - runs.mean(axis=0)) < 4.5 * error + 1e-3).all()


@pytest.mark.parametrize("log", [False, True])
def test_rounded_marginal_likelihoods_against_numerical_integration(log):
    x = np.array([2.0, 2.0, 3.0, 5.0])
    low, high = (np.log(edge) if log else edge for edge in (x - 0.5, x + 0.5))
    centre, model = (low + high) / 2, normal_model(1.0, 2.0, 0.2, 2.0, 0.3)
    halves, by_half = dict(zip(centre, (high - low) / 2, strict=True)), {}

    def density(block, model):
        half = np.array([halves[value] for value in block])
        return by_half.setdefault(tuple(half), interval_density(half))(block, model)

    f = np.array([sum(allocations(centre, model, k, density).values()) for k in (1, 2, 3)])
    result = mixdash.fit(
        mixdash.read(x, log=log),
        **model.family._asdict(),
        prior="uniform",
        kmax=3,
        rounding=1,
        precision=0.002,
    )
    assert (abs(result.posterior_k - f / f.sum()) < 4 * result.posterior_k_se).all()
    assert (abs(result.log_marginal_likelihood - np.log(f)) < 4 * result.log_marginal_likelihood_se).all()


def test_ties_are_warned_of_and_rounding_cures_them():
    rng = np.random.default_rng(4)
    x = np.round(4 * np.append(rng.normal(3, 0.4, 120), rng.normal(6, 0.5, 120))) / 4
    prior = {"mu": 5, "tau": 0.002, "delta": 0.005, "precision": 0.03}
    as_exact, cured = mixdash.fit(x, **prior), mixdash.fit(x, **prior, rounding="auto")
    assert as_exact.posterior_nonempty.argmax() > 8
    assert any("rounded to 0.25" in warning for warning in as_exact.warnings)
    assert cured.settings.rounding == 0.25
    assert cured.posterior_nonempty.argmax() == 1
    assert not cured.warnings
    assert not mixdash.fit(x, **prior | {"delta": 1}).warnings


def test_one_seed_gives_one_answer_on_any_threads_and_in_any_row_order(galaxy):
    answers = []
    for threads, x in ((1, galaxy), (5, galaxy[::-1]), (2, pd.Series(galaxy))):
        cache.forget()
        with ThreadPoolExecutor(threads) as executor:
            answers.append(mixdash.fit(x, precision=0.02, executor=executor).to_dict())
    assert answers[0] == answers[1] == answers[2]
    assert mixdash.fit(galaxy, precision=0.02, seed=1).to_dict()["posterior_k"] != answers[0]["posterior_k"]


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1000, -3e8), (-2, 1)])
def test_units_change_nothing(galaxy, scale, shift):
    usual = mixdash.fit(galaxy, **PAPER)
    moved = mixdash.fit(galaxy * scale + shift, mu=20 * scale + shift, tau=0.04, delta=2 * scale**2, seed=2)
    assert agree(usual, moved)
    gap = moved.log_marginal_likelihood[4] + 82 * math.log(abs(scale)) - usual.log_marginal_likelihood[4]
    assert abs(gap) < 4 * math.hypot(usual.log_marginal_likelihood_se[4], moved.log_marginal_likelihood_se[4])


def test_a_covered_prior_on_k_reuses_the_draws_without_changing_the_answer(galaxy):
    cache.forget()
    with Counting(2) as cold, Counting(2) as warm:
        afresh = mixdash.fit(galaxy, **PAPER, prior="shifted-poisson:1", executor=cold)
        cache.forget()
        mixdash.fit(galaxy, **PAPER)
        reused = mixdash.fit(galaxy, **PAPER, prior="shifted-poisson:1", executor=warm)
    assert reused.to_dict() == afresh.to_dict()
    assert warm.tasks < cold.tasks / 2
    shifted = np.arange(1, 10) * GALAXY  # k / k! for 1 / k!
    assert (
        abs(reused.posterior_k[:9] - shifted / shifted.sum()) < 4 * reused.posterior_k_se[:9] + 5e-4
    ).all()


def test_cached_results_cannot_be_spoilt_and_the_cache_is_bounded(galaxy):
    mixdash.fit(galaxy, **PAPER).posterior_k[:] = 0
    assert mixdash.fit(galaxy, **PAPER).posterior_k.sum() == pytest.approx(1)
    for key in range(20):
        cache.remembered(key, lambda: np.empty(cache.BUDGET // 80))
    assert [cache.recall(key) is None for key in (0, 19)] == [True, False]


def test_a_missed_precision_is_unreliable_and_says_what_to_do(galaxy):
    result = mixdash.fit(galaxy, **PAPER, precision=1e-4, max_seconds=0.3)
    assert not result.reliable
    assert "Raise max_seconds" in result.warnings[0]
    assert repr(result).startswith("Provisionally")


# One wide component for the three far values, or one each. The states between hold under 0.0001.
FAR_OUT = np.append(np.linspace(-1.5, 1.5, 12), [-3e4, 2e4, 6e4])
TWO_MODES = {"mu": 0, "tau": 1e-17, "delta": 1, "gamma": 0.6}


def test_chains_cross_between_the_modes_that_far_values_make():
    exact = mixdash.fit(FAR_OUT, **TWO_MODES, method="exact").posterior_nonempty
    assert min(exact[1], exact[3]) > 0.1
    result = mixdash.fit(FAR_OUT, **TWO_MODES)
    assert result.reliable
    assert (abs(result.posterior_nonempty - exact) <= 4 * result.posterior_nonempty_se + 1e-9).all()


def test_chains_in_different_modes_are_unreliable_at_any_precision(monkeypatch):
    monkeypatch.setattr(outlier_gibbs, "FAR", math.inf)
    x = np.append(np.random.default_rng(5).normal(size=200), [-3e4, 2e4, 6e4])
    result = mixdash.fit(x, mu=0, tau=1e-10, delta=1, gamma=0.6, precision=0.5, max_seconds=1)
    assert not result.reliable
    assert any("disagree" in warning for warning in result.warnings)


@pytest.mark.parametrize(("count", "place"), [(30, 0.5), (12, -1.7)])
@pytest.mark.slow
def test_a_narrow_clump_among_many_values_gets_its_component(count, place):
    rng = np.random.default_rng(7)
    x = np.append(rng.normal(size=20_000), rng.normal(place, 1e-5, count))
    result = mixdash.fit(x, mu=place, tau=1e-8, gamma=0.1, delta=1e-10, precision=0.02)
    assert result.reliable
    assert result.posterior_nonempty[1] > 0.9


@pytest.mark.parametrize(
    "settings",
    [
        {"alpha": 1e-6},
        {"alpha": 1e6},
        {"gamma": 1e-3},
        {"delta": 1e-12},
        {"tau": 1e-18},
        {"mu": 1e8},
        {"kmax": 1},
        {"kmax": 500, "prior": "uniform"},
    ],
)
def test_extreme_priors_give_proper_posteriors_within_their_bounds(galaxy, settings):
    result = mixdash.fit(galaxy, **PAPER | settings, precision=0.05, max_seconds=2)
    frame = result.to_frame()
    assert frame[["posterior_k", "posterior_nonempty"]].sum().tolist() == pytest.approx([1, 1])
    assert (frame["posterior_k"] <= frame["bound"] + 1e-9).all()
    assert np.isfinite(frame["posterior_k_se"]).all()


@pytest.mark.slow
def test_a_hundred_thousand_values():
    rng = np.random.default_rng(6)
    result = mixdash.fit(rng.normal(3 * rng.integers(3, size=100_000), 0.7), precision=0.03)
    assert result.reliable
    assert result.posterior_k[2] > 0.7


@pytest.mark.parametrize(
    ("x", "settings", "cause"),
    [
        ([], {}, "no numbers"),
        ([1], {}, "one value"),
        ([2, 2, 2], {}, "no spread"),
        ([1, 2, math.inf], {}, "infinite"),
        ([1, 2], {"tau": 0}, "tau is '0'"),
        ([1, 2], {"delta": math.nan}, "delta is 'nan'"),
        ([1, 2], {"kmax": 501}, "kmax"),
        ([1, 2], {"seed": 1.5}, "whole number"),
        ([1, 2], {"prior": "flat"}, "Unknown prior"),
        ([1, 2], {"method": "gibbs"}, "Unknown method"),
        ([1, 2], {"iterations": 9}, "Unknown setting"),
        ([1, 2], {"rounding": 1e9}, "out of all proportion"),
        ([1, 2], {"protocol": True}, "paper's methods"),
        (range(30), {"method": "exact"}, "limit is 18"),
    ],
)
def test_bad_input_names_its_cause(x, settings, cause):
    with pytest.raises(ValueError, match=cause):
        mixdash.fit(list(x), **settings)


def test_a_result_in_a_notebook(tiny):
    result = mixdash.fit(pd.Series([*tiny, np.nan], name="<b>x</b>"), **PAPER)
    assert "<table" in result._repr_html_()
    assert result.to_frame().loc[3, "posterior_k"] == result.posterior_k[2]
    assert result.figure().data[0].y[2] == pytest.approx(result.posterior_k[2], abs=1e-5)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert mixdash.fit(tiny, **result.settings).posterior_k.tolist() == result.posterior_k.tolist()


def test_the_shortest_credible_range():
    assert credible_range(np.array([0.04, 0.5, 0.41, 0.05])) == (2, 3)
    assert credible_range(np.array([0.0, 0.0, 1.0])) == (3, 3)


def test_the_public_names_exist_and_load_no_streamlit():
    code = "import sys; from mixdash import *; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

"""Ranges, tipping points and evidence, against exact sums and direct runs."""

import functools
import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

import mixdash
from mixdash.data.sample import Sample
from mixdash.inference.paper.comparison import Comparison, Trial
from mixdash.partition_prior.priors import log_prior_k
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas.growth import GrowingAtlas
from mixdash.summaries.checks.diagnosis import diagnose
from mixdash.summaries.draws import sampled
from mixdash.summaries.sensitivity.maps import surface

X = [9.2, 10.1, 16.1, 19.3, 19.9, 20.4, 22.2, 23.1, 24.3, 33.0]
PRIOR = {"alpha": 1, "mu": 20, "tau": 0.04, "delta": 2}
FACTOR = 4


@functools.cache
def exact(**changes):
    """(π(k | x), log evidence)."""
    result = mixdash.fit(X, **PRIOR | changes)
    return result.posterior_k, logsumexp(
        result.log_marginal_likelihood + log_prior_k(result.settings.prior, 50)
    )


@pytest.fixture(scope="module")
def found():
    return mixdash.robustness(X, **PRIOR, factor=FACTOR)


@pytest.fixture(scope="module")
def box():
    steps = np.array(list(itertools.product(np.linspace(-1, 1, 9), repeat=3)))
    answers = [exact(alpha=a, tau=0.04 * t, delta=2 * d) for a, t, d in FACTOR**steps]
    return steps, np.array([p for p, _ in answers]), np.array([evidence for _, evidence in answers])


def test_the_range_is_that_of_the_exact_posteriors_inside_the_box(found, box):
    steps, p, _ = box
    assert found.reliable
    assert (abs(found.upper - p.max(axis=0)) < 4 * found.upper_se + 0.003).all()
    assert (abs(found.lower - p.min(axis=0)) < 4 * found.lower_se + 0.003).all()
    at_corners = p[(abs(steps) == 1).all(axis=1)].max(axis=0)
    assert (p.max(axis=0) - at_corners).max() > 0.03  # so a search of the corners would have failed


def test_the_average_weighs_priors_by_their_evidence(found, box):
    steps, p, log_evidence = box
    weights = np.exp(log_evidence - log_evidence.max()) * 0.5 ** (abs(steps) == 1).sum(axis=1)
    assert (abs(found.averaged - weights @ p / weights.sum()) < 4 * found.averaged_se + 0.002).all()


def test_modes_and_verdict(found, box):
    ranked = np.sort(box[1], axis=1)
    modes = box[1].argmax(axis=1) + 1
    clear = modes[ranked[:, -1] - ranked[:, -2] > 0.05]
    assert modes.min() <= found.modes[0] <= clear.min() < clear.max() <= found.modes[1] <= modes.max()
    assert f"{found.modes[0]} to {found.modes[1]} components" in found.verdict


@pytest.mark.parametrize("name", ["alpha", "mu", "tau", "gamma", "delta"])
def test_curves_influence_and_tipping_points(found, name):
    curve = found.curves[found.curves["setting"] == name]
    values, p = curve["value"].unique(), curve["posterior_k"].to_numpy().reshape(-1, 50)
    truth, own = np.array([exact(**{name: value})[0] for value in values]), exact()[0]
    assert (abs(p - truth) < 4.5 * curve["posterior_k_se"].to_numpy().reshape(-1, 50) + 1e-3).all()
    entry = found.influence[name]
    assert entry["moved"] == pytest.approx(abs(truth - own).sum(axis=1).max() / 2, abs=4 * entry["moved_se"])
    lead = truth.max(axis=1) - truth[:, own.argmax()]
    if tip := found.tipping[name]:
        there = exact(**{name: tip["value"]})[0]
        assert there[tip["k"] - 1] == pytest.approx(there[own.argmax()], abs=0.03)
        between = (values - tip["value"]) * (values - found.settings[name]) < 0
        assert lead[between].max(initial=0) < 0.03
    else:
        assert lead.max() < 0.05


def test_priors_on_k_side_by_side(found):
    for prior, rows in found.priors.groupby("prior"):
        assert (abs(rows["posterior_k"] - exact(prior=prior)[0]) < 4 * rows["posterior_k_se"] + 1e-3).all()


def test_maps_and_the_evidence_surface():
    settings = Settings(**PRIOR, precision=0.01)
    mapped = surface(GrowingAtlas(Sample(X), settings, Work()), settings, "tau", "delta", 5, Work())
    truth = [[exact(tau=tau, delta=delta) for tau in mapped.x] for delta in mapped.y]
    p, evidence = (np.array([[cell[part] for cell in row] for row in truth]) for part in (0, 1))
    assert mapped.reliable.all()
    for (estimate, error), expected in (
        (mapped.mean(), p @ np.arange(1, 51)),
        (mapped.probability(2, 3), p[..., 1:3].sum(axis=-1)),
        (mapped.evidence(), evidence - exact()[1]),
    ):
        assert (abs(estimate - expected) <= 4.5 * error + 1e-9).all()
    mode, close = mapped.mode()
    assert (mode == p.argmax(axis=-1) + 1)[~close].all()


@pytest.mark.slow
def test_noise_is_not_reported_as_sensitivity(galaxy):
    found = mixdash.robustness(galaxy, mu=20, tau=0.04, delta=2, factor=1.01)
    assert [found.tipping[name] for name in ("alpha", "tau", "delta")] == [None] * 3
    assert found.modes[0] == found.modes[1]
    assert max(found.influence[name]["moved"] for name in ("alpha", "tau", "gamma", "delta")) < 0.02
    # Whatever the factor, mu moves by a standard deviation, and that does matter.
    low, here, high = (
        mixdash.fit(galaxy, mu=20 + step * galaxy.std(), tau=0.04, delta=2).posterior_k for step in (-1, 0, 1)
    )
    moved = max(np.abs(end - here).sum() / 2 for end in (low, high))
    assert found.influence["mu"]["moved"] == pytest.approx(moved, abs=0.03)
    assert "mu moves the components most" in found.verdict


def test_a_weak_atlas_is_marked(galaxy):
    found = mixdash.robustness(galaxy, mu=20, tau=0.04, delta=2, factor=100, max_seconds=0.2)
    assert not found.reliable
    assert found.verdict.startswith("Provisionally")
    assert not found.curves["reliable"].all()


def test_the_grid_is_one_fit_for_each_cell():
    frame = mixdash.grid(X, mu=20, tau=[0.01, 0.1], delta=[1, 2, 4])
    assert len(frame) == 6 * 50
    assert (
        frame.query("tau == 0.1 and delta == 4")["posterior_k"].tolist()
        == exact(tau=0.1, delta=4)[0].tolist()
    )


def test_checks_trust_a_good_run_and_not_a_cut_one(galaxy):
    settings = Settings(**PRIOR)
    good = diagnose(sampled(Sample(galaxy), settings, Work()))
    assert good.trusted
    assert all(r_hat < 1.02 and ess > 500 for r_hat, ess in good.measures.values())
    assert not diagnose(sampled(Sample(galaxy), settings.replace(max_seconds=0.001), Work())).trusted
    own = mixdash.fit(galaxy, **settings)
    for change, agreed in (({"seed": 1}, True), ({"delta": 4}, False)):
        other = Trial("star", mixdash.fit(galaxy, **settings.replace(**change)), 1.0, good.moves)
        assert Comparison(own, [other]).agreement()[0] == agreed
    assert set(good.moves.tried) == {"Split or merge", "Split or merge, by block"}
    good = diagnose(sampled(Sample(galaxy), settings.replace(rounding=0.001), Work()))
    assert set(good.moves.tried) == {"Split", "Merge", "Birth", "Death"}
    accepted = good.moves.accepted
    assert 0.01 < accepted["Split"] / good.moves.tried["Split"] < 0.5
    assert accepted["Split"] == pytest.approx(accepted["Merge"], rel=0.03)  # as detailed balance demands


def test_the_share_of_empty_last_components_gives_the_bayes_factor():
    share, error, rescaling = sampled(Sample(X), Settings(**PRIOR), Work()).last_component_empty(6)
    expected = rescaling[1:] / np.exp(np.diff(mixdash.fit(X, **PRIOR).log_marginal_likelihood[:6]))
    assert (abs(share[1:] - expected) < 4 * error[1:]).all()

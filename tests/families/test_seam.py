"""One short file and one line give a new family exact sums, sampling, the atlas and sensitivity."""

import numpy as np
import pytest
from exponential import Exponential
from oracle import allocations, assert_agrees, normal_model, ones_of
from scipy import integrate, stats

import mixdash
from mixdash.families import FAMILIES
from mixdash.settings import Settings
from mixdash.summaries import fit

WAITS = np.array([0.02, 0.05, 0.3, 0.4, 0.9, 2.5, 7.0, 11.0, 40.0, 95.0])
PRIOR = {"family": "exponential", "mu": 2, "tau": 0.7, "alpha": 0.8, "prior": "poisson:2", "kmax": 8}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(FAMILIES, "exponential", Exponential)


def exact(**changes):
    return mixdash.fit(WAITS, **PRIOR | changes, method="exact")


def test_exact_sums_against_integration_over_every_allocation():
    def density(block, _):
        rate = stats.gamma(0.7, scale=1 / 1.4)
        return integrate.quad(lambda r: r ** len(block) * np.exp(-r * block.sum()) * rate.pdf(r), 0, np.inf)[
            0
        ]

    x = WAITS[2:6]
    f = [sum(allocations(x, normal_model(0.8, 0, 1, 1, 1), k, density).values()) for k in (1, 2)]
    result = mixdash.fit(x, **PRIOR)
    assert result.log_marginal_likelihood[:2] == pytest.approx(np.log(f), abs=1e-6)
    assert "exponential component" in repr(result)
    assert "delta" not in list(result.settings)


def test_sampling(monkeypatch):
    monkeypatch.setattr(fit, "EXACT_UP_TO", 0)
    result = mixdash.fit(WAITS, **PRIOR, precision=0.003)
    assert np.isfinite(result.log_marginal_likelihood[:4]).all()
    assert_agrees(result, exact())
    assert mixdash.groups(WAITS, **PRIOR, groups=2).labels[[0, -1]].tolist() == [1, 2]


def test_the_atlas_and_sensitivity():
    atlas = mixdash.explore(WAITS, **PRIOR, precision=0.02)
    for change in ({"tau": 0.3}, {"mu": 3, "alpha": 1.5}, {"prior": "uniform"}):
        assert_agrees(atlas.at(**change), exact(**change))
    found = mixdash.robustness(WAITS, **PRIOR, factor=2, precision=0.02)
    assert found.reliable
    assert set(found.influence) == {"alpha", "mu", "tau"}
    assert "as alpha and tau move by" in found.verdict
    for (name, value), rows in list(found.curves.groupby(["setting", "value"]))[::12]:
        assert (
            abs(rows["posterior_k"] - exact(**{name: value}).posterior_k) < 4 * rows["posterior_k_se"] + 1e-5
        ).all()


@pytest.mark.parametrize(
    ("call", "settings", "cause"),
    [
        (mixdash.fit, {"delta": 1}, "has no delta"),
        (mixdash.fit, {"rounding": 1}, "has no rounding"),
        (mixdash.fit, {"family": "gamma"}, "Unknown family 'gamma'"),
    ],
)
def test_what_a_family_lacks_is_refused(call, settings, cause):
    with pytest.raises(ValueError, match=cause):
        call(WAITS, **PRIOR | settings)


def test_the_normal_familys_predictive_and_draws_follow_its_marginal_likelihood():
    family, y = normal_model(1, 0.3, 0.2, 1.5, 0.4).family, np.array([-0.4, 0.5, 1.7])
    block, predictor = np.array([2, y[:2].mean(), 2 * y[:2].var()]), np.zeros(7)
    family.prepare_predictive(block, predictor)
    gain = family.log_data_term(np.array([3, y.mean(), 3 * y.var()])) - family.log_data_term(block)
    assert family.log_predictive(predictor, ones_of(y)[2]) == pytest.approx(gain, abs=1e-8)

    mean, variance, _ = family.draw(np.tile(block, (200_000, 1)), np.random.default_rng(0)).T
    densities = stats.norm.pdf(y[2], mean, np.sqrt(variance))
    expected = np.exp(gain + family.log_size_term(3.0) - family.log_size_term(2.0))
    assert densities.mean() == pytest.approx(expected, abs=4 * stats.sem(densities))


@pytest.mark.parametrize("mu", [0, -1])
def test_a_prior_outside_the_support_is_refused(mu):
    with pytest.raises(ValueError, match="no exponential component's mean"):
        mixdash.fit(WAITS, family="exponential", mu=mu)


def test_a_discrete_family_takes_only_whole_numbers(monkeypatch):
    monkeypatch.setattr(Exponential, "DISCRETE", True)
    with pytest.raises(ValueError, match=r"2\.5.* is one that no exponential component gives"):
        mixdash.fit([1, 2.5, 7], family="exponential")


def test_an_analysis_of_a_family_that_is_not_installed_is_not_called_damaged(monkeypatch, tmp_path):
    mixdash.save(tmp_path / "saved.json", WAITS, mixdash.fit(WAITS, **PRIOR, precision=0.1))
    monkeypatch.delitem(FAMILIES, "exponential")
    with pytest.raises(ValueError, match="family that is not installed"):
        mixdash.load(tmp_path / "saved.json")


def test_settings_show_no_hyperparameter_that_the_family_lacks():
    shown = repr(Settings(**PRIOR))
    assert "tau=0.7" in shown
    assert "delta" not in shown

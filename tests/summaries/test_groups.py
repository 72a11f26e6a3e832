"""The groups summary, on partitions that are enumerated or drawn by a plain sampler of its own."""

import pickle

import numpy as np
import pandas as pd
import pytest
from oracle import blocks_of, equally_weighted, every_partition, exact_log_s
from scipy import stats
from scipy.special import logsumexp

from mixdash.data.sample import Sample
from mixdash.families.censored import log_censored
from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.priors import log_prior_k
from mixdash.runtime.work import Stopped, Work
from mixdash.settings import Settings
from mixdash.summaries.groups.find import find_groups
from mixdash.summaries.groups.relabelling import binder_loss
from mixdash.summaries.groups.weighted import Parts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TINY = Sample([4.1, -2.0, 0.3, -2.4, 3.6, 1.0])
TINY_SETTINGS = Settings(alpha=0.7, mu=0.5, tau=0.2, gamma=3, delta=2, prior="poisson:2", kmax=10)


def gibbs_draws(sample, settings, labels, sweeps=480):
    """A textbook Gibbs sampler for well-filled components, started at `labels`."""
    rng, model = np.random.default_rng(1), Model.of(sample, settings)
    y, drawn = (sample.values - sample.mean) / sample.sd, []
    for _ in range(sweeps):
        drawn.append(blocks_of(y, labels))
        mu, tau, gamma, delta = model.family.posterior(drawn[-1])
        sd = np.sqrt(delta / rng.gamma(gamma))
        z = (y[:, None] - rng.normal(mu, sd / np.sqrt(tau))) / sd
        log_p = np.log(rng.dirichlet(model.alpha + drawn[-1][:, 0]) / sd) - z**2 / 2
        labels = (log_p + rng.gumbel(size=log_p.shape)).argmax(axis=1)
    return equally_weighted(drawn)


def known_partition(sample, labels, y=None):
    """Draws for groups so far apart that the partition is certain."""
    y = sample.values if y is None else y
    return equally_weighted([blocks_of((y - sample.mean) / sample.sd, labels)] * 160)


def simulated(n, shares, centres, sds):
    rng = np.random.default_rng(0)
    labels = rng.choice(len(shares), n, p=shares)
    return Sample(rng.normal(np.take(centres, labels), np.take(sds, labels))), labels


def mass(groups):
    return np.trapezoid(groups.density["density"], groups.density.index)


@pytest.fixture(scope="module")
def tiny():
    labellings, partitions, weights = every_partition(TINY, TINY_SETTINGS)
    return (
        labellings,
        partitions,
        weights,
        find_groups(TINY, TINY_SETTINGS, partitions, weights, Work(), Parts()),
    )


@pytest.fixture(scope="module")
def three():
    sample, labels = simulated(600, [0.5, 0.3, 0.2], [100, 110, 125], [2, 1.5, 3])
    settings = Settings(mu=110, tau=0.05, delta=6)
    draws = gibbs_draws(sample, settings, labels)
    return sample, settings, draws, labels, find_groups(sample, settings, *draws, Work(), Parts())


def test_the_density_is_the_exact_predictive(tiny):
    model, log_prior = Model.of(TINY, TINY_SETTINGS), log_prior_k("poisson:2", 10)

    def log_evidence(values):
        y = (values - TINY.mean) / TINY.sd
        return logsumexp(exact_log_s(y, model) + mix_over_k(log_prior, len(y), model.alpha, len(y))[0])

    density = tiny[-1].density
    exact = np.exp(
        [log_evidence(np.append(TINY.values, x)) - log_evidence(TINY.values) for x in density.index]
    )
    np.testing.assert_allclose(density["density"], exact / TINY.sd, rtol=0.03)


def test_co_clustering_is_the_exact_probability_of_sharing_a_block(tiny):
    labellings, _, weights, groups = tiny
    exact = np.tensordot(weights, labellings[:, :, None] == labellings[:, None, :], 1)
    np.testing.assert_allclose(groups.co_clustering.index, TINY.sorted)
    assert (
        np.abs(groups.co_clustering.to_numpy() - exact) <= 5 * groups.co_clustering_se.to_numpy() + 1e-9
    ).all()
    assert groups.co_clustering_se.to_numpy().max() < 0.015


def test_binders_loss_counts_wrong_pairs(tiny):
    labellings, _, weights, _ = tiny
    same = labellings[:, :, None] == labellings[:, None, :]
    together = np.tensordot(weights, same, 1)
    wrong_pairs = [weights @ (same != same[p]).sum(axis=(1, 2)) / 2 for p in range(0, 203, 7)]
    losses = [binder_loss(labellings[p], together, np.ones(6)) for p in range(0, 203, 7)]
    np.testing.assert_allclose(np.diff(losses), np.diff(wrong_pairs), atol=1e-9)


def test_the_band_of_one_normal_is_that_of_its_posterior():
    sample, labels = simulated(40, [1], [5], [2])
    settings = Settings(mu=4, tau=0.5, delta=3, kmax=1)
    groups = find_groups(sample, settings, *known_partition(sample, labels), Work(), Parts())
    rng, tau = np.random.default_rng(2), 40.5
    rate = 3 + (39 * sample.sd**2 + 0.5 * 40 / tau * (sample.mean - 4) ** 2) / 2
    sd = np.sqrt(rate / rng.gamma(22, size=40_000))
    centre = rng.normal((2 + 40 * sample.mean) / tau, sd / np.sqrt(tau))
    core = groups.density.loc[2:8].iloc[::10]
    exact = np.quantile(stats.norm.pdf(core.index.to_numpy()[:, None], centre, sd), [0.05, 0.95], axis=1)
    np.testing.assert_allclose(core[["density_low", "density_high"]].T, exact, rtol=0.05)
    row = groups.table.loc[1]
    np.testing.assert_allclose(
        row[["centre_low", "centre", "centre_high"]], np.quantile(centre, [0.05, 0.5, 0.95]), atol=0.05
    )
    np.testing.assert_allclose(
        row[["spread_low", "spread", "spread_high"]], np.quantile(sd, [0.05, 0.5, 0.95]), rtol=0.02
    )
    assert groups.modes["probability"].to_dict() == {1: 1.0}


def test_simulated_groups_are_recovered(three):
    sample, _, _, labels, groups = three
    table = groups.table
    assert (groups.labels == labels + 1).mean() > 0.99
    assert table["size"].tolist() == np.bincount(groups.labels)[1:].tolist()
    for g, row in table.iterrows():
        members = sample.values[labels == g - 1]
        assert row.centre_low < members.mean() < row.centre_high
        assert row.spread_low < members.std() < row.spread_high
        assert row.share_low < len(members) / sample.n < row.share_high
        assert 0 < row.centre_se < (row.centre_high - row.centre_low) / 10
    assert table["share"].sum() == pytest.approx(1)
    assert groups.modes["probability"].idxmax() == 3
    assert mass(groups) == pytest.approx(1, abs=0.003)
    assert len(groups.co_clustering) <= 150
    assert groups.warnings == []


def test_observations_come_in_row_order(three):
    sample, *_, groups = three
    rows = groups.observations()
    each = rows[["p_1", "p_2", "p_3"]].to_numpy()
    np.testing.assert_array_equal(rows["value"], sample.values)
    np.testing.assert_allclose(each.sum(axis=1), 1)
    np.testing.assert_array_equal(each.argmax(axis=1) + 1, rows["group"])
    np.testing.assert_array_equal(each.max(axis=1), rows["probability"])
    pd.testing.assert_frame_equal(groups.observations(slice(10, 20)), rows.iloc[10:20])
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(groups)).observations(), rows)


def test_row_order_and_label_order_change_nothing(three):
    sample, settings, (partitions, weights), _, groups = three
    rng = np.random.default_rng(3)
    rows = rng.permutation(sample.n)
    relabelled = np.concatenate(
        [first + rng.permutation(h) for first, h in zip(partitions.first, partitions.h, strict=True)]
    )
    shuffled = Partitions(partitions.blocks[relabelled], partitions.h, partitions.chain)
    again = find_groups(Sample(sample.values[rows]), settings, shuffled, weights, Work(), Parts())
    np.testing.assert_array_equal(again.observations(), groups.observations().iloc[rows])
    for name in "table", "density", "co_clustering", "modes":
        pd.testing.assert_frame_equal(getattr(again, name), getattr(groups, name))


def test_a_narrow_group_is_found_inside_a_wide_one():
    sample, labels = simulated(800, [0.7, 0.3], [0, 0], [5, 0.3])
    settings = Settings(mu=0, tau=0.1, gamma=1, delta=0.2)
    groups = find_groups(sample, settings, *gibbs_draws(sample, settings, labels), Work(), Parts())
    narrow, wide = groups.table["spread"].sort_values().index
    assert groups.table.loc[[narrow, wide], "spread"].tolist() == pytest.approx([0.3, 5], rel=0.2)
    assert (groups.labels[np.abs(sample.values) < 0.3] == narrow).all()
    assert (groups.labels[np.abs(sample.values) > 1.2] == wide).all()
    assert groups.modes["probability"].idxmax() == 1


def test_a_million_values_with_a_spike_and_a_far_outlier():
    sample, labels = simulated(999_999, [0.7, 0.299, 0.001], [0, 3, 1], [1, 1, 1e-4])
    sample, labels = Sample(np.append(sample.values, 1e6)), np.append(labels, 3)
    settings = Settings(mu=1, tau=1e-14, gamma=1, delta=1e-8)
    groups = find_groups(sample, settings, *known_partition(sample, labels), Work(), Parts())
    assert groups.table["centre"].tolist() == pytest.approx([0, 1, 3, 1e6], abs=0.3)
    assert groups.table["size"].iloc[-1] == 1
    assert mass(groups) == pytest.approx(1, abs=0.003)
    assert groups.density["density"].max() == pytest.approx(0.001 / 1e-4 / np.sqrt(2 * np.pi), rel=0.2)

    x = sample.values[:20_000, None]
    true = [0.7, 0.001, 0.299] * stats.norm.pdf(x, [0, 1, 3], [1, 1e-4, 1])
    found = groups.observations(slice(20_000))[["p_1", "p_2", "p_3"]].to_numpy()
    assert np.quantile(np.abs(found - true / true.sum(axis=1, keepdims=True)), 0.999) < 0.01


def test_memberships_follow_the_interval_likelihood():
    unrounded, labels = simulated(40_000, [0.5, 0.5], [0.2, 2], [0.1, 1])
    sample = Sample(np.round(unrounded.values))
    settings = Settings(mu=1, tau=0.01, delta=0.1, rounding=1, kmax=2)
    groups = find_groups(
        sample, settings, *known_partition(sample, labels, unrounded.values), Work(), Parts()
    )
    at_zero = sample.values == 0
    assert groups.observations()["p_1"][at_zero].mean() == pytest.approx(
        (labels[at_zero] == 0).mean(), abs=0.01
    )


def test_interval_probabilities_hold_in_the_tails():
    z, half = np.array([0.0, -1.0, 8.0]), np.array([0.5, 1e-9, 0.1])
    exact = [stats.norm.cdf(0.5) * 2 - 1, 2e-9 * stats.norm.pdf(1), stats.norm.sf(7.9) - stats.norm.sf(8.1)]
    np.testing.assert_allclose(2 * half * np.exp(log_censored(0.0, 1.0, [z, half])), exact)
    assert np.isfinite(
        log_censored(0.0, 1.0, [np.geomspace(1, 1e100, 200), np.geomspace(1e-100, 1e12, 200)[:, None]])
    ).all()


@pytest.mark.parametrize(("number", "labels"), [(2, None), (3, [3, 1, 2, 1, 3, 2])])
def test_conditioning_gives_that_many_groups(tiny, number, labels):
    _, partitions, weights, _ = tiny
    groups = find_groups(TINY, TINY_SETTINGS, partitions, weights, Work(), Parts(groups=number))
    assert groups.table.index.tolist() == list(range(1, number + 1))
    assert groups.table["centre"].is_monotonic_increasing
    assert labels is None or groups.labels.tolist() == labels


def test_a_number_of_groups_that_was_not_drawn_is_refused(three):
    sample, settings, draws, *_ = three
    with pytest.raises(ValueError, match=r"exactly 5 non-empty components.*one of 3"):
        find_groups(sample, settings, *draws, Work(), Parts(groups=5))
    with pytest.raises(ValueError, match="whole number"):
        find_groups(sample, settings, *draws, Work(), Parts(groups=0))


def test_few_draws_are_warned_of(three):
    sample, settings, (partitions, _), *_ = three
    groups = find_groups(
        sample, settings, partitions, 1.0 * (np.arange(len(partitions)) == 40), Work(), Parts()
    )
    assert "few draws" in groups.warnings[0]
    assert groups.modes["probability_se"].isna().all()


@pytest.mark.parametrize(
    "changes", [{}, {"alpha": 1e-6, "prior": "uniform"}, {"gamma": 1e-3}, {"tau": 1e12}, {"rounding": 100}]
)
def test_two_values_under_extreme_priors(changes):
    sample, settings = Sample([1, 2]), Settings(mu=1.5, tau=1, delta=0.3, kmax=6).replace(**changes)
    groups = find_groups(sample, settings, *every_partition(sample, settings)[1:], Work(), Parts())
    for frame in groups.table, groups.density, groups.modes, groups.observations(), groups.co_clustering:
        assert np.isfinite(frame.to_numpy()).all()
    assert groups.table["size"].sum() == 2


def test_the_summary_can_be_stopped(three):
    sample, settings, draws, *_ = three
    work = Work(listener=lambda *_: work.stop.set())
    with pytest.raises(Stopped):
        find_groups(sample, settings, *draws, work, Parts())

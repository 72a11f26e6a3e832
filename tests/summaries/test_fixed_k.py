"""A known number of components: its sampler against exact sums, and what is then reported."""

import numpy as np
import pytest
from oracle import assert_close, every_partition, marker
from scipy import stats

import mixdash
from mixdash.data.sample import Sample
from mixdash.families.blocks import MEAN, SIZE
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.draws import sampled

# By k: one clump more than that, so that the components can part them in several ways.
CLUMPS = {2: [-6.2, -6, -5.7, -0.2, 0.3, 5.6, 6, 6.1], 3: [-9.2, -9, -3.1, -2.9, 2.8, 3, 9, 9.1]}
PRIOR = {"mu": 1, "tau": 0.1, "delta": 2, "precision": 0.02}


def lowest_size(partitions):
    blocks = partitions.padded(partitions.h.max())
    lowest = np.where(blocks[..., SIZE] > 0, blocks[..., MEAN], np.inf).argmin(axis=1)
    return blocks[np.arange(len(blocks)), lowest, SIZE].astype(int)


@pytest.mark.parametrize("most_allocated", [0, 100])  # reversible jumps, and sequential allocation
@pytest.mark.parametrize("k", [2, 3])
def test_each_engine_weighs_the_modes_exactly(k, most_allocated, monkeypatch):
    monkeypatch.setattr("mixdash.inference.sampler.MOST_ALLOCATED", most_allocated)
    sample, settings = Sample(CLUMPS[k]), Settings(mu=0, tau=0.05, delta=1, fixed_k=k, seed=most_allocated)
    _, partitions, p = every_partition(sample, settings, 1)
    exact = np.bincount(lowest_size(partitions), p)
    assert np.sort(exact)[-2] > 0.15
    draws = sampled(sample, settings, Work())
    by_chain = np.zeros((CHAINS, len(exact)))
    np.add.at(by_chain, (draws.partitions.chain, lowest_size(draws.partitions)), draws.weights)
    assert not draws.doubts
    linearised = exact + CHAINS * (by_chain - by_chain.sum(axis=1, keepdims=True) * exact)
    assert_close(linearised[:, exact > 0.005], exact[exact > 0.005], 0.05)


def test_the_result_is_that_of_the_one_point_prior(tiny):
    free, fixed = (mixdash.fit(tiny, mu=20, tau=0.04, delta=2, fixed_k=k) for k in (None, 3))
    assert fixed.posterior_k[2] == 1
    assert fixed.log_marginal_likelihood[2] == pytest.approx(free.log_marginal_likelihood[2])
    assert fixed.posterior_groups[3:].sum() == 0
    assert "With exactly 3 normal components, as you assume" in repr(fixed)
    assert (fixed.settings["fixed_k"], "fixed_k" in free.settings) == (3, False)
    assert mixdash.bounds(14, fixed_k=3).prior_k[2] == 1


def test_the_marginal_likelihood_and_later_fits_are_as_without_it():
    x, prior = marker(16), PRIOR | {"precision": 0.05}
    exact = mixdash.fit(x, **prior, method="exact").log_marginal_likelihood
    for on_k in ("weights:0,1", "weights:0,1,1", "poisson:1", "weights:0,0,1"):  # they share one cache
        result = mixdash.fit(x, **prior, prior=on_k)
        at = result.posterior_k.argmax()
        assert (
            abs(result.log_marginal_likelihood[at] - exact[at])
            < 4 * result.log_marginal_likelihood_se[at]
            < 1
        )


@pytest.mark.parametrize("known", [{"fixed_k": 2}, {"prior": "weights:0,1"}, {"fixed_k": 4}])
def test_one_plain_group_still_gets_exactly_those_components(known):
    found = mixdash.groups(np.random.default_rng(0).normal(size=60), **PRIOR, **known)
    assert len(found.table) == known.get("fixed_k", 2)
    assert found.table["share"].sum() == pytest.approx(1)
    assert (found.table["distinct"] < 1).any()


@pytest.fixture(scope="module")
def two():
    return mixdash.groups(marker(800), fixed_k=2, **PRIOR)


def test_two_components_are_recovered(two):
    truth = {"share": [0.75, 0.25], "centre": [0, 4], "spread": [1, 1.5]}
    for name, values in truth.items():
        assert (two.table[f"{name}_low"] < values).all()
        assert (two.table[f"{name}_high"] > values).all()
        assert two.table[name].tolist() == pytest.approx(values, abs=0.12)


@pytest.mark.parametrize("threshold", [0.5, 2, 3.5])
def test_sensitivity_and_specificity_are_the_tails_of_the_components(two, threshold):
    [row] = two.at_threshold(threshold).to_dict("records")
    lower, upper = (stats.norm(*own) for own in two.table[["centre", "spread"]].to_numpy())
    assert row["sensitivity"] == pytest.approx(upper.sf(threshold), abs=0.01)
    assert row["specificity"] == pytest.approx(lower.cdf(threshold), abs=0.01)
    assert row["sensitivity_low"] < stats.norm.sf(threshold, 4, 1.5) < row["sensitivity_high"]


def test_the_cut_off_is_one_threshold(two):
    cut = two.cutoffs.iloc[0]
    row = two.at_threshold(cut["cutoff"]).iloc[0]
    assert (1 - row["specificity"], 1 - row["sensitivity"]) == pytest.approx(
        (cut["error_below"], cut["error_above"])
    )


def test_a_threshold_is_in_the_units_of_the_file():
    x, asked = marker(200), PRIOR | {"fixed_k": 2}
    plain, logged = mixdash.groups(x, **asked), mixdash.groups(mixdash.read(np.exp(x), log=True), **asked)
    assert logged.at_threshold(np.exp(2))["sensitivity"][0] == pytest.approx(
        plain.at_threshold(2)["sensitivity"][0], abs=0.01
    )
    with pytest.raises(ValueError, match="threshold"):
        logged.at_threshold(-1)


def test_wider_intervals_hold_more(two):
    wide = mixdash.groups(marker(800), fixed_k=2, credible=0.95, **PRIOR)
    for table, name in (("table", "centre"), ("cutoffs", "cutoff")):
        widths = [getattr(own, table).eval(f"{name}_high - {name}_low") for own in (wide, two)]
        assert (widths[0] / widths[1]).tolist() == pytest.approx([1.96 / 1.645] * len(widths[0]), rel=0.05)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"fixed_k": 9}, "more than the 8 observations"),
        ({"fixed_k": 4, "kmax": 3}, "Raise kmax"),
        ({"fixed_k": 1.5}, "whole number"),
        ({"groups": 2}, "set fixed_k"),
    ],
)
def test_a_k_that_cannot_be_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        mixdash.fit(CLUMPS[2], **settings)

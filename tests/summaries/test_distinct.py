"""The posterior of the distinct groups: against exact sums, and on data whose groups are known."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import every_partition

import mixdash
from benchmarks.cases import example
from benchmarks.shapes import cases
from mixdash.data.sample import Sample
from mixdash.inference import ensemble
from mixdash.inference.peaks import Peaks
from mixdash.reporting.headline import headline
from mixdash.runtime import cache
from mixdash.summaries import fit

FEW = [-0.3, 0.1, 0.4, 1.3, 4.1, 7.6, 8.0, 8.5]
PRIOR = {"mu": 4, "tau": 0.05, "delta": 2, "prior": "poisson:2", "kmax": 12}
COARSE = {"precision": 0.03}
RNG = np.random.default_rng(0)
SKEWED = RNG.lognormal(0, 0.7, 600)
CLOSE = RNG.normal(3.4 * RNG.integers(2, size=600))


def assert_exact(result):
    sample = Sample(FEW)
    _, partitions, p = every_partition(sample, result.settings, copies=1)
    rng, draws = np.random.default_rng(0), 200_000
    drawn = partitions.take(np.repeat(np.arange(len(p)), rng.multinomial(draws, p)))
    saddles = Peaks.of(sample, result.settings).draw(drawn.blocks, drawn.h, rng)
    exact = (
        np.bincount(saddles.counts(result.settings.separation) - 1, minlength=result.settings.kmax) / draws
    )
    error = np.hypot(result.posterior_groups_se, np.sqrt(exact * (1 - exact) / draws))
    assert 0.03 < exact[1] < 0.97
    assert result.reliable
    assert result.posterior_groups_se.max() <= result.settings.precision
    assert (abs(result.posterior_groups - exact) <= 4 * error + 1e-9).all()


@pytest.mark.parametrize("change", [{}, {"separation": 0.97}, {"prior": "uniform"}, {"kmax": 2}])
@pytest.mark.parametrize("exact_up_to", [0, 14], ids=["chains", "independent draws"])
def test_fit_against_every_partition(change, exact_up_to, monkeypatch):
    monkeypatch.setattr(fit, "EXACT_UP_TO", exact_up_to)
    result = mixdash.fit(FEW, **PRIOR | change, seed=exact_up_to)
    assert result.posterior_k_se.any() == (not exact_up_to)
    assert_exact(result)


def test_the_papers_methods_have_the_groups_too():
    assert_exact(mixdash.fit(FEW, **PRIOR, method="allocation", precision=0.02))


def test_the_atlas_against_every_partition():
    atlas = mixdash.explore(FEW, **PRIOR)
    for change in ({}, {"delta": 5, "alpha": 0.5}, {"tau": 0.02, "separation": 0.97}, {"prior": "uniform"}):
        assert_exact(atlas.at(**change))


@pytest.mark.parametrize("case", [*cases(0)][:32:5] + [*cases(0)][32:], ids=lambda case: case.name)
def test_the_known_number_leads_at_the_defaults(case):
    assert mixdash.fit(case.values, precision=0.1).posterior_groups.argmax() + 1 == case.groups


@pytest.mark.parametrize(("key", "groups"), [("galaxy", 3), ("acidity", 2), ("faithful", 2), ("rivers", 1)])
def test_the_classic_data(key, groups):
    assert mixdash.fit(example(key), **COARSE).posterior_groups.argmax() + 1 == groups


def test_another_separation_needs_no_sampling_and_leaves_the_components_alone(monkeypatch):
    usual = mixdash.fit(CLOSE, **COARSE)
    monkeypatch.setattr(ensemble, "advance", None)
    deep = mixdash.fit(CLOSE, **COARSE, separation=0.85)
    assert usual.posterior_groups[1] > 0.9 < deep.posterior_groups[0]
    assert deep.posterior_k.tolist() == usual.posterior_k.tolist()
    monkeypatch.undo()
    cache.forget()
    assert mixdash.fit(CLOSE, **deep.settings).to_dict() == deep.to_dict()


def test_the_headline_says_why_the_counts_differ():
    skewed = headline(mixdash.fit(SKEWED, **COARSE))
    assert skewed.startswith("Probably 1 distinct group (")
    assert "Fitting its shape takes about" in skewed
    assert "cannot tell one skewed group from several that overlap" in skewed
    nine = mixdash.fit("example:nine-groups", mu=500, tau=1e-8, delta=2)
    assert "They take just 9 normal components" in headline(nine)
    empties = headline(replace(nine, posterior_k=np.roll(nine.posterior_k, 2)))
    assert "but probably only 9 of them hold values" in empties


@pytest.mark.slow
def test_robustness_covers_both_counts_the_separation_and_the_prior_on_k():
    found = mixdash.robustness(CLOSE[:300], precision=0.04, factor=4, separation=0.5)
    assert (found.groups_lower <= found.posterior_groups).all()
    assert (found.posterior_groups <= found.groups_upper).all()
    assert next(iter(found.groups_influence)) == "separation"
    tip = found.groups_tipping["separation"]
    at_tip = mixdash.fit(CLOSE[:300], **found.settings.replace(separation=tip["value"], precision=0.02))
    assert at_tip.posterior_groups[tip["groups"] - 1] == pytest.approx(0.5, abs=0.1)
    assert "If a gap must dip by anything from 20% to 80%: 1 to 2 distinct groups" in found.verdict
    assert "priors tried" in found.verdict
    assert "Under your prior on k and 4 others" in found.verdict


def test_the_grid_has_the_groups():
    frame = mixdash.grid(FEW, mu=4, tau=[0.05], delta=[2])
    assert (
        frame["posterior_groups"].tolist()
        == mixdash.fit(FEW, mu=4, tau=0.05, delta=2).posterior_groups.tolist()
    )


def test_merged_groups_are_the_skewed_groups_themselves():
    parts = [np.zeros(150), 3 + SKEWED[:400] / 2, 12 + SKEWED[400:] / 2]
    found = mixdash.groups(np.append(np.concatenate(parts), 5000), merge=True, **COARSE)
    truth = np.repeat([1, 2, 3], [150, 400, 201])
    assert (found.labels == truth).mean() > 0.99
    assert found.table["share"].tolist() == pytest.approx(np.bincount(truth)[1:] / 751, abs=0.01)
    assert found.table["centre"].tolist() == pytest.approx([part.mean() for part in parts], abs=0.06)
    assert found.table["spread"].tolist() == pytest.approx([part.std() for part in parts], abs=0.1)
    assert found.membership.sum(axis=1).tolist() == pytest.approx([1] * len(found.membership))


def test_a_narrow_group_on_a_flank_leaves_the_tail_to_the_wide_one():
    rng = np.random.default_rng(1)
    x = np.append(rng.normal(size=900), rng.normal(1.5, 0.05, 200))
    found = mixdash.groups(x, merge=True, **COARSE)
    assert found.table["share"].tolist() == pytest.approx([9 / 11, 2 / 11], abs=0.02)
    assert set(found.labels[x > 1.8]) == {1}


def test_merged_groups_given_their_number(galaxy):
    paper = {"mu": 20, "tau": 0.04, "delta": 2, "merge": True, "precision": 0.02}
    assert mixdash.groups(galaxy, **paper).table["size"].tolist() == [7, 72, 3]
    two = mixdash.groups(galaxy, **paper, groups=2).table
    assert two["size"].tolist() == [7, 75]
    assert two["distinct"].min() > 0.95
    with pytest.raises(ValueError, match="exactly 7 groups"):
        mixdash.groups(galaxy, **paper, groups=7)


@pytest.mark.parametrize(
    "values", [[1, 2], [0] * 30 + [1] * 20, [0] * 50 + [3], [0] * 40 + [1, 2, 4, 8, 9, 7, 3, 5]]
)
@pytest.mark.parametrize("kmax", [1, 50])
def test_merged_groups_of_next_to_nothing(values, kmax):
    found = mixdash.groups(values, merge=True, kmax=kmax, **COARSE)
    assert len(found.table) == mixdash.fit(values, kmax=kmax, **COARSE).posterior_groups.argmax() + 1
    assert found.table["share"].sum() == pytest.approx(1)
    assert found.table["size"].sum() == len(values)

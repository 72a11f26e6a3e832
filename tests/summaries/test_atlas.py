import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from oracle import TINY, assert_near, exact_parts, normal_model

import mixdash
from mixdash.data.sample import Sample
from mixdash.families.normal import Normal
from mixdash.inference.model import Model, log_block_weights, singletons
from mixdash.inference.partitions import Partitions
from mixdash.partition_prior.jackknife import PARTS
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas import growth, mbar
from mixdash.summaries.atlas.packing import log_allocations, log_likelihoods, pack, unpack
from mixdash.summaries.draws import sampled
from mixdash.summaries.fitted import grid_of

PAPER = {"mu": 20, "tau": 0.04, "delta": 2}


@pytest.fixture(scope="module")
def atlas(galaxy):
    return mixdash.explore(galaxy, **PAPER)


@pytest.fixture(scope="module")
def tiny_atlas(tiny):
    return mixdash.explore(tiny, **PAPER)


def test_packed_weights_are_the_plain_ones():
    rng, model = np.random.default_rng(0), normal_model(0.7, 0.3, 0.2, 1.5, 0.4)
    h = rng.choice([1, 2, 5], 300)
    blocks = np.column_stack([rng.integers(1, 9, 60), rng.normal(size=60), rng.random(60)])[
        rng.integers(60, size=h.sum())
    ]
    partitions = Partitions(blocks, h, rng.integers(16, size=300))
    packed, order = pack((partitions, rng.integers(4, size=300) * 16 + partitions.chain))
    plain = np.add.reduceat(log_block_weights(blocks, model), partitions.first)[order]
    assert packed.columns.shape[1] <= 60
    assert log_likelihoods(packed, model.family) + log_allocations(packed, model.alpha) == pytest.approx(
        plain, abs=1e-7
    )
    assert unpack(packed, np.arange(300)).blocks == pytest.approx(partitions.take(order).blocks)


@pytest.mark.parametrize(("d", "wild"), [(2, 0), (5, 0), (3, 1e9)])
def test_a_tables_blocks_side_by_side_have_their_own_weights(d, wild):
    rng = np.random.default_rng(d)
    sample = Sample(rng.normal(size=(40, d)) + wild * (np.arange(40) == 0)[:, None] * (np.arange(d) == 0))
    model = Model.of(sample, Settings(mu=(0.5,) * d, tau=0.3, delta=(0.7,) * d))
    ones = singletons(sample, model.family, sample.standardised)
    blocks = np.array([ones[rng.permutation(40)[:size]].sum(axis=0) for size in [1, 3, 9] * 70])
    packed, order = pack((Partitions(blocks, np.ones(210, int), np.zeros(210, int)), np.zeros(210, int)))
    weights = log_likelihoods(packed, model.family) + log_allocations(packed, model.alpha)
    assert weights == pytest.approx(log_block_weights(blocks, model)[order], abs=1e-6)


@pytest.mark.parametrize("kind", ["one column", "columns", "poisson", "binomial", "a common spread"])
def test_the_groups_at_another_prior_are_those_of_the_exact_method(tiny, kind):
    """Under a common spread the drawn variances serve no other delta, and mixtures are drawn anew."""
    options, prior = TINY.get(kind, ({"source": tiny}, PAPER))
    prior = prior | {"gamma": 200, "delta": 400} if kind == "a common spread" else prior
    data = mixdash.read(**options)
    centre = mixdash.fit(data, **prior).settings.replace(precision=0.015)
    grown = growth.GrowingAtlas(data.sample, centre, Work())
    places = [growth.scaled(centre, **dict.fromkeys(centre.moved, by)) for by in (0.5, 2.3)]
    grown.add([growth.Order(growth.scaled(place, alpha=1.3)) for place in places], Work())
    for place in (*places, growth.scaled(centre, **{centre.moved[-1]: 1.5})):
        answer, exact = grown.pool.answer(place), mixdash.fit(data, **place.replace(precision=0.004))
        allowed = 4 * np.hypot(answer.groups.se, exact.posterior_groups_se) + 1e-4
        assert answer.groups.se.max() < 0.025
        assert (np.abs(answer.groups.p - exact.posterior_groups) < allowed).all()


def test_mbar_finds_the_normalising_constants_of_normals():
    rng, sd = np.random.default_rng(1), np.array([1.0, 2.0, 5.0, 12.0])
    source = np.repeat(np.arange(4), 4000)
    log_q = -0.5 * (rng.normal(0, sd[source]) / sd[:, None]) ** 2
    part = np.arange(len(source)) % 64
    pooled = mbar.solve(mbar.AnchorDraws(log_q, source, part))
    weights = np.exp(log_q - pooled.log_density)
    assert weights.sum(axis=1) == pytest.approx(sd, rel=0.06)

    # To first order, the feedback gives what solving again without a part does.
    gaps = []
    for left_out in range(16):
        kept = part != left_out
        again = mbar.solve(mbar.AnchorDraws(log_q[:, kept], source[kept], part[kept])).log_density
        solved = np.log(np.exp(log_q[3, kept] - again).sum() / weights[3].sum())
        plain = np.log(weights[3, kept].sum() / weights[3].sum() * len(kept) / kept.sum())
        gaps.append((solved, plain, plain - weights[3, ~kept] @ pooled.feedback[~kept] / weights[3].sum()))
    solved, plain, corrected = np.transpose(gaps)
    assert np.std(solved - corrected) < 0.25 * np.std(solved - plain)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"alpha": 0.4, "tau": 0.2, "delta": 0.8},
        {"alpha": 2.5, "tau": 0.008, "delta": 7},
        {"mu": 22, "gamma": 3},
        {"prior": "uniform", "kmax": 20},
        {"prior": "bnb:1,4,3", "delta": 3},
    ],
)
def test_answers_against_exact_sums(tiny, tiny_atlas, change):
    result = tiny_atlas.at(**change)
    assert result.reliable
    assert np.isfinite(result.log_marginal_likelihood[:5]).all()
    assert_near(result, exact_parts(Sample(tiny), result.settings))


def test_whatever_is_called_reliable_is_right_however_far_away(tiny, tiny_atlas):
    rng, scores = np.random.default_rng(2), []
    for _ in range(120):
        factors = np.exp(rng.uniform(-3.5, 3.5, 3))
        result = tiny_atlas.at(
            alpha=factors[0], tau=0.04 * factors[1], delta=2 * factors[2], mu=rng.normal(20, 3)
        )
        if result.reliable:
            truth = mixdash.fit(tiny, **result.settings).posterior_k
            scores.append((abs(result.posterior_k - truth) / (result.posterior_k_se + 2e-4)).max())
    assert 10 < len(scores) < 120
    assert max(scores) < 4.5


@pytest.mark.parametrize(
    ("alpha", "tau", "delta"), list(itertools.product((0.3, 3), (0.005, 0.5), (0.5, 12)))
)
@pytest.mark.slow
def test_the_galaxy_atlas_reaches_the_corners_of_its_box(galaxy, atlas, alpha, tau, delta):
    answer = atlas.at(alpha=alpha, tau=tau, delta=delta)
    direct = mixdash.fit(galaxy, **answer.settings.replace(precision=0.004))
    assert answer.reliable
    gap = abs(answer.posterior_k - direct.posterior_k)
    assert (gap < np.minimum(0.02, 4 * np.hypot(answer.posterior_k_se, direct.posterior_k_se) + 1e-5)).all()


@pytest.mark.parametrize(
    "change",
    [
        {"delta": 0.01},
        {"delta": 500},
        {"tau": 50},
        {"alpha": 100},
        {"mu": 90},
        {"gamma": 40},
        {"prior": "poisson:200", "kmax": 400, "alpha": 5},
    ],
)
def test_blind_spots_are_never_reliable(atlas, change):
    result = atlas.at(**change, precision=0.5)
    assert not result.reliable
    assert "Sample at this prior" in result.warnings[0]


def test_an_atlas_does_not_vouch_for_k_beyond_its_own_kmax(galaxy):
    atlas = growth.GrowingAtlas(Sample(galaxy), Settings(**PAPER, kmax=3, precision=0.02), Work())
    atlas.cover([atlas.pool.settings], Work())
    pool = atlas.pool
    assert not pool.answer(pool.settings).doubts
    assert pool.answer(pool.settings.replace(kmax=50)).doubts


def test_new_draws_join_and_the_oldest_make_way(galaxy, monkeypatch):
    monkeypatch.setattr(growth, "MOST_ANCHORS", 3)
    grown = growth.GrowingAtlas(Sample(galaxy), Settings(**PAPER, precision=0.02), Work())
    for delta in (8, 30, 100):
        far = grown.pool.settings.replace(delta=delta)
        assert grown.pool.answer(far).doubts
        grown.cover([far], Work())
        assert not grown.pool.answer(far).doubts
    assert [anchor.settings.delta for anchor in grown.pool.anchors] == [2, 30, 100]


@pytest.mark.parametrize("case", ["large", "rounded logs"])
def test_reweighting_agrees_with_a_direct_fit(case):
    rng = np.random.default_rng(3)
    if case == "large":
        data, prior = (
            mixdash.read(rng.normal(4 * rng.integers(2, size=5000))),
            {"mu": 2, "tau": 0.2, "delta": 1.5},
        )
    else:
        data = mixdash.read(np.round(rng.lognormal(1.5 + 1.5 * rng.integers(2, size=150), 0.25)), log=True)
        prior = {"mu": 2, "tau": 0.1, "delta": 0.1, "rounding": 1}
    pool = growth.GrowingAtlas(data.sample, Settings(**prior, precision=0.015), Work()).pool
    answer = pool.answer(pool.settings.replace(alpha=1.4, delta=1.4 * prior["delta"], precision=0.03))
    direct = mixdash.fit(data, **answer.settings.replace(precision=0.015))
    assert not answer.doubts
    assert (
        abs(answer.posterior.k - direct.posterior_k)
        < 4 * np.hypot(answer.posterior.k_se, direct.posterior_k_se) + 1e-3
    ).all()
    x, density = grid_of(data.sample, Normal), pool.fitted(answer).total
    assert np.trapezoid(density, x) == pytest.approx(1, abs=0.02)
    assert np.trapezoid(abs(density - sampled(data.sample, answer.settings, Work()).fitted().total), x) < 0.03


@pytest.mark.slow
def test_one_seed_gives_one_atlas(tiny, tiny_atlas):
    with ThreadPoolExecutor(1) as executor:
        again = mixdash.explore(tiny[::-1], **PAPER, executor=executor)
    assert again.at(delta=3).to_dict() == tiny_atlas.at(delta=3).to_dict()


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"rounding": 1}, "without sampling"), ({"tau": -1}, "tau"), ({"zeta": 1}, "Unknown")],
)
def test_bad_queries_name_their_cause(tiny_atlas, change, cause):
    with pytest.raises(ValueError, match=cause):
        tiny_atlas.at(**change)


def test_an_atlas_passes_on_the_warnings_of_the_rule():
    x = np.geomspace(1, 1e6, 30)
    [warning] = mixdash.suggest(x, gamma=8).warnings
    assert warning in mixdash.explore(x, gamma=8, max_seconds=0.2).at(alpha=2).warnings


@pytest.mark.parametrize("prior", ["weights:1", "weights:1,2"])
def test_a_prior_that_allows_none_of_the_draws_gives_a_whole_posterior_in_doubt(prior):
    three = Sample(np.random.default_rng(0).normal(np.repeat([5, 20, 35], 30)))
    pool = growth.GrowingAtlas(three, Settings(**PAPER, precision=0.05), Work()).pool
    assert not pool.packed.starts[2 * PARTS]  # no draw has one block or two
    result = pool.result(pool.answer(pool.settings.replace(prior=prior)))
    assert (result.posterior_k[:2].sum(), result.posterior_groups[:2].sum()) == pytest.approx((1, 1))
    assert not result.reliable


@pytest.mark.filterwarnings("error")
def test_a_ladder_of_priors_that_allow_different_k(tiny):
    result = mixdash.explore(tiny, **PAPER, prior="weights:0,1,0,1", precision=0.02).at(delta=3)
    assert result.reliable
    assert_near(result, exact_parts(Sample(tiny), result.settings))


def test_chains_that_disagree_under_another_prior_on_k_cast_no_doubt_on_this_one(tiny_atlas):
    pool = tiny_atlas._pool
    doubted = replace(
        pool, anchors=tuple(replace(a, settled=a.settings.prior != "uniform") for a in pool.anchors)
    )
    assert not doubted.answer(pool.settings).doubts
    assert "did not come to agree" in doubted.answer(pool.settings.replace(prior="uniform")).doubts[0]

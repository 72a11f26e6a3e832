"""The chains in SIMD lanes, against exact sums in double precision."""

import os
import subprocess
import sys

import numpy as np
import pytest
from oracle import assert_close

import mixdash
from mixdash.data.sample import Sample
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.lanes.chain import BY_BLOCKS, EXCHANGE, GIBBS, SPLIT_OR_MERGE, walks
from mixdash.inference.lanes.engine import suits_lanes, target_of
from mixdash.inference.lanes.ladder import pairings
from mixdash.inference.model import Model, exact_sums, singletons
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.numerics import normalise
from mixdash.runtime.work import generator
from mixdash.settings import Settings

RNG = np.random.default_rng(4)
ROWS = RNG.normal(2.5 * RNG.integers(3, size=(11, 1)), 1, (11, 6))
MOVES = {"Gibbs": [GIBBS], "split and merge": [SPLIT_OR_MERGE], "by block": [BY_BLOCKS]}
PRIORS = [(1, 0.1, 2, 1.5), (0.2, 0.6, 0.7, 0.4), (6, 0.03, 4, 5)]


def problem(d, alpha, tau, gamma, delta, rows=ROWS):
    shaped = (lambda value: value) if d == 1 else (lambda value: (value,) * d)
    settings = Settings(alpha=alpha, mu=shaped(2.0), tau=tau, gamma=gamma, delta=shaped(delta))
    return Sample(rows[:, 0] if d == 1 else rows[:, :d]), settings


def ones_of(sample, model):
    return singletons(sample, model.family, sample.standardised)


def exact(sample, model, log_weight):
    log_v, _ = mix_over_k(log_weight, sample.n, model.alpha, len(log_weight))
    return normalise(log_v + exact_sums(ones_of(sample, model), model).log_s[-1, 1 : len(log_weight) + 1])


def shares(target, moves, iterations, seed=0):
    """[rung, h - 1], after a burn-in."""
    rng, states = generator(seed), [Allocation(1, g=np.zeros(len(target.x), np.int16))] * 16
    states = [walk.state for walk in walks(target, moves, 500, 500, rng, states)]
    made = walks(target, moves, iterations, iterations, rng, states)
    return (
        np.array([np.bincount(walk.h - 1, minlength=target.log_v.shape[1] - 2) for walk in made]) / iterations
    )


def alone(sample, settings, log_weight):
    model = Model.of(sample, settings)
    target = target_of(ones_of(sample, model), [model], [log_weight], np.zeros((1, 16), np.int64))
    return target, exact(sample, model, log_weight)


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("d", [1, 2, 4, 6])
@pytest.mark.parametrize("name", MOVES)
def test_each_move_keeps_the_posterior(name, d, prior):
    target, truth = alone(*problem(d, *prior), -0.3 * np.arange(5))
    assert truth.max() < 0.99
    iterations = 100_000 if prior[0] > 1 else 15_000  # under a large alpha, blocks seldom open
    assert_close(shares(target, MOVES[name], iterations), truth, 0.006)


@pytest.mark.parametrize("name", MOVES)
def test_the_proof_notices_odds_that_are_off_by_three_per_cent(name):
    sample, settings = problem(1, *PRIORS[0])
    target, _ = alone(sample, settings, np.log(1.03) * np.arange(5))
    with pytest.raises(AssertionError):
        assert_close(shares(target, MOVES[name], 40_000), alone(sample, settings, np.zeros(5))[1], 1)


@pytest.mark.parametrize("d", [1, 3])
def test_every_rung_of_a_ladder_keeps_its_own_posterior(d):
    rng = np.random.default_rng(d)
    problems = [problem(d, *np.multiply(PRIORS[0], np.exp(rng.uniform(-1, 1, 4)))) for _ in range(16)]
    sample, models = problems[0][0], [Model.of(*each) for each in problems]
    log_weights = [rng.uniform(-1, 0.5) * np.arange(5) for _ in models]
    target = target_of(ones_of(sample, models[0]), models, log_weights, pairings(np.ones((16, 16)), rng))
    by_chain = np.array([shares(target, [GIBBS, EXCHANGE], 5000, seed) for seed in range(16)])
    for rung, (model, log_weight) in enumerate(zip(models, log_weights, strict=True)):
        assert_close(by_chain[:, rung], exact(sample, model, log_weight), 0.006)


def test_exchanges_alone_carry_partitions_from_rung_to_rung():
    target, _ = alone(*problem(1, *PRIORS[0]), np.zeros(5))
    target = target._replace(partners=pairings(np.ones((16, 16)), generator(0)))
    states = [Allocation(1 + rung % 2, g=np.arange(11) % (1 + rung % 2)) for rung in range(16)]
    made = walks(target, [EXCHANGE], 40, 40, generator(0), states)
    assert all({*walk.h} == {1, 2} for walk in made)
    assert all(walk.state.g.max() + 1 == walk.h[-1] == len(walk.saved) for walk in made)


@pytest.mark.parametrize("d", [1, 3])
def test_single_precision_holds_to_the_edge_of_its_rule(d):
    """On the worst data for it: tight groups far apart, in columns that nearly repeat each other."""
    for spread in np.geomspace(0.03, 1, 30):  # until the count is in doubt
        rows, delta = np.arange(11)[:, None] // 4 * 5 + spread * ROWS, 0.01
        while suits_lanes(*problem(d, 1, 1e-4, 1, delta / 1.2, rows)):
            delta /= 1.2
        target, truth = alone(*problem(d, 1, 1e-4, 1, delta, rows), np.zeros(6))
        if truth.max() < 0.9:
            break
    assert delta < 0.01 and spread < 0.5
    assert_close(shares(target, [GIBBS, SPLIT_OR_MERGE, BY_BLOCKS], 20_000), truth, 0.006)


def test_what_the_lanes_cannot_hold_goes_to_double_precision(galaxy):
    paper = Settings(mu=20, tau=0.04, delta=2)
    assert suits_lanes(Sample(galaxy), paper)
    for change in ({"delta": 1e-4}, {"mu": 1e4}, {"gamma": 1e5, "delta": 1e5}, {"rounding": 0.5}):
        assert not suits_lanes(Sample(galaxy), paper.replace(**change))
    sample, settings = problem(3, *PRIORS[0])
    assert suits_lanes(sample, settings)
    wild = np.vstack([RNG.normal(size=(50, 3)), [0, 1e12, 0]])
    assert not suits_lanes(Sample(wild), settings)
    assert not suits_lanes(sample, settings.replace(covariance="diagonal"))


@pytest.mark.slow
def test_a_processor_without_avx_gets_the_same_posterior(tmp_path):
    program = "import mixdash; print(*mixdash.fit('example:galaxy', mu=20, tau=0.04, delta=2).posterior_k)"
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.run(
        [sys.executable, "-c", program], env=plain, capture_output=True, check=True
    ).stdout
    own = mixdash.fit("example:galaxy", mu=20, tau=0.04, delta=2, precision=0.003)
    assert np.abs(np.array(printed.split(), float) - own.posterior_k).max() < 4 * np.hypot(0.005, 0.003)

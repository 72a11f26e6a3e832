"""Every move of the samplers for counts and for several columns, against exact sums."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from oracle import TINY, assert_close, shares, tiny_study
from scipy import stats

from mixdash.data.atoms import coarsened
from mixdash.data.sample import Sample
from mixdash.families import Poisson
from mixdash.inference.collapsed import allocation_sampler, collapsed_gibbs
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.collapsed.engine import Engine
from mixdash.inference.hyperprior import collapsed
from mixdash.inference.model import Model, exact_sums, log_block_weights, singletons
from mixdash.inference.record import recorded
from mixdash.inference.reversible_jump.rates import chain
from mixdash.inference.reversible_jump.rates.engine import make_plan, transition_of
from mixdash.inference.sampler import engine_for
from mixdash.partition_prior.identities import log_coefficients, mix_over_k
from mixdash.runtime.numerics import normalise
from mixdash.runtime.work import Work, generator

LOG_WEIGHT = -0.5 * np.arange(5.0)
MENUS = {
    "Gibbs steps": [],
    "split and merge": [chain.SPLIT, chain.MERGE],
    "birth and death": [chain.BIRTH, chain.DEATH],
    "reshape": [chain.RESHAPE],
    "surrogate": chain.MENU,
}


def engine_of(kind, **changes):
    study = tiny_study(kind, alpha=0.7, **changes)
    return engine_for(study.sample, study.settings)


def log_s_of(engine):
    return exact_sums(engine.ones, engine.model).log_s[-1, 1:6]


def assert_keeps_the_posterior(engine, transition, thin):
    moving = transition, engine.peaks, Work()
    ensemble = recorded(engine.start(LOG_WEIGHT, 0, Work()), *moving, 1, 300)[0]
    ensemble, record = recorded(ensemble, *moving, 50, thin)
    exact = normalise(mix_over_k(LOG_WEIGHT, engine.sample.n, engine.model.alpha, 5)[0] + log_s_of(engine))
    assert exact.max() < 0.7
    assert_close(shares(record, 5), exact, 0.004)
    return ensemble


def rate_plan(engine, name):
    seen = coarsened(engine.atoms, engine.atoms[:1], 1, (2, 3)) if name == "surrogate" else engine.atoms
    plan = make_plan(engine.atoms, seen, engine.model, 1.0, LOG_WEIGHT)
    return plan._replace(menu=np.array([*MENUS[name]] or [0]), moves=6 * bool(len(MENUS[name])))


@pytest.mark.parametrize("name", MENUS)
@pytest.mark.parametrize("kind", ["poisson", "binomial"])
def test_moves_on_rates(kind, name):
    engine = engine_of(kind)
    ensemble = assert_keeps_the_posterior(engine, transition_of(rate_plan(engine, name)), 600)
    assert all(ensemble.moves.accepted[move] > 0.02 * tried for move, tried in ensemble.moves.tried.items())
    assert (ensemble.undone > 0.001) == (name == "surrogate")


def test_the_proof_notices_a_wrong_ratio():
    plan = rate_plan(engine := engine_of("poisson"), "split and merge")
    wrong = plan.target._replace(log_order=plan.target.log_order + np.log(1.1) * np.arange(7))
    with pytest.raises(AssertionError):
        assert_keeps_the_posterior(engine, transition_of(plan._replace(target=wrong)), 120)


def test_a_prior_that_puts_chances_at_their_limits():
    engine = engine_of("binomial", tau=0.05)
    assert_keeps_the_posterior(engine, engine.transition(LOG_WEIGHT, 0), 200)


def test_binomial_draws_deal_out_many_equal_counts():
    """With k = 2 and two distinct counts, a partition is how many of each go to the first component."""
    study = replace(tiny_study("poisson"), sample=Sample([1] * 70 + [4] * 90))
    engine, (ones, fours) = engine_for(study.sample, study.settings), np.indices((71, 91)).reshape(2, -1)
    first = np.column_stack([ones + fours, 0 * ones, 0 * ones, ones + 4 * fours, ones + fours]).astype(float)
    log_p = stats.binom.logpmf(ones, 70, 0.5) + stats.binom.logpmf(fours, 90, 0.5)
    log_p += log_block_weights(first, engine.model) + log_block_weights(first[::-1].copy(), engine.model)
    moving = engine.transition(log_weight := np.array([-200.0, 0]), 0), engine.peaks, Work()
    drawn = recorded(recorded(engine.start(log_weight, 0, Work()), *moving, 1, 200)[0], *moving, 300, 8)[
        1
    ].partitions
    squares = np.add.reduceat((drawn.blocks[:, 0] / 160) ** 2, drawn.first).reshape(-1, 16).mean(axis=0)
    assert_close(squares, normalise(log_p) @ ((first[:, 0] / 160) ** 2 + (1 - first[:, 0] / 160) ** 2), 0.004)


@pytest.mark.parametrize(
    "moves",
    [
        (collapsed_gibbs.GIBBS,),
        (collapsed_gibbs.SPLIT_OR_MERGE,) * 4,
        (collapsed_gibbs.BY_BLOCKS,) * 8,
        (collapsed_gibbs.INDEPENDENCE, collapsed_gibbs.GIBBS),
    ],
)
def test_moves_on_partitions_of_several_columns(moves):
    study = tiny_study("columns", alpha=0.7)
    transition = (engine := Engine(study.sample, study.settings)).transition(LOG_WEIGHT, 0)
    walk = partial(collapsed_gibbs.walk, transition.walk.args[0], moves)
    assert_keeps_the_posterior(engine, replace(transition, walk=walk), 100)


@pytest.mark.slow
@pytest.mark.parametrize(
    "move",
    ["GIBBS", "M1", "M2", "M3", "SPLIT_OR_MERGE", "SPLIT_OR_MERGE_K", "EJECT_OR_ABSORB", "INDEPENDENCE"],
)
@pytest.mark.parametrize("kind", TINY)
def test_the_papers_moves(kind, move):
    """Each beside a Gibbs pass and an ejection, which let it reach every state."""
    engine, moves = (
        engine_of(kind),
        (
            allocation_sampler.GIBBS,
            allocation_sampler.EJECT_OR_ABSORB,
            *[getattr(allocation_sampler, move)] * 4,
        ),
    )
    walk = partial(allocation_sampler.walk, engine.target(LOG_WEIGHT), True, moves, 12_000, 12_001)
    visits = [
        np.bincount(walk(generator(0, c), Allocation(3)).k[200:], minlength=6)[1:] / 11_800 for c in range(16)
    ]
    log_f = np.logaddexp.reduce(log_coefficients(10, engine.model.alpha, 5, 5) + log_s_of(engine), axis=1)
    assert_close(np.array(visits), normalise(LOG_WEIGHT + log_f), 0.008)


def test_the_rules_chain_against_exact_sums_on_a_grid_of_tau():
    sample = tiny_study("poisson").sample
    ones, log_tau = singletons(sample, Poisson(4.0, 1.0), sample.standardised), np.linspace(-9, 9, 181)
    log_s = [exact_sums(ones, Model(1.0, Poisson(4.0, tau))).log_s[-1, 1:4] for tau in np.exp(log_tau)]
    log_p = np.logaddexp.reduce(log_coefficients(10, 1.0, 3, 3)[-1] + log_s, axis=1)
    prior = collapsed.Scales(Model(1.0, Poisson(4.0, 1.0)), np.array([1e-4]), np.array([1e4]), 0)
    draws = collapsed.run_chains(ones, prior, 16, 6000, 0, (3, (np.zeros(10), np.ones(1))))
    assert_close(
        draws.mean(axis=1), normalise(log_p + log_tau - 2 * np.logaddexp(0, log_tau)) @ log_tau, 0.01
    )

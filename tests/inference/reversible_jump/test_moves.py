"""Each move of the default sampler, on its own, against exact sums."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from oracle import (
    allocations,
    assert_close,
    censored_log_s,
    exact_log_s,
    interval_density,
    normal_model,
    shares,
)
from scipy.special import gammaln

from mixdash.data.atoms import atoms_of, coarsened, pages_of
from mixdash.data.sample import Sample
from mixdash.inference.ensemble import Ensemble
from mixdash.inference.model import Model, log_block_weights
from mixdash.inference.peaks import Peaks, line_of
from mixdash.inference.record import recorded
from mixdash.inference.reversible_jump.location_scale import chain, outlier_gibbs, starts
from mixdash.inference.reversible_jump.location_scale.engine import transition_of
from mixdash.inference.reversible_jump.location_scale.plan import (
    BIRTH,
    DEATH,
    LANGEVIN,
    MERGE,
    MOVES,
    SHIFT,
    SPLIT,
    lay_out,
    make_plan,
)
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.numerics import normalise
from mixdash.runtime.work import Work
from mixdash.settings import Settings

MODELS = [
    normal_model(1.0, 0.0, 0.1, 2.0, 0.2),
    normal_model(0.2, -1.0, 0.6, 0.7, 0.05),
    normal_model(12.0, 0.5, 0.03, 4.0, 0.9),
]
MENUS = {"Gibbs steps": [], "split and merge": [SPLIT, MERGE], "birth and death": [BIRTH, DEATH]}


def walk(atoms, plan, menu, moves=12, thin=10):
    """The record of 16 chains after their burn-in, and the share of iterations undone."""
    plan = plan._replace(menu=np.array(menu or [SPLIT]), moves=moves)
    transition = transition_of(plan)
    transition = transition if menu else replace(transition, walk=partial(chain.walk, plan._replace(moves=0)))
    ensemble = Ensemble((0,), starts.dispersed(atoms, plan.k_given_h.shape[1], 16))
    moving = transition, Peaks(MODELS[0], line_of(Sample([0, 1]), None)), Work()
    ensemble, record = recorded(recorded(ensemble, *moving, 1, 50 * thin)[0], *moving, 300, 5 * thin)
    assert all(ensemble.moves.accepted[MOVES[move]] for move in menu)
    return record, ensemble.undone


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", MENUS)
def test_moves_keep_the_posterior(tiny, model, name):
    if name == "Gibbs steps":  # alone they empty a component only if it is small, and alpha too
        tiny, model = tiny[::2], model._replace(alpha=min(model.alpha, 1.0))
    sample, log_weight = Sample(tiny), -0.7 * np.arange(6.0)
    atoms = atoms_of(sample, None)
    record, _ = walk(atoms, make_plan(lay_out(atoms, 64), model, log_weight), MENUS[name], thin=40)
    log_v, _ = mix_over_k(log_weight, sample.n, model.alpha, 6)
    assert_close(shares(record, 6), normalise(log_v + exact_log_s(sample.standardised, model)[:6]), 0.003)


@pytest.mark.parametrize("name", ["split and merge", "birth and death"])
def test_the_proof_notices_an_acceptance_ratio_that_is_off_by_three_per_cent(tiny, name):
    sample, model, log_weight = Sample(tiny), MODELS[0], -0.7 * np.arange(6.0)
    atoms = atoms_of(sample, None)
    plan = make_plan(lay_out(atoms, 64), model, log_weight)
    wrong = plan.target._replace(log_order=plan.target.log_order + np.log(1.03) * np.arange(8))
    record, _ = walk(atoms, plan._replace(target=wrong), MENUS[name], thin=40)
    log_v, _ = mix_over_k(log_weight, sample.n, model.alpha, 6)
    with pytest.raises(AssertionError):
        assert_close(shares(record, 6), normalise(log_v + exact_log_s(sample.standardised, model)[:6]), 1)


@pytest.mark.parametrize("kmax", [3, 8])
@pytest.mark.parametrize(
    "model", [normal_model(1.0, 0.0, 1e-3, 0.3, 1e-4), normal_model(0.4, -0.2, 1e-4, 0.6, 1e-4)]
)
def test_redrawing_the_outliers_keeps_the_posterior(model, kmax):
    sample, log_weight = Sample([*np.linspace(-1, 1, 9), 30, 30, -90, 200]), -0.3 * np.arange(kmax)
    atoms, y = atoms_of(sample, None), sample.standardised
    mu, tau, gamma, delta = model.family  # in units of all the values, the wild ones too
    model = normal_model(model.alpha, y.mean() + mu * y.std(ddof=1), tau, gamma, delta * y.var(ddof=1))
    plan = make_plan(lay_out(atoms, 64), model, log_weight)
    assert len(plan.outliers) == 6
    record, _ = walk(atoms, plan._replace(outlier_chances=np.linspace(0.3, 1, 7)), [], thin=16)
    log_v, _ = mix_over_k(log_weight, sample.n, model.alpha, kmax)
    exact = normalise(log_v + exact_log_s(sample.standardised, model)[:kmax])
    assert exact.max() < 0.97
    assert_close(shares(record, kmax), exact, 0.002)


@pytest.mark.parametrize("more", [[], [-15.0, 60, 60]], ids=["ordinary values", "far ones too"])
def test_even_a_crude_surrogate_leaves_the_posterior_exact(tiny, more, monkeypatch):
    sample, model, log_weight = Sample([*tiny[len(more) :], *more]), MODELS[0], np.zeros(6)
    atoms = atoms_of(sample, None)
    monkeypatch.setattr("mixdash.inference.reversible_jump.location_scale.plan.FIRST_BINS", 1)
    monkeypatch.setattr(
        "mixdash.inference.reversible_jump.location_scale.plan.cluster_borders", lambda _: None
    )
    layout = lay_out(atoms, 2)
    assert not layout.exact
    assert bool(len(layout.outliers)) == bool(more)
    record, undone = walk(atoms, make_plan(layout, model, log_weight), [SPLIT, MERGE, BIRTH, DEATH], thin=30)
    log_v, _ = mix_over_k(log_weight, sample.n, model.alpha, 6)
    assert undone > 0.1
    assert_close(shares(record, 6), normalise(log_v + exact_log_s(sample.standardised, model)[:6]), 0.002)


@pytest.mark.parametrize("menu", [[], [LANGEVIN]])
def test_langevin_and_binomial_steps_on_tied_values(menu):
    """With k = 2 and five distinct values, a partition is how many of each go to the first component."""
    x, counts, model = (
        np.array([-1.4, -0.6, 0.1, 0.8, 1.5]),
        np.array([9, 14, 6, 13, 10]),
        normal_model(3.0, 0.3, 0.5, 3.0, 2.0),
    )
    first = np.array(list(itertools.product(*(range(count + 1) for count in counts))))
    log_p, squares = -(gammaln(first + 1) + gammaln(counts - first + 1)).sum(axis=1), 0
    for part in (first, counts - first):
        m = part.sum(axis=1)
        mean = part @ x / np.maximum(m, 1)
        log_p += log_block_weights(np.column_stack([m, mean, part @ x**2 - m * mean**2]), model)
        squares += np.column_stack([(m / 52) ** 2, (part @ x**2 - m * mean**2) / 52])

    atoms = np.array([x, counts, np.zeros(5)])
    record, _ = walk(atoms, make_plan(lay_out(atoms, 64), model, np.array([-200.0, 0.0])), menu, 6, 60)
    drawn = record.partitions
    totals = np.add.reduceat(
        np.column_stack([(drawn.blocks[:, 0] / 52) ** 2, drawn.blocks[:, 2] / 52]), drawn.first
    )
    assert_close(totals.reshape(-1, 16, 2).mean(axis=0), normalise(log_p) @ squares, 0.003)


@pytest.mark.parametrize("name", [*MENUS, "outliers"])
def test_the_interval_likelihood_against_numerical_integration(name, monkeypatch):
    y, half, model = np.array([-1.0, -1.0, 0.0, 1.0]), 0.5, normal_model(0.8, 0.2, 0.3, 2.0, 0.15)
    exact, density = np.zeros(3), interval_density(half)
    for k in (1, 2, 3):
        for g, term in allocations(y, model, k, density).items():
            exact[len(set(g)) - 1] += term
    atoms = np.array([[-1.0, 0.0, 1.0], [2, 1, 1], [half] * 3])
    if name == "outliers":
        monkeypatch.setattr(outlier_gibbs, "FAR", 0.5)
    plan = make_plan(lay_out(atoms, 64), model, np.zeros(3))
    assert len(plan.outliers) == 3 * (name == "outliers")
    record, _ = walk(atoms, plan, MENUS.get(name, []), thin=20)
    assert_close(shares(record, 3), exact / exact.sum(), 0.002)


CENSORED = Sample(
    [-np.inf, -np.inf, 1.2, 2, 6, 6.5, 7.4],
    upper=[1, 1, 1.2, 4, 6, np.inf, 7.4],
    errors=[0, 0, 0, 0.5, 2, 0.3, 0.4],
)


@pytest.mark.parametrize("menu", [*MENUS.values(), [SHIFT], "surrogate"], ids=[*MENUS, "shift", "surrogate"])
def test_moves_on_errors_limits_and_intervals_against_numerical_integration(menu):
    settings, log_weight = Settings(alpha=0.8, mu=3, tau=0.2, gamma=2, delta=1.5), -0.4 * np.arange(4)
    atoms = atoms_of(CENSORED, None)
    data = lay_out(atoms, 64)
    if menu == "surrogate":
        data, menu = (
            data._replace(
                exact=False,
                surrogate=pages_of(coarsened(atoms, atoms[[0, 4]] * [[0.3], [1]], 1, (0, 3)), 16)[0],
            ),
            [SPLIT, MERGE, BIRTH, DEATH],
        )
    record, _ = walk(
        atoms, make_plan(data, Model.of(CENSORED, settings), log_weight), menu, 4, 4 if menu else 20
    )
    log_v, _ = mix_over_k(log_weight, CENSORED.n, settings.alpha, 4)
    assert_close(shares(record, 4), normalise(log_v + censored_log_s(CENSORED, settings)[:4]), 0.004)

"""Each move on its own: exact draws from the posterior must still be exact draws after it."""

import itertools

import numpy as np
import pytest
from oracle import allocations, block_density, normal_model, ones_of, p_value
from scipy.special import betaln, gamma

from mixdash.inference.collapsed import allocation_sampler
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.collapsed.interval_partitions import MOST_CUTS, intervals_of
from mixdash.inference.collapsed.state import ejection_a, target_of

Y = np.array([-1.1, -0.6, 0.3, 1.4])
MODEL = normal_model(alpha=0.7, mu=0.2, tau=0.3, gamma=1.5, delta=0.4)
PRIOR = np.array([0.2, 0.3, 0.4, 0.1])
DRAWS, REPEATS, LEVEL = 10_000, 25, 1e-4
# The labelled state, its partition, and its number of blocks: the coarser the view, the sharper the test.
VIEWS = (lambda k, g: (k, g), lambda k, g: (k, [g.index(j) for j in g]), lambda k, g: (k, len(set(g))))


def target_at(x):
    return target_of(MODEL, ones_of(x), np.pad(x[:, None], ((0, 0), (0, 4))), np.log(PRIOR), ones_of(x))


def p_values_after(move, ks, target):
    """The fit to the exact posterior, in each view."""
    weights = {(k, g): PRIOR[k - 1] * term for k in ks for g, term in allocations(Y, MODEL, k).items()}
    states, exact = list(weights), np.array(list(weights.values())) / sum(weights.values())
    position = {state: s for s, state in enumerate(states)}
    rng = np.random.Generator(np.random.SFC64(0))
    starts, ends = rng.choice(len(states), DRAWS, p=exact), []
    for start in starts:
        k, g = states[start]
        end = allocation_sampler.walk(
            target, len(ks) > 1, (move,), REPEATS, REPEATS, rng, Allocation(k, g=np.array(g), y=Y)
        ).state
        ends.append(position[end.k, tuple(end.g)])
    assert np.mean(starts != ends) > 0.3
    counts = np.bincount(ends, minlength=len(states))
    views = [[str(view(*state)) for state in states] for view in VIEWS]
    cells = [np.unique(view, return_inverse=True)[1] for view in views]
    return [p_value(np.bincount(cell, counts), np.bincount(cell, exact)) for cell in cells]


@pytest.mark.parametrize("move", ["GIBBS", "M1", "M2", "M3", "SPLIT_OR_MERGE", "INDEPENDENCE"])
def test_a_move_at_fixed_k_keeps_the_posterior(move):
    assert min(p_values_after(getattr(allocation_sampler, move), [3], target_at(Y))) > LEVEL


@pytest.mark.parametrize("move", ["EJECT_OR_ABSORB", "SPLIT_OR_MERGE_K", "INDEPENDENCE"])
def test_a_move_between_k_keeps_the_posterior(move):
    assert min(p_values_after(getattr(allocation_sampler, move), [1, 2, 3, 4], target_at(Y))) > LEVEL


def test_a_leap_corrects_for_values_that_differ_from_its_table():
    assert (
        min(
            p_values_after(
                allocation_sampler.INDEPENDENCE, [1, 2, 3, 4], target_at(np.array([-1.5, 0.0, 0.1, 0.8]))
            )
        )
        > LEVEL
    )


def test_the_proof_notices_a_wrong_acceptance_ratio():
    target = target_at(Y)
    wrong = target._replace(log_k=target.log_k + np.log(1.25) * np.arange(4))
    assert min(p_values_after(allocation_sampler.EJECT_OR_ABSORB, [1, 2, 3, 4], wrong)) < LEVEL


def test_an_ejection_leaves_a_part_empty_one_time_in_five():
    m = np.array([4, 10, 82, 777, 5000])
    a = ejection_a(5000)[m]
    assert 2 * np.exp(betaln(a, a + m) - betaln(a, a)) == pytest.approx(0.2, abs=1e-3)


def test_the_sums_over_interval_partitions():
    for h in range(1, 5):
        total = sum(
            np.prod([block_density(b, MODEL) * gamma(0.7 + len(b)) / gamma(0.7) for b in np.split(Y, cuts)])
            for cuts in itertools.combinations(range(1, 4), h - 1)
        )
        assert target_at(Y).intervals.log_s[h, -1] == pytest.approx(np.log(total))


def test_many_values_are_cut_at_their_gaps():
    y = np.concatenate([np.linspace(-1, -0.9, 333), np.linspace(0.9, 1, 200)])
    intervals = intervals_of(ones_of(y), MODEL, np.log(PRIOR))
    assert len(intervals.cuts) <= MOST_CUTS + 1
    assert 333 in intervals.cuts
    block = y[: intervals.cuts[5]]
    assert len(block) > 10
    expected = np.log(block_density(block, MODEL)) + np.log(gamma(0.7 + len(block)) / gamma(0.7))
    assert intervals.log_w[5, 0] == pytest.approx(expected)

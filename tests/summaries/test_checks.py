"""Whether the model fits, and whether another description would take fewer components."""

import numpy as np
import pytest

import mixdash
from mixdash.data.sample import Sample
from mixdash.runtime.work import Work
from mixdash.summaries.checks.replicates import check_fit
from mixdash.summaries.draws import sampled

RNG = np.random.default_rng(0)
TWO = RNG.normal(10 + 6 * RNG.integers(2, size=500))
SKEWED = RNG.lognormal(0, 0.8, 800)


def checked(x, **settings):
    result = mixdash.fit(x, precision=0.05, **settings)
    return " ".join(result.warnings), check_fit(sampled(Sample(x), result.settings, Work()))


@pytest.mark.parametrize("x", [TWO, TWO.round(), np.append(np.zeros(200), SKEWED), SKEWED])
def test_a_mixture_that_is_free_to_fit_does(x):
    warnings, check = checked(x)
    assert check.sentence.startswith("The model fits")
    assert "does not fit" not in warnings
    assert check.observed.sum() == len(x)
    assert set(check.replicated.sum(axis=1)) == {len(x)}
    low, high = check.usual
    assert np.mean((low <= check.observed) & (check.observed <= high)) > 0.8


@pytest.mark.parametrize("settings", [{"kmax": 1}, {"gamma": 1e5, "delta": 1e6}])
def test_one_that_is_held_back_says_where_it_fails(settings):
    warnings, check = checked(TWO, **settings)
    assert check.sentence in warnings
    start, end = check.edges[check.worst : check.worst + 2]
    assert f"{np.sum((start <= TWO) & (end >= TWO))} of your values lie between" in check.sentence
    low, high = check.usual[:, check.worst]
    assert not low <= check.observed[check.worst] <= high


def test_logs_are_suggested_only_where_they_help(galaxy):
    assert "taking logs" in checked(SKEWED)[0]
    assert mixdash.fit(mixdash.read(SKEWED, log=True), precision=0.05).posterior_nonempty.argmax() == 0
    for x in (TWO, galaxy, 30 - SKEWED):
        assert "taking logs" not in checked(x)[0]


def test_counts_are_suggested_only_where_they_help():
    assert "1 Poisson component" in checked(np.random.default_rng(1).poisson(2.5, 2000).astype(float))[0]
    assert "Poisson" not in checked((10 * TWO).round())[0]

"""The exact sums and the paper's identities, against sums over every allocation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import allocations, exact_log_s, normal_model

from mixdash.partition_prior import identities
from mixdash.partition_prior.tables import posterior_bounds
from mixdash.runtime.numerics import normalise

positive = st.floats(0.05, 8)
models = st.builds(normal_model, positive, st.floats(-2, 2), positive, positive, positive)
samples = st.lists(st.floats(-3, 3), min_size=2, max_size=5).map(np.array)


@settings(max_examples=25)
@given(samples, models)
def test_f_and_its_star_and_dagger_parts(y, model):
    n, kmax = len(y), 4
    log_dagger = identities.log_f_dagger(exact_log_s(y, model), n, model.alpha)
    log_f = identities.log_f_from_dagger(log_dagger, n, model.alpha, kmax)
    log_star = identities.log_f_star(log_dagger, n, model.alpha, kmax)
    for k in range(1, kmax + 1):
        terms = allocations(y, model, k)
        assert log_f[k - 1] == pytest.approx(math.log(sum(terms.values())), abs=1e-9)
        assert log_star[k - 1] == pytest.approx(
            math.log(sum(t for g, t in terms.items() if k - 1 in g)), abs=1e-9
        )
        if k <= n:
            full = sum(term for g, term in terms.items() if len(set(g)) == k)
            assert log_dagger[k - 1] == pytest.approx(math.log(full), abs=1e-9)
    assert identities.log_f_from_star(log_star, n, model.alpha) == pytest.approx(log_f, abs=1e-9)


@given(st.integers(1, 10**6), st.floats(1e-3, 1e3), st.lists(st.integers(1, 500), min_size=3, max_size=3))
def test_rescalings_compose(n, alpha, ks):
    h, t, k = sorted(ks)
    direct = identities.log_a(k, h, n, alpha)
    assert direct <= 1e-9
    assert identities.log_a(k, t, n, alpha) + identities.log_a(t, h, n, alpha) == pytest.approx(
        direct, abs=1e-7
    )


@settings(max_examples=50)
@given(samples, models, st.lists(st.floats(-6, 0), min_size=1, max_size=9).map(np.array))
def test_no_posterior_exceeds_its_bound(y, model, log_prior):
    n, log_s = len(y), exact_log_s(y, model)
    log_f = identities.log_f_from_dagger(
        identities.log_f_dagger(log_s, n, model.alpha), n, model.alpha, len(log_prior)
    )
    assert (normalise(log_f + log_prior) <= posterior_bounds(log_prior, n, model.alpha) + 1e-12).all()

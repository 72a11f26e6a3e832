"""Given exact probabilities, the formulas must give exact marginal likelihoods."""

import numpy as np
import pytest
from oracle import allocations, normal_model

from mixdash.inference.paper import estimators
from mixdash.inference.paper.fit import ESTIMATORS

Y = np.array([-1.1, -0.6, 0.3, 1.4])
MODEL = normal_model(alpha=0.7, mu=0.2, tau=0.3, gamma=1.5, delta=0.4)
KMAX = 6
LOG_PRIOR = np.log(np.arange(KMAX, 0, -1) / 21)


@pytest.fixture(scope="module")
def parts():
    """f_k split by the number of non-empty components, and by the last label in use."""
    by_h, by_t = np.zeros((2, KMAX, KMAX))
    for k in range(1, KMAX + 1):
        for g, term in allocations(Y, MODEL, k).items():
            by_h[k - 1, len(set(g)) - 1] += term
            by_t[k - 1, max(g)] += term
    return by_h, by_t


def test_which_labels_are_empty_follows_from_how_many(parts):
    p, last = map(estimators.frequencies, parts)
    assert estimators.last_in_use(p) == pytest.approx(last)
    assert estimators.last_is_empty(p) == pytest.approx(1 - np.diag(last))


@pytest.mark.parametrize("method", ESTIMATORS)
@pytest.mark.parametrize("top", [KMAX, 4])
def test_exact_probabilities_give_exact_answers(parts, method, top):
    """With chains up to k = n only, equation 8 still gives all of the posterior above."""
    by_h = parts[0]
    posterior_k, posterior_h, log_f = estimators.estimate(
        method, by_h[:top, :top], len(Y), MODEL.alpha, LOG_PRIOR
    )
    joint = by_h * np.exp(LOG_PRIOR)[:, None]
    assert log_f[:top] == pytest.approx(np.log(by_h.sum(axis=1) / by_h[0, 0])[:top])
    assert np.isnan(log_f[top:]).all()
    assert posterior_k == pytest.approx(joint.sum(axis=1) / joint.sum())
    assert posterior_h == pytest.approx(joint.sum(axis=0) / joint.sum())


@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_zero_count_ends_the_chain_of_ratios_and_nothing_is_added(parts, method):
    visits = parts[0].copy()
    visits[2:, :2] = 0
    posterior_k, posterior_h, log_f = estimators.estimate(method, visits, len(Y), MODEL.alpha, LOG_PRIOR)
    joint = visits[2:] * np.exp(LOG_PRIOR)[2:, None]
    assert np.isnan(log_f).all()
    assert not posterior_k[:2].any()
    assert not posterior_h[:2].any()
    assert posterior_k[2:] == pytest.approx(joint.sum(axis=1) / joint.sum())


def test_a_stray_visit_past_a_gap_does_not_capture_the_dagger_chain():
    visits = np.array([[1, 0, 0, 0], [50, 50, 0, 0], [30, 70, 0, 0], [20, 79, 0, 1]], dtype=float)
    posterior_h = estimators.estimate("dagger", visits, 10, 1.0, np.log(np.full(4, 0.25)))[1]
    assert posterior_h[:2].sum() == pytest.approx(1)

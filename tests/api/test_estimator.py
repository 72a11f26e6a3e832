import pickle

import numpy as np
import pandas as pd
import pytest
from oracle import allocations, normal_model
from scipy.integrate import trapezoid
from scipy.stats import t as student
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from mixdash import FiniteMixture

RNG = np.random.default_rng(7)
LABELS = RNG.permutation(np.repeat([0, 1, 2], [50, 30, 20]))
CENTRES = np.array([[0, 0], [6, 900], [12, 0]])
X = RNG.normal(CENTRES[LABELS], [1, 100])


@pytest.fixture(scope="module")
def fitted():
    return FiniteMixture(precision=0.05).fit(X)


@pytest.mark.slow
def test_scikit_learns_own_checks():
    check_estimator(FiniteMixture(precision=0.2))


def test_it_finds_the_groups_in_every_column(fitted):
    assert (fitted.n_groups_, fitted.result_.n, fitted.n_features_in_) == (3, 100, 2)
    for labels in (fitted.labels_, fitted.predict(X), clone(fitted).fit_predict(X)):
        np.testing.assert_array_equal(labels, LABELS)
    np.testing.assert_allclose(fitted.weights_, [0.5, 0.3, 0.2], atol=0.02)
    assert (np.abs(fitted.means_ - CENTRES) < [0.7, 70]).all()
    np.testing.assert_allclose(
        fitted.predict_proba([[6, 900], [np.nan, np.nan]]), [[0, 1, 0], fitted.weights_], atol=1e-3
    )
    assert pickle.loads(pickle.dumps(fitted)).score(X) == fitted.score(X)


def test_a_sample_is_like_the_data(fitted):
    rows, labels = fitted.sample(3000)
    np.testing.assert_allclose(np.bincount(labels) / 3000, fitted.weights_, atol=0.04)
    for label, centre in enumerate(fitted.means_):
        assert (np.abs(np.median(rows[labels == label], axis=0) - centre) < [0.3, 30]).all()


def test_the_score_is_the_posterior_predictive_density():
    y, prior = np.array([0.1, 2.4, -0.5, 3.0]), {"mu": 1, "tau": 0.5, "gamma": 3, "delta": 1.5}
    model = normal_model(1, *prior.values())

    def evidence(values):
        return sum(sum(allocations(values, model, k).values()) for k in (1, 2))

    mixture = FiniteMixture(prior="weights:1,1", **prior).fit(y[:, None])
    for new in (-1, 1.2, 3):
        assert mixture.score([[new]]) == pytest.approx(
            np.log(evidence(np.append(y, new)) / evidence(y)), abs=0.08
        )


def test_an_empty_cell_is_integrated_out(fitted):
    along = np.linspace(-1500, 2500, 400)
    density = np.exp(fitted.score_samples(np.column_stack([np.full(400, 5.0), along])))
    assert np.exp(fitted.score([[5, np.nan]])) == pytest.approx(trapezoid(density, along), rel=0.01)


def test_in_a_pipeline_the_right_number_scores_best():
    def score(**settings):
        pipeline = make_pipeline(StandardScaler(), FiniteMixture(precision=0.2, **settings))
        return cross_val_score(pipeline, X[:, :1], cv=2, error_score="raise").mean()

    assert score() > score(fixed_k=1) + 0.1


def test_a_table_with_words_flags_and_an_identifiers_name():
    frame = pd.DataFrame({"kind": np.array(["x", "y", "z"])[LABELS], "id": X[:, 0], "flag": LABELS == 0})
    mixture = FiniteMixture(precision=0.1, random_state=np.random.RandomState(0)).fit(frame)
    np.testing.assert_array_equal(mixture.labels_, LABELS)
    assert np.isnan(mixture.means_).all(axis=0).tolist() == [True, False, True]
    assert mixture.predict(
        pd.DataFrame({"kind": ["Y", "new"], "id": [np.nan, 12], "flag": False})
    ).tolist() == [1, 2]
    rows, _ = mixture.sample(200)
    assert ({*rows[:, 0]}, {*rows[:, 2]}) == ({"x", "y", "z"}, {True, False})


def test_categories_by_position_and_rows_that_cannot_be():
    mixture = FiniteMixture(categorical=[0], precision=0.2).fit(np.column_stack([LABELS, X[:, 0]]))
    assert np.isnan(mixture.means_[0]).tolist() == [True, False]
    counts = FiniteMixture(family="poisson", precision=0.2).fit(RNG.poisson(2 + 20 * LABELS)[:, None])
    with pytest.raises(ValueError, match="Row 1 of X cannot be used: a count must be a whole number"):
        counts.predict([[3], [2.5]])


def test_an_unreliable_fit_warns():
    with pytest.warns(ConvergenceWarning, match="max_seconds"):
        FiniteMixture(precision=1e-4, max_seconds=0.1).fit(X[:, :1])


def test_the_score_holds_far_out_in_the_tails():
    y, n = X[:20, 0], 20
    mixture = FiniteMixture(fixed_k=1, mu=0, tau=1, gamma=2, delta=3).fit(y[:, None])
    rate = 3 + (n * y.var() + n / (n + 1) * y.mean() ** 2) / 2
    exact = student(4 + n, y.sum() / (n + 1), np.sqrt(rate * (n + 2) / ((n + 1) * (2 + n / 2))))
    new = np.array([0, 30, 1e3, 1e12])
    np.testing.assert_allclose(mixture.score_samples(new[:, None]), exact.logpdf(new), rtol=1e-6)


def test_the_scores_of_rounded_values_add_up_to_one():
    y = np.round(RNG.normal(5 * (LABELS > 0), 0.35))[:, None]
    mixture = FiniteMixture(rounding=1, precision=0.1).fit(y)
    assert np.exp(mixture.score_samples(np.arange(-60.0, 60)[:, None])).sum() == pytest.approx(1, abs=1e-3)


def test_successes_in_so_many_trials_and_a_constant_column():
    y = RNG.binomial(20, 0.1 + 0.7 * (LABELS > 0))[:, None]
    mixture = FiniteMixture(trials=20, precision=0.1).fit(y)
    assert np.exp(mixture.score_samples(np.arange(21)[:, None])).sum() == pytest.approx(1)
    assert mixture.sample(2000)[0].mean() == pytest.approx(y.mean(), abs=1)
    with pytest.raises(ValueError, match="Column 1 of X is constant"):
        FiniteMixture().fit(np.column_stack([y, np.ones(100)]))

import numpy as np
import pandas as pd
import pytest
from oracle import allocations, normal_model
from scipy import stats
from scipy.special import logsumexp

import mixdash

RNG = np.random.default_rng(24)
UPPER = RNG.random(90) < 0.4
CLOSE = RNG.normal(3.0 * UPPER)
TRIALS = RNG.integers(10, 30, 90)
PAIR = RNG.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 90) * [1, 50] + np.outer(UPPER, [4, -100])
TABLE = pd.DataFrame(
    {
        "a": np.where(RNG.random(90) < 0.15, np.nan, PAIR[:, 0]),
        "b": PAIR[:, 1],
        "kind": np.where(RNG.random(90) < 0.15 + 0.7 * UPPER, "yes", "no"),
    }
)
EVERYTHING = {"allocations": True, "log_likelihood": True, "posterior_predictive": True}


def flat(variable):
    return variable.to_numpy().reshape(-1, *variable.shape[2:])


def error_of_mean(variable):
    by_chain = variable.mean("draw")
    return (by_chain.std("chain", ddof=1) / by_chain.sizes["chain"] ** 0.5).to_numpy()


@pytest.fixture(scope="module")
def galaxy_result():
    return mixdash.fit("example:galaxy", prior="uniform", precision=0.02)


@pytest.mark.parametrize("count", ["k", "nonempty", "groups"])
def test_the_counts_agree_with_the_fit(galaxy_result, count):
    drawn = galaxy_result.draws().posterior[count]
    p, se = (getattr(galaxy_result, f"posterior_{count}{end}") for end in ("", "_se"))
    for value in np.flatnonzero(p > 0.03) + 1:
        error = np.hypot(error_of_mean(drawn == value), se[value - 1])
        assert abs(float((drawn == value).mean()) - p[value - 1]) < 4 * error


def test_components_are_in_order_and_padded(galaxy_result):
    posterior = galaxy_result.draws(per_chain=40).posterior
    assert (posterior.sizes["chain"], posterior.sizes["draw"]) == (16, 40)
    for name in ("size", "weight", "centre", "spread"):
        assert (posterior[name].notnull() == (posterior["component"] <= posterior["k"])).all()
    assert ((posterior["size"] > 0) == (posterior["component"] <= posterior["nonempty"])).all()
    assert (posterior["k"] > posterior["nonempty"]).any()
    assert not (posterior["centre"].where(posterior["size"] > 0).diff("component") < 0).any()
    np.testing.assert_allclose(posterior["weight"].sum("component"), 1)
    assert (posterior["size"].sum("component") == 82).all()


def test_the_allocations_against_every_partition():
    y, prior = np.array([0.1, 2.4, -0.5, 1.2, 3.0]), {"mu": 1, "tau": 0.2, "gamma": 2, "delta": 0.5}
    model, together, total = normal_model(0.7, *prior.values()), np.zeros((5, 5)), 0
    for k, weight in zip((1, 2, 3), (1, 2, 3), strict=True):
        for g, term in allocations(y, model, k).items():
            together, total = together + weight * term * np.equal.outer(g, g), total + weight * term
    tree = mixdash.draws(y, alpha=0.7, prior="weights:1,2,3", allocations=True, **prior)
    g = tree.posterior["allocation"]
    same = g == g.rename(row="other")
    assert (
        np.abs(same.mean(("chain", "draw")).to_numpy() - together / total) <= 4 * error_of_mean(same)
    ).all()
    sizes = (g == tree.posterior["component"]).sum("row")
    assert (sizes == tree.posterior["size"].fillna(0)).all()


@pytest.mark.parametrize("x", [CLOSE, np.column_stack([CLOSE, RNG.normal(size=90)])], ids=["line", "table"])
def test_the_groups_are_those_of_the_same_draws_parameters(x):
    options = {"columns": "all", "covariance": "diagonal"} if x.ndim > 1 else {}
    posterior = mixdash.draws(x, fixed_k=2, separation=0.3, precision=0.03, **options).posterior
    weight = flat(posterior["weight"])
    centre, spread = (flat(posterior[name]).reshape(len(weight), 2, 1, -1) for name in ("centre", "spread"))
    pulls = np.stack([steps := np.linspace(1e-6, 1 - 1e-6, 300), 1 - steps])[..., None] / spread**2
    ridge = (pulls * centre).sum(axis=1, keepdims=True) / pulls.sum(axis=1, keepdims=True)
    f = (weight[..., None] * stats.norm.pdf(ridge, centre, spread).prod(axis=3)).sum(axis=1)
    peaks = np.minimum(np.maximum.accumulate(f, axis=1), np.maximum.accumulate(f[:, ::-1], axis=1)[:, ::-1])
    dip, groups = (1 - f / peaks).max(axis=1), flat(posterior["groups"])
    assert min((dip < 0.28).sum(), (dip > 0.45).sum()) > 50
    assert (groups[dip < 0.28] == 1).all()
    assert (groups[dip > 0.45] == 2).mean() > 0.99


def test_at_a_known_k_the_labels_are_aligned_and_agree_with_groups():
    """The two have one centre, so an order by centre would mix them up."""
    rng = np.random.default_rng(1)
    result = mixdash.fit(rng.normal(0, np.repeat([0.3, 4], 100)), fixed_k=2, precision=0.02)
    posterior, table = result.draws().posterior, result.groups().table.sort_values("spread")
    posterior = posterior.to_dataset().sortby(posterior["spread"].median(("chain", "draw")))
    assert (posterior["spread"].diff("component") > 0).all()
    for name, column in {"weight": "share", "centre": "centre", "spread": "spread"}.items():
        drawn = getattr(posterior[name], "mean" if name == "weight" else "median")(("chain", "draw"))
        error = np.hypot(1.3 * error_of_mean(posterior[name]), table[f"{column}_se"])
        assert (np.abs(drawn.to_numpy() - table[column]) < 4 * error).all(), name


LIMITED = np.maximum(np.floor(CLOSE * 2) / 2, -0.5)
BELOW = np.where(CLOSE < -0.5, -np.inf, LIMITED)
ABOVE = np.where(CLOSE < -0.5, -0.5, LIMITED + 0.5)
COUNTS, SUCCESSES = RNG.poisson(TRIALS * (0.2 + UPPER)), RNG.binomial(TRIALS, 0.2 + 0.5 * UPPER)
KINDS = {
    "plain": ({"x": CLOSE}, lambda m, s: stats.norm.pdf(CLOSE, m, s)),
    "logs": (
        {"x": np.exp(CLOSE), "log": True},
        lambda m, s: stats.lognorm.pdf(np.exp(CLOSE), s, 0, np.exp(m)),
    ),
    "errors": (
        {"x": CLOSE, "errors": TRIALS / 30},
        lambda m, s: stats.norm.pdf(CLOSE, m, np.hypot(s, TRIALS / 30)),
    ),
    "intervals": (
        {"x": BELOW, "upper": ABOVE},
        lambda m, s: (
            (stats.norm.cdf(ABOVE, m, s) - stats.norm.cdf(BELOW, m, s)) * np.where(CLOSE < -0.5, 1, 2)
        ),
    ),
    "counts": ({"x": COUNTS, "exposure": TRIALS}, lambda m, _: stats.poisson.pmf(COUNTS, m * TRIALS)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_log_likelihood_is_that_of_the_drawn_parameters(kind):
    options, density = KINDS[kind]
    tree = mixdash.draws(**options, per_chain=8, precision=0.1, **EVERYTHING)
    weight, centre, spread = (
        flat(tree.posterior[name])[..., None] for name in ("weight", "centre", "spread")
    )
    expected = np.log(np.nansum(weight * density(centre, spread), axis=1))
    np.testing.assert_allclose(flat(tree.log_likelihood["x"]), expected, atol=1e-5)
    observed, replicated = tree.observed_data["x"], tree.posterior_predictive["x"]
    low, high = replicated.median("row").quantile([0.01, 0.99])
    assert low <= observed.median() <= high


@pytest.fixture(scope="module")
def of_table():
    return mixdash.draws(TABLE, columns="all", covariance="full", fixed_k=2, precision=0.05, **EVERYTHING)


def test_a_table_has_correlations_and_chances_which_give_its_likelihood(of_table):
    one = of_table.posterior.isel(chain=3, draw=5)
    terms = np.zeros((2, 90))
    for j, total in enumerate(terms):
        own = one.isel(component=j)
        centre, spread, r = own["centre"].to_numpy(), own["spread"].to_numpy(), float(own["correlation"][0])
        both = stats.multivariate_normal.logpdf(PAIR, centre, np.outer(spread, spread) * [[1, r], [r, 1]])
        total += np.where(TABLE["a"].isna(), stats.norm.logpdf(TABLE["b"], centre[1], spread[1]), both)
        total += np.log(own["weight"] * own["chance"].sel(category="kind: " + TABLE["kind"].to_numpy(object)))
    np.testing.assert_allclose(of_table.log_likelihood["x"][3, 5], logsumexp(terms, axis=0), atol=1e-6)
    assert ((of_table.posterior["allocation"] == 2).mean(("chain", "draw")).round() == UPPER).mean() > 0.95


def test_a_tables_replicates_have_its_means_and_correlations(of_table):
    rows = np.column_stack([each.values.ravel() for each in of_table.posterior_predictive.values()])
    own = np.column_stack([PAIR, 1 + (TABLE["kind"] == "yes")])
    assert np.abs((rows.mean(axis=0) - own.mean(axis=0)) / own.std(axis=0)).max() < 0.1
    assert np.abs(np.corrcoef(rows.T) - np.corrcoef(own.T)).max() < 0.1
    low = rows[:, 0] < 1
    assert np.corrcoef(rows[low, :2].T)[0, 1] > 0.2 > np.corrcoef(rows[:, :2].T)[0, 1]


def test_few_draws_are_given_of_many_rows(galaxy_result, monkeypatch):
    monkeypatch.setattr("mixdash.summaries.mixture_draws.MOST_NUMBERS", 30_000)
    assert 1_000 < galaxy_result.draws(log_likelihood=True).log_likelihood["x"].size < 30_000


def test_unreliable_draws_come_with_a_warning():
    with pytest.warns(RuntimeWarning, match="max_seconds"):
        tree = mixdash.draws("example:galaxy", max_seconds=0.05, precision=1e-4)
    assert "max_seconds" in tree.attrs["warnings"]


@pytest.mark.slow
def test_arviz_reads_them(galaxy_result, monkeypatch):
    """Before 1.0 it has a container of its own."""
    monkeypatch.setenv("MPLBACKEND", "agg")
    import arviz
    import arviz_stats

    tree = galaxy_result.draws(log_likelihood=True)
    summary = arviz_stats.summary(tree, round_to=3)
    assert summary.loc["k", "mean"] == pytest.approx(float(tree.posterior["k"].mean()), abs=0.01)
    assert summary.loc["groups", "r_hat"] < 1.05
    assert -225 < arviz_stats.loo(tree).elpd < -200
    assert arviz.plot_trace(arviz.from_datatree(tree) if arviz.__version__ < "1" else tree) is not None


def test_replicates_are_rounded_and_censored_as_the_data_were(galaxy):
    asked = {"posterior_predictive": True, "precision": 0.1, "per_chain": 8}
    rounded = mixdash.draws(np.round(galaxy / 2) * 2 + 0.5, rounding=2, **asked).posterior_predictive["x"]
    assert (rounded % 2 == 0.5).all()
    tree = mixdash.draws("example:antibodies", **asked)
    replicated, observed = tree.posterior_predictive["x"], tree.observed_data["x"]
    assert replicated.min() == observed.min() == 1
    assert float((replicated == 1).mean()) == pytest.approx(float((observed == 1).mean()), abs=0.04)

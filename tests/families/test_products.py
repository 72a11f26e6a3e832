"""Categories, a diagonal covariance and empty cells: the formulas written out, and each sampler."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from marks import slow_among
from oracle import assert_agrees, assert_near, block_density, normal_model
from scipy import stats
from scipy.special import gammaln, multigammaln

import mixdash
from mixdash.partition_prior.exact import sum_over_subsets
from mixdash.partition_prior.identities import log_coefficients
from mixdash.runtime.work import Work
from mixdash.study import GrowingAtlas, Study

NAN = np.nan
TABLE = pd.DataFrame(
    {
        "x": [0.1, -0.4, NAN, 0.6, 3.1, 2.7, 3.6, NAN, 1.5],
        "y": [10, 14, 8, NAN, 31, 25, NAN, 28, 22.0],
        "a": ["no", "no", None, "no", "yes", "yes", "no", "yes", "yes"],
        "b": ["p", "q", "p", "p", "r", None, "r", "r", "q"],
        "c": ["u", "u", "u", "v", "v", "v", "v", "u", None],
    }
)
NUMBERS = {"mu": (1, 20), "tau": 0.3, "gamma": 2.5, "delta": (1.5, 60)}
CASES = {
    "categories": {"columns": "a,b,c", "beta": 0.4},
    "diagonal": {"columns": "x,y", "covariance": "diagonal", **NUMBERS},
    "one number": {"columns": "a,x,b", "beta": 2, "mu": 1, "tau": 0.3, "gamma": 2.5, "delta": 1.5},
    "full": {"columns": "x,y", **NUMBERS},
    "full and categories": {"columns": "a,x,y,b", "beta": 0.4, **NUMBERS},
}


def log_whole(rows, settings):
    """Of complete rows under a full covariance."""
    (m, d), tau, y = rows.shape, settings.tau, rows - settings.mu
    nu, psi = 2 * settings.gamma + d - 1, 2 * np.diag(settings.delta)
    after = psi + y.T @ y - np.outer(y.sum(axis=0), y.sum(axis=0)) / (tau + m)
    log_dets = nu * np.linalg.slogdet(psi)[1] - (nu + m) * np.linalg.slogdet(after)[1]
    front = d / 2 * (np.log(tau / (tau + m)) - m * np.log(np.pi))
    return front + log_dets / 2 + multigammaln((nu + m) / 2, d) - multigammaln(nu / 2, d)


def log_with_holes(table, settings):
    """Of each subset of the rows, by the mean likelihood over many components drawn from the prior."""
    rng, count, rows = np.random.default_rng(0), 400_000, table[["x", "y"]].to_numpy()
    sigma = stats.invwishart(2 * settings.gamma + 1, 2 * np.diag(settings.delta)).rvs(count, random_state=rng)
    centre = settings.mu + (np.linalg.cholesky(sigma / settings.tau) @ rng.normal(size=(count, 2, 1)))[..., 0]
    densities = []
    for row in rows:
        seen = np.flatnonzero(~np.isnan(row))
        own, z = sigma[:, seen][:, :, seen], (row - centre)[:, seen, None]
        square = (z * np.linalg.solve(own, z)).sum(axis=(1, 2))
        densities.append(np.exp(-square / 2) / np.sqrt(np.linalg.det(2 * np.pi * own)))
    first, second = (
        np.array(
            [
                np.prod([np.ones(count), *itertools.compress(half, bits[::-1])], axis=0)
                for bits in itertools.product((0, 1), repeat=len(half))
            ]
        )
        for half in (densities[:5], densities[5:])
    )
    return np.log(second @ first.T / count).ravel()


def log_block(block, whole, settings):
    """Of the columns that are independent."""
    total, numbers = 0.0, [name for name in whole if name in "xy"]
    for name in whole:
        cells = block[name].dropna()
        if name not in numbers:
            counts, size = cells.value_counts().to_numpy(), whole[name].nunique() * settings.beta
            total += gammaln(size) - gammaln(size + len(cells))
            total += (gammaln(settings.beta + counts) - gammaln(settings.beta)).sum()
        elif not settings.is_full and len(cells):
            mu, delta = (np.ravel(settings[part])[numbers.index(name)] for part in ("mu", "delta"))
            total += np.log(
                block_density(cells.to_numpy(), normal_model(1, mu, settings.tau, settings.gamma, delta))
            )
    return total


def written_out(case, settings):
    """[k, h]: log of the part of f_k with h non-empty components."""
    table, n = TABLE[CASES[case]["columns"].split(",")], len(TABLE)
    members = (np.arange(1 << n)[:, None] >> np.arange(n) & 1).astype(bool)
    weight, sizes = (
        np.array([log_block(table[rows], table, settings) for rows in members]),
        members.sum(axis=1),
    )
    weight += gammaln(settings.alpha + sizes) - gammaln(settings.alpha)
    weight += log_with_holes(table, settings) if settings.is_full else 0
    log_s = np.pad(sum_over_subsets(weight, sizes)[-1, 1:], (0, settings.kmax), constant_values=-np.inf)
    return log_coefficients(n, settings.alpha, settings.kmax, settings.kmax) + log_s[: settings.kmax]


def study_of(case, **changes):
    given = CASES[case] | {"alpha": 0.7, "kmax": 8, "precision": 0.01} | changes
    return Study.of(mixdash.read(TABLE, columns=given.pop("columns")).sample, tuple(given.items()), Work())[0]


def test_the_test_s_own_integral_is_right_where_there_is_a_formula():
    settings, whole = study_of("full").settings, TABLE.dropna(subset=["x", "y"]).index
    expected = log_whole(TABLE.loc[whole, ["x", "y"]].to_numpy(), settings)
    assert log_with_holes(TABLE, settings)[sum(1 << row for row in whole)] == pytest.approx(
        expected, abs=0.03
    )


@pytest.mark.parametrize("case", ["categories", "diagonal", "one number"])
def test_the_exact_sums_are_the_formulas(case):
    study = study_of(case)
    result = study.fit(Work()).estimate
    expected = np.logaddexp.reduce(written_out(case, study.settings), axis=1)
    assert result.log_marginal_likelihood == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", slow_among(["auto", "allocation", "dagger"], "allocation", "dagger"))
@pytest.mark.parametrize("case", CASES)
def test_each_sampler_agrees_with_the_sums(case, method, monkeypatch):
    exact = None if "full" in case else study_of(case).fit(Work()).estimate
    monkeypatch.setattr("mixdash.summaries.fit.EXACT_UP_TO", 0)
    study = study_of(case, method=method)
    result = study.fit(Work()).estimate
    if exact:
        assert_agrees(result, exact)
    else:  # the integral's own error is about 0.01 in the logs
        assert result.reliable
        errors = np.hypot(result.log_marginal_likelihood_se, 0.01)
        assert_near(replace(result, log_marginal_likelihood_se=errors), written_out(case, study.settings))


@pytest.mark.parametrize("case", ["categories", "full and categories"])
def test_the_atlas_follows_beta(case):
    study, there = study_of(case, precision=0.02), study_of(case, beta=0.8)
    pool = GrowingAtlas(study.sample, study.settings, Work()).pool
    answer = pool.result(pool.answer(there.settings))
    assert_near(
        replace(answer, log_marginal_likelihood=answer.posterior_k * NAN), written_out(case, there.settings)
    )

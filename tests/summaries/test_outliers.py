"""One wild cell, of any size, leaves the defaults and the groups of the other rows alone."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.special import gammaln, multigammaln

import mixdash
from mixdash.cli import main
from mixdash.data.outliers import outliers
from mixdash.data.sample import Sample
from mixdash.inference.model import Model, exact_sums, singletons
from mixdash.partition_prior.exact import sum_over_subsets
from mixdash.runtime.work import Work
from mixdash.study import Study

RNG = np.random.default_rng(0)
TRUTH = np.arange(160) % 2
COARSE = {"precision": 0.04}
DATA = {
    "values": (RNG.normal(12 * TRUTH), {}),
    "rounded": (RNG.normal(12 * TRUTH).round(), {}),
    "counts": (RNG.poisson(3 + 30 * TRUTH) * 1.0, {"family": "poisson"}),
    "columns": (RNG.normal(np.outer(TRUTH, [9, 0, 4])), {"columns": [1, 2, 3]}),
}


def spoilt(x, place, value):
    x = x.copy()
    x[place] = value
    return x


@pytest.mark.parametrize(
    ("kind", "place", "value"),
    [
        ("values", 7, 99999),
        ("values", 7, -1e90),
        ("rounded", 7, 1e9),
        ("counts", 7, 99999999),
        ("columns", (7, 1), -1e15),
        ("columns", 7, 99999999),
    ],
)
def test_the_defaults_and_the_other_rows_groups_stay(kind, place, value):
    x, options = DATA[kind]
    without, result = (
        mixdash.fit(own, **options, **COARSE) for own in (np.delete(x, 7, 0), spoilt(x, place, value))
    )
    assert result.settings == without.settings
    assert result.reliable
    assert result.posterior_groups[1] > 0.9
    assert any("row 8" in warning for warning in result.warnings)
    found = mixdash.groups(spoilt(x, place, value), merge=True, **options, **COARSE)
    assert (np.delete(found.labels - 1 == TRUTH, 7)).all()
    assert (found.table.filter(regex=r"^spread(_\d)?$") < 7).all(axis=None)
    assert found.warnings[: len(result.warnings)] == result.warnings


def test_the_warning_has_the_files_line_and_every_digit_of_a_code(tmp_path):
    (file := tmp_path / "x.csv").write_text(
        pd.DataFrame({"x": spoilt(DATA["values"][0], 7, 99999999)}).to_csv(index=False)
    )
    assert "add 99999999 to missing. See line 9." in mixdash.read(file).warnings[0]


@pytest.mark.parametrize("value", [1e3, 1e9, 1e40])
def test_exact_sums_with_a_wild_row_against_fractions(value):
    sample = Sample(spoilt(DATA["columns"][0][:8, :2], 7, value))
    model = Model.of(sample, Study.of(sample, (("tau", 0.25), ("delta", (1, 1))), Work())[0].settings)
    exactly, (mu, tau, gamma, delta) = np.vectorize(Fraction), model.family[:4]
    rows, nu = exactly(sample.scores(sample.order)) - exactly(mu), 2 * gamma + 1

    def log_weight(own):
        m, total = len(own), own.sum(axis=0)
        (a, b), (_, d) = (
            np.diag(exactly(2 * delta)) + own.T @ own - np.outer(total, total) / (Fraction(tau) + m)
        )
        level = (
            gammaln(1 + m) - m * np.log(np.pi) + np.log(tau / (tau + m)) + nu / 2 * np.log(2 * delta).sum()
        )
        return (
            level
            + multigammaln((nu + m) / 2, 2)
            - multigammaln(nu / 2, 2)
            - (nu + m) / 2 * np.log(float(a * d - b * b))
        )

    members = np.arange(256)[:, None] >> np.arange(8) & 1
    weight = np.array([0.0, *(log_weight(rows[own == 1]) for own in members[1:])])
    found = exact_sums(singletons(sample, model.family, sample.standardised), model).log_s
    assert found[-1, 1:] == pytest.approx(sum_over_subsets(weight, members.sum(axis=1))[-1, 1:], abs=1e-5)


def test_a_marginal_likelihood_that_rounding_would_spoil_is_unknown():
    x, options = DATA["columns"]
    log_f = mixdash.fit(spoilt(x, 7, 1e30), **options, **COARSE).log_marginal_likelihood
    assert np.isfinite(log_f[0])
    assert np.isnan(log_f[1:]).all()


def test_chance_alone_makes_no_outliers_and_a_small_group_is_none():
    for n in (4, 8, 30, 300):
        assert np.mean([outliers(x, 2).any() for x in RNG.normal(size=(1000, n))]) < 0.005
    assert not outliers(np.append(RNG.normal(size=50), [100, 101, 102]), 2).any()
    assert outliers(np.append(RNG.normal(size=50), [100, 1e9]), 2).sum() == 2


@pytest.mark.parametrize(("part", "noun"), [("exposure", "exposure"), ("trials", "number of trials")])
def test_a_wild_size_sets_no_default(part, noun):
    counts, sizes = DATA["counts"][0], np.full(160, 80.0)
    without = mixdash.fit(np.delete(counts, 7), **{part: sizes[1:]}, **COARSE)
    result = mixdash.fit(counts, **{part: spoilt(sizes, 7, 99999)}, **COARSE)
    assert result.settings == without.settings
    assert any(f"the {noun} (99999) on row 8" in warning for warning in result.warnings)


@pytest.mark.slow
def test_every_command_that_fits_gives_the_warnings(tmp_path, capsys):
    pd.DataFrame({"x": spoilt(DATA["values"][0], 7, 1234.5)}).to_csv(file := tmp_path / "x.csv", index=False)
    for command in (["fit"], ["groups"], ["robustness"], ["report", "--output", str(tmp_path / "x.html")]):
        assert main([*command, str(file), "--precision", "0.1", "--max-seconds", "3"]) == 0
        assert "(1234.5), on line 9" in capsys.readouterr().err

"""At the defaults, the count of groups keeps the doubt that the data leave, and no more."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixdash
from mixdash.cli import main
from mixdash.reporting.headline import headline

COARSE = {"precision": 0.04}


def quantiles(distribution, n):
    """A sample with no luck in it."""
    return distribution.ppf((np.arange(n) + 0.5) / n)


def bells(*parts):
    return np.concatenate([quantiles(stats.norm(mean, sd), n) for n, mean, sd in parts])


def groups(x, **options):
    return mixdash.fit(x, **COARSE | options).posterior_groups


def test_two_close_normals_are_never_surely_one():
    rng = np.random.default_rng(0)
    p = np.array([groups(rng.normal(3.5 * rng.integers(2, size=80)))[1] for _ in range(10)])
    assert p.min() > 0.05
    assert p.mean() > 0.5


@pytest.mark.parametrize("values", [[1.1, 1.2, 1.3, 9.5, 9.9], [1, 1, 1, 9, 9, 9], [4.2, 5.0, 6.1], [3, 8]])
def test_very_few_values_are_too_few_to_tell(values):
    result = mixdash.fit(values)
    assert result.posterior_groups.max() < 0.95
    assert f"but {len(values)} values are too few to tell" in headline(result)


def test_so_is_a_small_level(tmp_path, capsys):
    table = pd.DataFrame({"x": [*bells((40, 0, 1)), 0.2, 0.9, 2.4], "site": ["a"] * 40 + ["b"] * 3})
    table.to_csv(file := tmp_path / "sites.csv", index=False)
    for command in ("fit", "groups"):
        assert main([command, str(file), "--column", "x", "--by", "site", "--precision", "0.04"]) == 0
        large, small = capsys.readouterr().out.split("site = ")[1:]
        assert "too few to tell" in small
        assert "too few to tell" not in large


@pytest.mark.parametrize(("tops", "n"), [(1, 200), (1, 2000), (3, 700)])
def test_the_ripples_on_flat_tops_are_no_groups(tops, n):
    x = np.add.outer(1.6 * np.arange(tops), quantiles(stats.uniform(), n)).ravel()
    assert groups(x).argmax() + 1 == tops


def test_the_count_follows_the_separation_through_the_dip_that_is_drawn():
    bills = mixdash.read("example:penguins", column="bill_length_mm")
    found = mixdash.groups(bills, **COARSE)
    density = found.density["density"]
    dip = 1 - density.loc[41:45].min() / min(density.loc[:41].max(), density.loc[45:].max())
    shallow, level, deep = (groups(bills, separation=dip + change)[0] for change in (-0.18, 0, 0.25))
    assert shallow < 0.2 < level < 0.8 < deep
    assert found.modes["probability"].tolist() == groups(bills)[: len(found.modes)].tolist()


@pytest.mark.parametrize(("limit", "expected"), [(1.0, 1), (-0.2, 1), (4.0, 2)])
def test_a_pile_is_a_group_only_beyond_a_dip(limit, expected):
    x = np.minimum(bells((600, 0, 1), (100 * (expected - 1), 9, 1)), limit)
    result = mixdash.fit(x, **COARSE)
    assert result.posterior_groups[expected - 1] > 0.8
    assert any("piled at the top" in warning for warning in result.warnings)
    censored = groups(x, upper=np.where(x == limit, np.inf, x))
    assert censored[expected - 1] > 0.8


def test_percentages_of_small_denominators_make_no_groups_of_their_own():
    rng = np.random.default_rng(0)
    reads = rng.poisson(14, 800) + 1
    assert groups((100 * rng.binomial(reads, rng.choice([0.12, 0.8], 800)) / reads).round(1))[1] > 0.8


def test_tight_groups_of_whole_numbers_are_no_coarse_grid():
    counts = np.repeat([13, 14, 15, 27, 28, 29, 41, 42], [2, 47, 1, 1, 46, 3, 2, 48])
    assert groups(counts)[2] > 0.9


def test_a_small_far_group_is_not_outvoted_in_the_rule():
    assert groups(bells((2000, 0, 1), (10, 10, 1)))[1] > 0.9


@pytest.mark.parametrize("mean", [8, 400])
def test_overdispersed_counts_are_one_group_with_a_warning_everywhere(mean):
    counts, options = quantiles(stats.nbinom(3, 3 / (3 + mean)), 300), {"family": "poisson"} | COARSE
    result = mixdash.fit(counts, **options)
    assert result.posterior_groups[0] > 0.8
    (warning,) = (own for own in result.warnings if "rates vary within a group" in own)
    assert warning in mixdash.groups(counts, **options).warnings


def test_two_close_rates_are_not_smoothed_into_one():
    counts = np.append(*(quantiles(stats.poisson(rate), 30) for rate in (20, 39)))
    assert groups(counts, family="poisson")[1] > 0.5


def test_rows_with_few_trials_hide_no_dip_that_the_rest_show():
    rng = np.random.default_rng(0)
    trials = rng.permutation(np.repeat([4, 200], [120, 80]))
    assert groups(rng.binomial(trials, np.repeat([0.3, 0.7], 100)), trials=trials)[1] > 0.9


def test_no_reset_is_advised_of_the_default_prior():
    beads = np.exp(bells(*((100, 0.9 * peak, 0.05) for peak in range(8))))
    result = mixdash.fit(beads, **COARSE)
    assert result.posterior_groups.argmax() + 1 == 8
    assert not any("far from the scale" in warning for warning in result.warnings)
    other_units = mixdash.fit(beads, delta=1e9, **COARSE)
    assert any("far from the scale" in warning for warning in other_units.warnings)


@pytest.mark.parametrize(("parts", "expected"), [([(500, 88, 8)], 1), ([(400, 70, 7), (100, 100, 7)], 2)])
def test_scores_capped_at_100_are_a_group_only_if_they_rise_toward_it(parts, expected):
    result = mixdash.fit(np.minimum(bells(*parts), 100).round(), **COARSE)
    assert result.posterior_groups[expected - 1] > 0.7
    assert any("piled at the top" in warning for warning in result.warnings)


def test_whole_numbers_taken_as_exact_are_no_misfit():
    assert mixdash.fit(bells((1000, 80, 12)).round(), rounding=None, **COARSE).warnings == []


def test_doubling_dilutions_beside_another_column_are_one_group():
    rng = np.random.default_rng(5)
    rows = np.column_stack([rng.normal(50, 12, 200), 10 * 2 ** rng.normal(3, 1.2, 200).round()])
    assert groups(rows, columns=[1, 2], precision=0.1)[0] > 0.8


def test_a_long_tail_of_counts_is_one_group():
    assert groups(np.random.default_rng(0).negative_binomial(0.7, 0.005, 120), family="poisson")[0] > 0.8


def test_doubt_does_not_end_at_ten_values():
    for n in (5, 6):
        assert groups(bells((n, 0, 1), (n, 4, 1)))[1] > 0.1


def test_a_column_that_shows_more_groups_than_the_table_is_named():
    rows = np.random.default_rng(0).normal(size=(60, 6))
    options = {"columns": range(1, 7), "covariance": "full"} | COARSE
    assert not any("on its own" in warning for warning in mixdash.fit(rows, **options).warnings)
    rows[:, 3] += np.repeat([0, 7, 14], 20)
    result = mixdash.fit(rows, kmax=2, **options)
    assert any('"column 4" falls into 3 plain groups' in own for own in result.warnings)


def test_a_sensitivity_analysis_knows_when_there_are_too_few():
    assert "too few to tell" in mixdash.robustness([1.2, 1.9, 7.5, 8.1], precision=0.1).verdict

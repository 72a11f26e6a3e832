"""Cut-offs and new values, against what the true mixture gives."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mixdash

COARSE = {"merge": True, "precision": 0.03}


def quantiles(distribution, n):
    return distribution.ppf((np.arange(n) + 0.5) / n)


def truth(lower, upper, sizes):
    cut = optimize.brentq(
        lambda x: sizes[0] * lower.pdf(x) - sizes[1] * upper.pdf(x), lower.mean(), upper.mean()
    )
    return cut, lower.sf(cut), upper.cdf(cut)


@pytest.fixture(scope="module")
def two():
    values = np.append(quantiles(stats.norm(0, 1), 300), quantiles(stats.norm(5, 1.5), 200))
    return mixdash.groups(pd.DataFrame({"size": values}), **COARSE)


@pytest.mark.parametrize(
    ("lower", "upper", "more"),
    [
        (stats.norm(0, 1), stats.norm(5, 1.5), {}),
        (stats.norm(0, 1), stats.norm(5, 1.5), {"merge": False}),
        (stats.gamma(4), stats.norm(14, 2), {}),
        (stats.lognorm(0.4, scale=1), stats.lognorm(0.4, scale=6), {"log": True}),
    ],
)
def test_the_intervals_hold_the_true_cutoff_and_error_rates(lower, upper, more):
    values, log = np.append(quantiles(lower, 300), quantiles(upper, 200)), more.pop("log", False)
    [row] = mixdash.groups(mixdash.read(values, log=log), **COARSE | more).cutoffs.to_dict("records")
    for name, true in zip(
        ("cutoff", "error_below", "error_above"), truth(lower, upper, (300, 200)), strict=True
    ):
        assert row[f"{name}_low"] < true < row[f"{name}_high"], name
        assert 0 < row[f"{name}_se"] < (row[f"{name}_high"] - row[f"{name}_low"]) / 8
    assert row["cutoff_high"] - row["cutoff_low"] < (upper.mean() - lower.mean()) / 4


def test_classify_changes_sides_at_the_cutoff_and_repeats_the_labels(two):
    [cut] = two.cutoffs["cutoff"]
    placed = two.classify([cut - 0.02, cut + 0.02, 40])
    assert placed["group"].tolist() == [1, 2, 2]
    assert placed["probability"][:2].tolist() == pytest.approx([0.5, 0.5], abs=0.03)
    assert placed["outside"].tolist() == [False, False, True]
    own = two.observations()
    assert two.classify(own["value"])["p_1"].to_numpy() == pytest.approx(own["p_1"].to_numpy(), abs=0.004)


def test_classify_takes_one_number_a_table_and_rough_cells(two):
    assert two.classify(5)["group"].tolist() == [2]
    placed = two.classify(pd.DataFrame({"id": [7, 8, 9], "size": [0.1, None, 6]}, index=list("abc")))
    assert placed["group"].dropna().to_dict() == {"a": 1, "c": 2}
    assert "Left out 1 value" in placed.attrs["warnings"][0]
    sure, vague, below = two.classify(["0.5", "0.5 ± 9", "<0"])["p_1"]
    assert min(sure, below) > 0.97
    assert vague == pytest.approx(0.63, abs=0.04)  # little more than the group's share
    with pytest.raises(ValueError, match="set column"):
        two.classify(pd.DataFrame({"a": [1], "b": [2]}))


def test_a_spike_has_no_cutoff_and_does_not_dilute_the_error_rates():
    lower, upper = stats.norm(10, 1), stats.norm(14.5, 1)
    found = mixdash.groups(
        np.concatenate([np.zeros(300), quantiles(lower, 200), quantiles(upper, 200)]), **COARSE
    )
    [row] = found.cutoffs.to_dict("records")
    assert (row["below"], row["above"]) == (2, 3)
    assert row["error_below"] == pytest.approx(truth(lower, upper, (1, 1))[1], rel=0.4)
    assert found.classify([0, 10])["group"].tolist() == [1, 2]


def test_counts_are_cut_between_two_counts_and_classified_by_their_exposure():
    counts = np.append(quantiles(stats.poisson(2), 200), quantiles(stats.poisson(12), 200))
    found = mixdash.groups(counts, exposure=2, **COARSE)
    [row] = found.cutoffs.to_dict("records")
    assert 2 * row["cutoff"] == pytest.approx(10 / np.log(6), abs=0.25)
    assert row["error_below_low"] < stats.poisson(2).sf(5) < row["error_below_high"]
    assert row["error_above_low"] < stats.poisson(12).cdf(5) < row["error_above_high"]
    assert found.classify([10, 10], exposure=[2, 10])["group"].tolist() == [2, 1]
    assert found.classify([5, 6])["group"].tolist() == [1, 2]
    placed = found.classify([1.5, "<3", 4, 10**6], exposure=[2, 2, 0, 2])
    assert placed["group"].fillna(0).tolist() == [0, 0, 0, 2]
    assert placed["recorded"].tolist() == ["1.5 / 2", "<3 / 2", "4 / 0", "1000000 / 2"]
    for reason, cause in zip(placed["reason"], ["whole number", "censored", "exposure is not"], strict=False):
        assert cause in reason


def test_several_columns_have_no_cutoff_and_are_classified_by_name():
    found = mixdash.groups("example:faithful", columns="eruptions,waiting", precision=0.1, merge=True)
    assert found.cutoffs.empty
    assert found.classify(pd.DataFrame({"waiting": [85, 50], "eruptions": [4.5, 2]}))["group"].tolist() == [
        2,
        1,
    ]
    assert found.classify([2, 50])["group"].tolist() == [1]


def test_angles_are_cut_and_classified_on_the_circle():
    hours = np.append(quantiles(stats.norm(23, 1), 100), quantiles(stats.norm(5, 1), 100)) % 24
    found = mixdash.groups(hours, period=24, **COARSE)
    assert found.cutoffs["cutoff"].tolist() == pytest.approx([2, 14], abs=0.2)
    assert found.classify(["22:30", "0:30", "5:00"])["group"].tolist() == [1, 1, 2]


@pytest.mark.parametrize("centres", [(23, 5), (7, 19), (1, 9, 17)])
def test_on_a_circle_the_cutoffs_alone_give_every_row_its_group(centres):
    hours = np.hstack([quantiles(stats.norm(centre, 1), 35) for centre in centres]) % 24
    found = mixdash.groups(hours, period=24, **COARSE)
    cuts = found.cutoffs.sort_values("cutoff")
    assert len(cuts) == len(centres)
    assert cuts["cutoff"].between(0, 24).all()
    assert (cuts["above"].to_numpy()[np.searchsorted(cuts["cutoff"], hours) - 1] == found.labels).all()
    assert found.classify(cuts["cutoff"] - 0.05)["group"].tolist() == cuts["below"].tolist()
    assert found.classify(cuts["cutoff"] + 0.05)["group"].tolist() == cuts["above"].tolist()
    assert (cuts[["error_below", "error_above"]] < 0.01).all(axis=None)
    assert np.isfinite(cuts).all(axis=None)

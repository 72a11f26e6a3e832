"""Whole tables through the public functions."""

import json

import numpy as np
import pandas as pd
import pytest

import mixdash
from mixdash.cli import main

QUICK = {"precision": 0.05}
CHANCES = np.array([[0.9] * 6 + [0.5], [0.1] * 6 + [0.5], [0.9] * 3 + [0.1] * 3 + [0.5]])
SHARES = [0.5, 0.3, 0.2]


def answers(chances, n=600, shares=None, seed=0):
    rng = np.random.default_rng(seed)
    classes = rng.choice(len(chances), n, p=shares)
    cells = np.where(rng.random((n, chances.shape[1])) < chances[classes], "yes", "no")
    return pd.DataFrame(cells).add_prefix("q"), classes


def with_holes(table, share):
    return table.mask(np.random.default_rng(1).random(table.shape) < share)


def agreement(labels, classes):
    return pd.crosstab(labels, classes).max().sum() / len(classes)


@pytest.fixture(scope="module")
def survey():
    table, classes = answers(CHANCES, shares=SHARES)
    table = with_holes(table, 0.1)
    return table, classes, mixdash.groups(table, columns="all", merge=True, credible=0.999, **QUICK)


def test_the_classes_of_a_questionnaire(survey):
    table, classes, found = survey
    assert (found.settings.family, [*found.settings][:2]) == ("categorical", ["alpha", "prior"])
    assert found.warnings == [found.warnings[0]]
    assert f"{table.isna().sum().sum()} cells in {table.isna().any(axis=1).sum()} rows" in found.warnings[0]
    assert found.table["share"].tolist() == pytest.approx(SHARES, abs=0.06)
    yes = found.profiles.query("category == 'yes'")
    assert ((yes["value_low"] < CHANCES.ravel()) & (CHANCES.ravel() < yes["value_high"])).all()
    assert found.importance["column"].iloc[-1] == "q6"
    assert found.importance["explained"].iloc[0] == pytest.approx(0.64, abs=0.12)
    hits = np.diag(found.classification) @ found.table["size"] / len(table)
    assert hits == pytest.approx(agreement(found.labels, classes), abs=0.03)


def test_an_unseen_category_counts_as_empty_and_is_named(survey):
    table, _, found = survey
    new = pd.DataFrame(
        [["YES "] * 7, ["no"] * 6 + ["maybe"], ["no"] * 6 + [None], [None] * 7], columns=table.columns
    )
    placed = found.classify(new[table.columns[::-1]])
    assert placed["group"].tolist() == [1, 2, 2, pd.NA]
    assert placed["probability"][1] == placed["probability"][2]
    assert placed["reason"][3] == "every cell is empty"
    assert 'In "q6": the data had no "maybe"' in " ".join(placed.attrs["warnings"])
    assert found.classify(table)["group"].tolist() == found.labels.tolist()


def test_sensitivity_a_report_a_grid_and_a_saved_analysis(survey, small_atlases, tmp_path):
    table = survey[0].head(150).rename(columns={"q0": "<b>q0</b>"})
    data = mixdash.read(table, columns="all")
    found = mixdash.robustness(data, factor=1.5, **QUICK)
    assert set(found.groups_influence) == {"alpha", "beta", "separation"}
    assert "chance_1_2" in set(found.estimates["quantity"])
    assert [*mixdash.grid(data, beta=[0.5, 2], precision=0.2)][:2] == ["alpha", "beta"]
    mixdash.report(data, tmp_path / "report.html", factor=1.5, **QUICK)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert ("Dirichlet(β)" in page, "missing at random" in page, "<b>q0</b>" in page) == (True, True, False)

    mixdash.save(tmp_path / "saved.json", data, result := mixdash.fit(data, fixed_k=2, **QUICK))
    again = mixdash.load(tmp_path / "saved.json")
    assert (again.data.sample, again.data.categories) == (data.sample, data.categories)
    assert mixdash.fit(again.data, **again.result.settings).to_dict() == result.to_dict()


def test_codes_as_categories_by_level_and_in_the_command(tmp_path, capsys):
    table = (answers(CHANCES[:2], 200)[0] == "yes").astype(int).assign(site=["a", "b"] * 100)
    levels = mixdash.fit(table, family="categorical", by="site", **QUICK)
    assert [(own.n, own.posterior_groups.argmax() + 1) for own in levels.values()] == [(100, 2)] * 2
    table.to_csv(tmp_path / "codes.csv", index=False)
    assert (
        main(["groups", str(tmp_path / "codes.csv"), "--family=categorical", "--precision=0.05", "--json"])
        == 0
    )
    assert len(json.loads(capsys.readouterr().out)["profiles"]) == 2 * 8 * 2


@pytest.mark.parametrize(("correlation", "covariance"), [(0, "diagonal"), (0.7, "full")])
def test_auto_finds_the_covariance_and_the_groups_despite_empty_cells(correlation, covariance):
    rng = np.random.default_rng(0)
    classes = rng.integers(2, size=200)
    within = correlation + (1 - correlation) * np.eye(5)
    x = rng.multivariate_normal(np.zeros(5), within, 200) + np.outer(classes, [4, -4, 4, 0, 0])
    table = with_holes(pd.DataFrame(x).add_prefix("v"), 0.15)
    found = mixdash.groups(table, columns="all", merge=True, **QUICK)
    assert (found.settings.covariance, len(found.table), len(found.labels)) == (covariance, 2, 200)
    assert f"The covariance is {covariance}: the log evidence of a {covariance} one leads" in " ".join(
        found.warnings
    )
    assert agreement(found.labels, classes) > 0.97


def test_the_evidence_that_chooses_is_that_of_the_fits(small_atlases):
    rng = np.random.default_rng(0)
    x = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 80) + np.outer(np.arange(80) % 2, [9, 0])
    fits = [mixdash.fit(x, columns="all", covariance=each, **QUICK) for each in ("full", "diagonal")]
    full, diagonal = (
        np.logaddexp.reduce((own.log_marginal_likelihood + own.settings.log_prior)[1:3]) for own in fits
    )
    found = mixdash.robustness(x, columns="all", covariance="full", factor=1.2, **QUICK)
    assert full - diagonal > 3
    assert found.other_covariance["log_evidence"] == pytest.approx(diagonal - full, abs=1.5)
    assert "With a diagonal covariance" in found.verdict


def test_more_columns_than_rows():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(40, 60)) + np.outer(np.arange(40) % 2, rng.normal(size=60) * 1.5)
    result = mixdash.fit(x, columns="all", **QUICK)
    assert (result.settings.covariance, result.posterior_groups.argmax() + 1) == ("diagonal", 2)
    with pytest.raises(ValueError, match="up to 40 columns"):
        mixdash.fit(x, columns="all", covariance="full")


def warnings_of(table):
    return " ".join(mixdash.fit(table, columns="all", **QUICK).warnings)


def test_two_items_that_ask_the_same_are_named():
    table = answers(np.array([[0.8] * 7, [0.2] * 7]), 500)[0]
    assert warnings_of(table) == ""
    table["q6"] = table["q5"].where(np.arange(500) % 10 > 0, table["q6"])
    assert '"q5" and "q6"' in warnings_of(table)
    assert '"q5" and "q6"' in " ".join(mixdash.fit(table, columns="all", fixed_k=2, **QUICK).warnings)


def test_levels_of_one_scale_are_not_taken_for_kinds():
    trait = np.linspace(-3, 3, 50)[:, None] + np.linspace(-0.5, 0.5, 12)
    unsettled = mixdash.fit(
        answers(1 / (1 + np.exp(-trait)), 800)[0], columns="all", precision=0.001, max_seconds=1
    )
    assert not unsettled.reliable
    assert "lie along one scale" in " ".join(unsettled.warnings)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"columns": "a,b", "tau": 1}, "categorical family has no tau"),
        ({"columns": "x,y", "beta": 1}, "beta is for columns of categories"),
        ({"columns": "a,b", "family": "normal"}, "Every column holds categories"),
        ({"columns": "x,y", "covariance": "round"}, "full, diagonal, auto"),
        ({"columns": "x,y", "covariance": "full", "method": "exact"}, "empty cells under a full"),
    ],
)
def test_a_setting_that_does_not_suit_the_table_is_refused(settings, cause):
    table = {"a": list("ppqqp"), "b": list("uvuvv"), "x": [1, 2, None, 5, 3], "y": [3, 1, 4, 1, 9]}
    with pytest.raises(ValueError, match=cause):
        mixdash.fit(table, **settings)

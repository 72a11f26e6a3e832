"""Counts, proportions, several columns and rough values, through the public functions."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from marks import slow_among
from oracle import TINY, assert_agrees, assert_near, censored_log_s

import mixdash
from mixdash.cli import main
from mixdash.data.examples import EXAMPLES
from mixdash.partition_prior.identities import log_coefficients
from mixdash.reporting.snippets import VALUES_FILE, as_command, as_python, values_table
from mixdash.summaries import fit

QUICK = {"precision": 0.03}
GROUPS = {"penguin-bills": 3, "visits": 2, "faults": 2, "seeds": 3, "zircons": 2, "antibodies": 2}


def tiny(kind):
    return mixdash.read(**TINY[kind][0]), TINY[kind][1]


def mode(p):
    return p.argmax() + 1


@pytest.mark.parametrize(
    "method",
    [
        "auto",
        *(pytest.param(m, marks=pytest.mark.slow) for m in ("allocation", "bayes-factor", "star", "dagger")),
    ],
)
@pytest.mark.parametrize("kind", TINY)
def test_sampling_agrees_with_the_exact_sums(kind, method, monkeypatch):
    data, prior = tiny(kind)
    monkeypatch.setattr(fit, "EXACT_UP_TO", 0)
    result = mixdash.fit(data, **prior, method=method, precision=0.004 if method == "auto" else 0.015)
    assert np.isfinite(result.log_marginal_likelihood[:4]).all() or method != "auto"
    assert_agrees(result, mixdash.fit(data, **prior, method="exact"))


@pytest.mark.parametrize("kind", slow_among(TINY, "binomial", "columns"))
def test_robustness_agrees_with_the_exact_sums(kind, small_atlases):
    data, prior = tiny(kind)
    found = mixdash.robustness(data, **prior, factor=2, precision=0.03)
    assert found.reliable
    assert set(found.influence) == {"alpha", *prior}
    for name in {"tau", "delta"} & set(prior):
        rows = found.curves[found.curves["setting"] == name].tail(50)
        assert rows["value"].iloc[0] == pytest.approx(2 * np.ravel(prior[name])[0])
        truth = mixdash.fit(data, **prior | {name: np.multiply(prior[name], 2)}, **QUICK).posterior_k
        assert (abs(rows["posterior_k"] - truth) < 4 * rows["posterior_k_se"] + 1e-5).all()


@pytest.mark.parametrize("method", ["auto", "allocation"])
def test_rough_values_against_numerical_integration(method):
    data = mixdash.read(["<1", "<1", "1.2 ± 1", "2-4", "4 ± 2", ">4.5", "5.4"])
    result = mixdash.fit(data, mu=3, tau=0.2, delta=2, kmax=7, method=method, precision=0.006)
    assert result.reliable
    assert np.isfinite(result.log_marginal_likelihood[:3]).all()
    assert_near(result, log_coefficients(7, 1.0, 7, 7) + censored_log_s(data.sample, result.settings))


@pytest.mark.parametrize("key", slow_among(GROUPS, "penguin-bills"))
def test_an_example_from_its_defaults_to_its_report(key, tmp_path, monkeypatch, small_atlases, capsys):
    monkeypatch.chdir(tmp_path)
    data = mixdash.read(f"example:{key}")
    result = mixdash.fit(data, **EXAMPLES[key].settings, **QUICK)
    assert result.reliable
    assert mode(result.posterior_groups) == GROUPS[key]
    assert not any("does not fit" in warning for warning in result.warnings)
    for merge in (True, False):
        found = mixdash.groups(data, merge=merge, **result.settings)
        assert len(found.table) == GROUPS[key] or not merge
        assert found.table["size"].sum() == result.n
        assert found.table["share"].sum() == pytest.approx(1)
        assert found.observations().filter(regex=r"^p_").sum(axis=1).to_numpy() == pytest.approx(1)
        assert "distinct" in repr(found)

    mixdash.save("saved.json", data, result)
    opened = mixdash.load("saved.json")
    assert (opened.data.sample, opened.data.columns) == (data.sample, data.columns)
    values_table(opened.data)[0].to_csv(VALUES_FILE, index=False)
    for source in (data, opened.data):
        exec(as_python(source, opened.result.settings), names := {})
        capsys.readouterr()
        assert main([*shlex.split(as_command(source, result.settings))[1:], "--json"]) == 0
        again = json.loads(capsys.readouterr().out)
        assert again["posterior_k"] == names["result"].posterior_k.tolist() == result.posterior_k.tolist()

    mixdash.report(data, "report.html", **result.settings.replace(max_seconds=0.5), factor=1.2)
    assert f"{GROUPS[key]} distinct groups" in (tmp_path / "report.html").read_text("utf-8")


def test_the_groups_of_several_columns_are_the_species():
    data = mixdash.read("example:penguin-bills")
    found = mixdash.groups(data, merge=True, **QUICK)
    table = pd.crosstab(found.labels, data.table.frame["species"].iloc[data.rows].to_numpy())
    assert table.max(axis=1).sum() > 0.96 * len(data)
    assert found.table["centre_3"].sort_values().to_numpy() == pytest.approx([190, 196, 217], abs=2)


def test_rates_and_memberships_allow_for_each_rows_exposure():
    found = mixdash.groups("example:faults", merge=True, **QUICK)
    assert found.table["centre"].to_numpy() == pytest.approx([0.002, 0.012], rel=0.12)
    assert found.density["density"].sum() == pytest.approx(1, abs=0.02)
    y, hours = [10] * 8 + [100] * 8 + [1], [10] * 16 + [0.3]
    assert mixdash.groups(y, exposure=hours, groups=2, **QUICK).observations()["probability"].iloc[-1] < 0.8


def test_old_faithful_has_two_groups_and_its_units_change_nothing():
    frame = mixdash.read("example:faithful", columns="eruptions,waiting").sample.values
    one, other = (mixdash.fit(frame * by, columns=[1, 2], **QUICK) for by in ([1, 1], [60, 1 / 7]))
    assert one.posterior_groups[1] > 0.95
    assert other.settings.delta == pytest.approx(np.multiply(one.settings.delta, [3600, 1 / 49]))
    assert other.posterior_k == pytest.approx(one.posterior_k, abs=1e-6)


def test_the_units_of_an_exposure_change_nothing():
    data = mixdash.read("example:faults").sample
    one, other = (mixdash.fit(data.recorded, exposure=data.exposure * by, **QUICK) for by in (1, 1e12))
    assert other.settings.tau == pytest.approx(1e12 * one.settings.tau)
    assert (
        abs(other.posterior_k - one.posterior_k)
        < 4 * np.hypot(other.posterior_k_se, one.posterior_k_se) + 1e-5
    ).all()


def simulated():
    rng = np.random.default_rng(7)
    errors, z, poisson = rng.lognormal(0, 0.8, 150), rng.standard_normal(300), {"family": "poisson"}
    yield "one rate", 1, rng.poisson(2, 400), poisson
    yield "two rates in a small sample", 2, rng.poisson(np.repeat([2, 15], 30)), poisson
    yield "a wide spread of rates", 1, rng.poisson(rng.gamma(6, 300, 80)), poisson
    yield "one age", 1, rng.normal(100, errors), {"errors": errors}
    yield "a quarter censored", 1, [f"{x:.4f}" if x > -0.7 else "<-0.7" for x in z], {}
    yield "a group censored", 2, [f"{x:.4f}" if x > 3 else "<3" for x in z + 7 * (rng.random(300) < 0.6)], {}
    yield "across midnight", 1, 1.3 * z % 24, {"period": 24}
    along, side = rng.normal(0, 3, 300), rng.choice([-1, 1], 300) + 0.25 * z
    yield "two bands", 2, np.column_stack([along + side, along - side]), {"columns": "1,2"}
    yield (
        "heavy tails",
        1,
        rng.standard_normal((150, 3)) / rng.chisquare(4, (150, 1)) ** 0.5,
        {"columns": [1, 2, 3]},
    )
    x = rng.standard_normal((300, 10)) + 9 * np.eye(10)[3] * (z[:, None] > 0)
    yield "a gap in one of ten columns", 2, x, {"columns": range(1, 11)}


@pytest.mark.parametrize(
    ("groups", "x", "given"), [pytest.param(*case[1:], id=case[0]) for case in simulated()]
)
def test_the_known_number_of_groups_leads_at_the_defaults(groups, x, given):
    result = mixdash.fit(x, **given, precision=0.05)
    assert result.reliable
    assert mode(result.posterior_groups) == groups


def test_counts_that_vary_too_little_fail_the_check_of_fit():
    result = mixdash.fit(np.random.default_rng(0).binomial(10, 0.8, 500), family="poisson", **QUICK)
    assert any("does not fit" in warning for warning in result.warnings)


def test_a_grid_varies_mu_for_counts_and_all_columns_deltas_together():
    assert set(mixdash.grid(tiny("poisson")[0], tau=[1], mu=[2, 3], **QUICK)["mu"]) == {2, 3}
    assert set(mixdash.grid(tiny("columns")[0], tau=[1], delta=[1, 2], **QUICK)["delta"]) == {1, 2}


COUNTS, TABLE = [1, 4, 2, 9], np.array([[1, 2], [2, 1], [3, 5], [4, 4.0]])


@pytest.mark.parametrize(
    ("x", "given", "cause"),
    [
        ([1, -2, 3], {"family": "poisson"}, '"-2" on row 2 of "x" is negative'),
        ([1, 2, 3.5], {"family": "poisson"}, '"3.5" on row 3 of "x" is not a whole number'),
        (COUNTS, {"trials": 8}, '"9" on row 4 of "x" is more than its trials'),
        (COUNTS, {"trials": [9, 9, 2.5, 9]}, 'trials "2.5" on row 3 .* not a whole number'),
        (COUNTS, {"exposure": [1, 0, 1, 1]}, 'exposure "0" on row 2 .* not positive'),
        (COUNTS, {"errors": [1, 1, -1, 1]}, 'error "-1" on row 3 .* negative'),
        (COUNTS, {"upper": [2, 3, 3, 9]}, 'upper end "3" on row 2 .* below its lower end'),
        (COUNTS, {"exposure": [1, 2]}, "2 numbers for 4 rows"),
        (COUNTS, {"exposure": 2, "trials": 9}, "never both"),
        (COUNTS, {"exposure": 2, "family": "normal"}, "normal family takes no exposure"),
        (COUNTS, {"family": "binomial"}, "needs trials"),
        ([0, 1, 1, 0], {"trials": 1}, "one trial in each row"),
        (COUNTS, {"family": "poisson", "delta": 1}, "has no delta"),
        (COUNTS, {"family": "poisson", "rounding": 1}, "has no rounding"),
        (COUNTS, {"family": "poisson", "mu": -1}, "positive rate"),
        (COUNTS, {"family": "poisson", "period": 24}, "takes no period"),
        (COUNTS, {"trials": 9, "mu": 1}, "between 0 and 1"),
        (COUNTS, {"errors": 0.5, "method": "exact"}, "needs exact values"),
        (COUNTS, {"period": -1}, "period is"),
        (COUNTS, {"mu": "1,2"}, "2 numbers, and the data have 1 column"),
        (["1", "2", "5+"], {"family": "poisson"}, "takes no intervals"),
        (TABLE, {"columns": [1, 2], "delta": 1, "tau": 1}, "1 number, and the data have 2 columns"),
        (TABLE, {"columns": [1, 2], "family": "poisson"}, "takes no second column"),
        (TABLE, {"columns": [1, 2], "errors": 0.5}, "plain measurements"),
        (TABLE, {"columns": [1, 2], "rounding": 1}, "several columns has no rounding"),
        (TABLE, {"columns": [1, 1]}, "given twice"),
        (TABLE * [1, 0], {"columns": [1, 2]}, '"column 2" is constant'),
        (TABLE @ [[1, 0, 2], [0, 1, 3]], {"columns": [1, 2, 3]}, '"column 3" is collinear'),
        (np.eye(201), {"columns": range(1, 202)}, "201 columns; the limit is 200"),
    ],
)
def test_bad_input_names_its_place_and_cause(x, given, cause):
    with pytest.raises(ValueError, match=cause):
        mixdash.fit(x, **given)


@pytest.mark.parametrize("rate", [0.8, 1.5, 2.5])
def test_small_counts_that_need_several_normals_are_pointed_to_their_family(rate):
    result = mixdash.fit(np.random.default_rng(0).poisson(rate, 600), precision=0.05)
    assert result.posterior_nonempty.argmax() > 0
    assert any("Set family to poisson" in warning for warning in result.warnings)

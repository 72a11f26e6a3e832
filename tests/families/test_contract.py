"""Every family, the manual's example among them, through every public function."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest
from exponential import Exponential

import mixdash
from mixdash.families import FAMILIES, family_for
from mixdash.inference.model import Model, log_block_weights, singletons
from mixdash.paths import ROOT
from mixdash.runtime.work import Work
from mixdash.study import Study

RNG, UPPER = np.random.default_rng(0), np.arange(60) % 2 == 1
SIZES = RNG.integers(15, 25, 60)
# The arguments of `read` for two plain kinds of row, the odd rows being the upper; and a new row of each.
CASES = {
    "normal": ({"source": RNG.normal(10 * UPPER)}, {"new": [0, 10]}),
    "columns": (
        {"source": RNG.normal(10 * UPPER[:, None], size=(60, 2)), "columns": [1, 2]},
        {"new": [[0, 0], [10, 10]]},
    ),
    "poisson": (
        {"source": RNG.poisson(SIZES * (0.1 + 2 * UPPER)), "exposure": SIZES},
        {"new": [2, 42], "exposure": [20, 20]},
    ),
    "binomial": (
        {"source": RNG.binomial(SIZES, 0.1 + 0.8 * UPPER), "trials": SIZES},
        {"new": [2, 18], "trials": [20, 20]},
    ),
    "exponential": ({"source": RNG.exponential(1 + 299 * UPPER)}, {"new": [0.5, 300]}),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    """The data, a fit to them, and the arguments of `classify`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(FAMILIES, "exponential", Exponential)
        options, new = CASES[request.param]
        data, family = mixdash.read(**options), request.param.replace("columns", "normal")
        yield data, mixdash.fit(data, family=family, precision=0.05), new


def test_every_family_has_a_case():
    assert FAMILIES.keys() - {"categorical"} < CASES.keys()  # which `test_tables.py` has


def test_the_manual_shows_the_example_that_is_tested():
    _, code = Path(__file__).with_name("exponential.py").read_text("utf-8").split("\n\n", 1)
    assert code in (ROOT / "docs" / "architecture.md").read_text("utf-8")


def repeats(data, result):
    """A covariance that is given needs no word on how it was chosen."""
    warnings = [own for own in result.warnings if not own.startswith("The covariance is")]
    return mixdash.fit(data, **result.settings).to_dict() == result.to_dict() | {"warnings": warnings}


def test_fit_and_suggest(case):
    data, result, _ = case
    family = family_for(data.sample, result.settings.family)
    assert tuple(family.HYPERPARAMETERS) == family._fields[: len(family.HYPERPARAMETERS)]
    assert (result.reliable, result.posterior_nonempty.argmax() + 1) == (True, 2)
    assert f"{family.TITLE} components" in repr(result)
    assert mixdash.suggest(data, family=result.settings.family).tau == result.settings.tau
    assert repeats(data, result)


def test_the_settings_are_a_true_mapping(case):
    settings = case[1].settings
    plain = dict(settings)
    assert isinstance(settings, Mapping)
    assert (settings == plain, len(settings), list(settings.values())) == (
        True,
        len(plain),
        [*plain.values()],
    )
    for name in ("alpha", "mu", "tau", "gamma", "delta", "period", "protocol", "other", 3):
        assert (name in settings, settings.get(name, "none")) == (name in plain, plain.get(name, "none"))
    for name in {"gamma", "delta", "other"} - plain.keys():
        with pytest.raises(KeyError):
            settings[name]
    assert {settings: 1}[settings.replace(seed=0)] == 1


def test_groups_cutoffs_and_new_rows(case):
    data, result, new = case
    found = mixdash.groups(data, groups=2, **result.settings)
    assert np.mean(found.labels == 1 + UPPER) > 0.9
    assert found.classify(**new)["group"].tolist() == [1, 2]
    assert (
        len(mixdash.groups(data, merge=True, **result.settings).table) == result.posterior_groups.argmax() + 1
    )
    if data.sample.width == 1:
        [cutoff] = found.cutoffs["cutoff"]
        assert np.mean((data.sample.coordinates[:, 0] > cutoff) == (found.labels == 2)) > 0.95


def test_the_atlas_a_grid_and_robustness(case, small_atlases):
    data, result, _ = case
    tau, settings = result.settings.tau, dict(result.settings)
    direct = mixdash.fit(data, **settings | {"tau": 1.3 * tau})
    reweighted = mixdash.explore(data, **settings).at(tau=1.3 * tau)
    errors = np.hypot(direct.posterior_k_se, reweighted.posterior_k_se)
    assert (abs(direct.posterior_k - reweighted.posterior_k) < 4 * errors + 1e-5).all()

    second = FAMILIES[result.settings.family].SECOND_AXIS
    cells = mixdash.grid(data, **settings | {"tau": [tau, 2 * tau], second: None, "precision": 0.2})
    assert cells.groupby(["tau", second])["posterior_k"].sum().tolist() == pytest.approx([1] * 6)
    assert set(mixdash.robustness(data, factor=1.2, **settings).influence) == {
        *result.settings.hyperparameters
    }


def test_the_report_and_a_saved_analysis(case, small_atlases, tmp_path):
    data, result, _ = case
    family = family_for(data.sample, result.settings.family)
    mixdash.report(data, tmp_path / "report.html", factor=1.2, **result.settings)
    text = re.sub(r"\s+", " ", (tmp_path / "report.html").read_text("utf-8").partition("<script>")[0])
    for words in (
        f"k {family.TITLE} distributions",
        family.prior_words(result.settings),
        "The model fits",
        "Before the data",
    ):
        assert words in text

    mixdash.save(tmp_path / "saved.json", data, result)
    again = mixdash.load(tmp_path / "saved.json")
    assert again.result.to_dict() == result.to_dict()
    assert repeats(again.data, again.result)


def test_data_from_the_prior_have_its_quantiles(case):
    """A component's many values show its centre, or in the normal families its spread."""
    data, result, _ = case
    study = Study(data.sample, result.settings.replace(prior="weights:1", tau=5 * data.sample.typical_size))
    summary = np.std if "delta" in study.settings else np.mean
    shown = [summary(one.values) for one in study.simulate(2000, 400, 0)]
    low, median, high = next(iter(study.family.implied(study.settings, 0).values()))
    shares = np.mean(np.less.outer(shown, [low, median, high]), axis=0)
    assert (abs(shares - [0.05, 0.5, 0.95]) < 4 * np.sqrt(np.array([0.0475, 0.25, 0.0475]) / 400)).all()


def test_the_fitted_curve_is_the_groups_density(case):
    """One is the predictive in closed form, and the other for most families a mean of drawn mixtures."""
    data, result, _ = case
    study = Study(data.sample, result.settings)
    fitted = study.draws(None, Work()).fitted()
    if data.sample.width > 1:
        assert np.mean(fitted.groups_of(data.sample.values) == UPPER) > 0.9
    else:
        density = mixdash.groups(data, **result.settings).density["density"]
        assert fitted.total == pytest.approx(
            np.interp(study.grid_points, density.index, density), abs=0.03 * fitted.total.max()
        )


def test_the_draws(case):
    data, result, _ = case
    tree = result.draws(per_chain=10, allocations=True, log_likelihood=True, posterior_predictive=True)
    allocation = tree.posterior["allocation"]
    assert ((allocation == allocation[..., 1]) == UPPER).mean() > 0.85
    assert [each.shape[2] for each in tree.posterior_predictive.values()] == [60] * data.sample.width
    log_f = result.log_marginal_likelihood[1]
    assert log_f - 1 < tree.log_likelihood["x"].sum("row").mean() < log_f + 25


def test_the_prior_of_drawn_components_gives_the_ratio_of_marginal_likelihoods(case):
    """Given a block, the mean of one prior's density over another's is that of their f(block)."""
    data, result, _ = case
    moved = {name: np.multiply(result.settings[name], 1.15) for name in result.settings.hyperparameters[1:]}
    own, other = (Model.of(data.sample, each) for each in (result.settings, result.settings.replace(**moved)))
    if not len(own.family.prior_coefficients()):
        pytest.skip("This family's mixtures are drawn anew for each prior.")
    block = singletons(data.sample, own.family, data.sample.standardised)[7]
    terms = own.family.prior_terms(own.family.draw(np.tile(block, (40_000, 1)), np.random.default_rng(0)))
    constant, *others = other.family.prior_coefficients() - own.family.prior_coefficients()
    ratios = np.exp(constant + np.dot(others, terms))
    exact = np.exp(log_block_weights(block[None], other) - log_block_weights(block[None], own))[0]
    assert abs(ratios.mean() - exact) < 4 * ratios.std() / 200 < 0.05 * exact

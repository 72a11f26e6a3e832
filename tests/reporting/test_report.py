"""A report that can go to a reviewer, and named priors side by side."""

import html
import json
import re

import numpy as np
import pytest

import mixdash
from mixdash.cli import main

X = [9.2, 9.6, 10.1, 19.3, 19.9, 20.4, 20.9, 21.5, 21.5, 22.3, 22.9, 23.4]
PRIORS = {"narrow <b>": {"delta": 0.5}, "two": {"fixed_k": 2}}


@pytest.fixture
def report(tmp_path, small_atlases):
    def write(x=X, **settings):
        mixdash.report(x, tmp_path / "report.html", factor=1.5, precision=0.05, **settings)
        return re.sub(r"\s+", " ", (tmp_path / "report.html").read_text("utf-8"))

    return write


def text_of(markup):
    return html.unescape(re.sub("<[^>]+>", " ", markup))


def test_the_methods_the_captions_and_the_warnings(report):
    whole = report([*X, None], alpha=0.5, credible=0.95, threshold=15, priors=PRIORS)
    page = whole.partition("<script>")[0]
    methods, settings = text_of(page.partition('id="methods"')[2]), mixdash.fit(X, alpha=0.5).settings
    for words in (
        f"α = 0.5, μ = {settings.mu:g}, τ = {settings.tau:g}, γ = 2 and δ = {settings.delta:g}",
        "μ, τ and δ came from these data, so the prior is empirical",
        "Poisson(1) prior",
        "iterations after",
        "R-hat",
        f"mixdash {mixdash.__version__}",
    ):
        assert words in methods
    cited = set(re.findall(r"\d{4}(?=[;)])", methods.partition("Green, P")[0]))
    assert cited == set(re.findall(r"\((\d{4})\)\. ", methods.partition("seed 0")[2]))
    assert "“narrow &lt;b&gt;”, " in page.partition("<h2>")[0]
    assert page.index('class="warning"') < page.index('class="lead"')
    assert page.count("<figure") == page.count("<figcaption") > 20
    assert page.count("<table") == page.count("Copy as LaTeX") == page.count("Copy as CSV")
    assert not re.search(r"\d\.\d{9}", text_of(page.partition("<pre>")[0]))
    for words in ("95% credible intervals", "Specificity", "narrow &lt;b&gt;", "Exactly k = 2"):
        assert words in page


def test_a_report_at_a_known_k_under_a_given_prior(report):
    page = text_of(report(mu=3, tau=0.01, delta=3, fixed_k=3).partition("<script>")[0])
    for words in ("a mixture of exactly 3 normal distributions", "estimated none from the data", "Stephens"):
        assert words in page
    assert "other priors on k" not in page


def test_compare_gives_each_prior_its_own_fit(capsys):
    frame = mixdash.compare(X, PRIORS, mu=20, tau=0.04)
    usual = mixdash.fit(X, mu=20, tau=0.04).settings
    for name, rows in frame.groupby("name"):
        expected = mixdash.fit(X, **dict(usual) | PRIORS[name])
        assert rows["k"].tolist() == list(range(1, 51))
        assert np.array_equal(rows["posterior_groups"], expected.posterior_groups)
    words = ["compare", "example:galaxy", "--mu", "20", "--tau", "0.04", "--delta", "2", "--precision", "0.1"]
    assert main([*words, "--priors", "wide: delta=8 prior=poisson:2", "--priors", '{"b": {}}', "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)["settings"]
    assert [(own["delta"], own["prior"]) for own in printed.values()] == [(8, "poisson:2"), (2, "poisson:1")]


@pytest.mark.parametrize(
    ("priors", "cause"),
    [({}, "Give 1 to"), ({"a": 1}, "each name its settings"), ({"a": {"tau": -1}}, "For the prior 'a': tau")],
)
def test_bad_priors_are_refused(priors, cause):
    with pytest.raises(ValueError, match=cause):
        mixdash.compare(X, priors)


def test_a_grid_takes_any_two_hyperparameters():
    prior = {"mu": 20, "tau": 0.04, "delta": 2, "precision": 0.05}
    frame = mixdash.grid(X, **prior, alpha=[0.5, 2], gamma=[1, 3])
    cell = frame.query("alpha == 2 and gamma == 1")["posterior_k"]
    assert (len(frame), cell.tolist()) == (
        200,
        mixdash.fit(X, **prior, alpha=2, gamma=1).posterior_k.tolist(),
    )
    with pytest.raises(ValueError, match="Fix one"):
        mixdash.grid(X, alpha=[1, 2], gamma=[1, 3], tau=[1, 2])

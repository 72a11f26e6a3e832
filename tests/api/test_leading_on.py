import pickle

import numpy as np
import pandas as pd
import pytest

import mixdash
from mixdash.runtime import cache

RNG = np.random.default_rng(3)
FRAME = pd.DataFrame(
    {"dose": RNG.normal(np.tile([10, 16], 30)).round(), "site": np.repeat(["a", "b"], 30)},
    pd.Index(range(100, 160), name="patient"),
)


@pytest.fixture(scope="module")
def result():
    return mixdash.fit(FRAME, column="dose", alpha=2, precision=0.05)


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.observations(), second.observations())
    assert first.settings == second.settings


def test_a_result_stands_for_its_data_and_settings(result):
    direct = mixdash.groups(FRAME, column="dose", alpha=2, precision=0.05, merge=True)
    for found in (result.groups(merge=True), mixdash.groups(result, merge=True)):
        assert_same(found, direct)
        assert found.warnings == direct.warnings != []
    assert result.draws().equals(mixdash.draws(FRAME, column="dose", **result.settings))
    assert mixdash.fit(result).to_dict() == result.to_dict()
    assert mixdash.suggest(result).tau == mixdash.suggest(FRAME, column="dose", **result.settings).tau
    assert sorted(set(mixdash.grid(result, tau=[0.1, 0.2], delta=[1], precision=0.2)["tau"])) == [0.1, 0.2]


def test_a_setting_may_be_changed_but_not_the_data(result):
    known = mixdash.fit(result, fixed_k=3)
    assert known.settings == result.settings.replace(fixed_k=3)
    assert len(known.groups().table) == 3
    assert known.groups(prior="uniform").settings.fixed_k is None
    with pytest.raises(ValueError, match="To set log, give the data"):
        result.groups(log=True)
    with pytest.raises(ValueError, match="To fit another, give the data"):
        result.groups(family="poisson")


def test_the_draws_of_a_costly_or_unfinished_fit_are_used_again(monkeypatch):
    cut_short = mixdash.fit(FRAME, column="dose", precision=1e-4, max_seconds=0.3)
    monkeypatch.setattr("mixdash.api.request.COSTLY", 0)
    costly = mixdash.fit(FRAME, column="dose", precision=0.04)
    cache.forget()
    monkeypatch.setattr("mixdash.inference.sampler.Sampler.warm_up", None)
    for each in (cut_short, pickle.loads(pickle.dumps(costly))):
        assert each.groups(merge=True).modes["probability"][2] == each.posterior_groups[1]


def test_a_quick_fit_holds_no_draws(result):
    assert len(pickle.dumps(result)) < 100_000


def test_a_loaded_analysis_a_level_and_an_atlas_answer_lead_on(result, tmp_path, small_atlases):
    mixdash.save(tmp_path / "saved.json", FRAME, result, column="dose")
    analysis = mixdash.load(tmp_path / "saved.json")
    assert analysis.groups().table.equals(result.groups().table)
    assert analysis.result.draws().posterior.equals(result.draws().posterior)
    assert analysis.robustness(factor=1.2).settings == result.settings
    analysis.report(tmp_path / "report.html", factor=1.2)
    assert "dose" in (tmp_path / "report.html").read_text("utf-8")
    levels = mixdash.fit(FRAME, column="dose", by="site", precision=0.1)
    assert levels["b"].groups().observations().index.tolist() == list(range(130, 160))
    assert mixdash.explore(result).at(alpha=3).groups().settings.alpha == 3
    with pytest.raises(ValueError, match="Give one of them"):
        mixdash.groups(levels)

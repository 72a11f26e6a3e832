import pickle

import numpy as np
import pytest

import mixdash
from mixdash.runtime import cache
from mixdash.runtime.work import Clock

PAPER = {"mu": 20, "tau": 0.04, "delta": 2, "precision": 0.03}


@pytest.mark.parametrize("method", ["auto", "allocation"])
@pytest.mark.parametrize("readings", [0, 2, 4])  # before the warm-up, in it, and after it
def test_what_the_clock_cut_short_changes_no_later_answer(galaxy, method, readings, monkeypatch):
    cache.forget()
    undisturbed = mixdash.fit(galaxy, **PAPER, method=method)
    cache.forget()
    with monkeypatch.context() as patch:
        times = iter([0.0] * readings)
        patch.setattr(Clock, "elapsed", property(lambda _: next(times, 1e9)))
        assert not mixdash.fit(galaxy, **PAPER, method=method).reliable
    assert mixdash.fit(galaxy, **PAPER, method=method).to_dict() == undisturbed.to_dict()


def test_equal_values_share_their_work_and_none_of_their_text(galaxy):
    cache.forget()
    own = mixdash.read(
        "\n".join(["secret,other", *(f"{x},1.{i}" for i, x in enumerate(galaxy)), "private,2"]).encode(),
        column="secret",
    )
    assert any("private" in warning for warning in mixdash.fit(own, **PAPER).warnings)
    assert mixdash.fit(galaxy, **PAPER).warnings == []
    kept = pickle.dumps(list(cache._recent.items()))
    assert b"secret" not in kept
    assert b"private" not in kept


def test_a_value_that_is_not_lasting_is_kept_only_while_it_is_held():
    cache.keep("held", held := np.zeros(3), lasting=False)
    assert cache.recall("held") is held
    del held
    assert cache.recall("held") is None

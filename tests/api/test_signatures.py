"""What an editor or a notebook shows of the public functions."""

import doctest
import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import mixdash
from mixdash import io
from mixdash.settings import NAMES

FUNCTIONS = [name for name in mixdash.__all__ if name[0].islower()]
SAMPLING = sorted(set(FUNCTIONS) - {"bounds", "load", "read", "save"})
METHODS = [getattr(mixdash.Result, name) for name in ("groups", "robustness", "draws", "report")]
READER = set(inspect.signature(io.read).parameters) - {"source", "by"}
X = [1.1, 1.3, 0.8, 1.0, 5.2, 5.5, 4.9, 5.1] * 2 + np.linspace(0, 0.1, 16)


@pytest.mark.parametrize("name", SAMPLING)
def test_every_setting_and_option_is_a_named_keyword(name):
    assert set(inspect.signature(getattr(mixdash, name)).parameters) > {
        *NAMES,
        *READER,
        "executor",
        "progress",
    }


@pytest.mark.parametrize(
    "function",
    [*(getattr(mixdash, name) for name in FUNCTIONS), *METHODS, mixdash.Atlas.at, mixdash.FiniteMixture],
    ids=lambda function: function.__qualname__,
)
def test_every_parameter_is_typed_and_described(function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    assert not [each for each in parameters if each.annotation is each.empty or each.kind is each.VAR_KEYWORD]
    section = re.search(r"Parameters\n-+\n(.*?)(\n\n|$)", inspect.getdoc(function), re.S)[1]
    assert sorted(re.findall(r"^(\w+) : \S.*\n    [A-Z]", section, re.M)) == sorted(
        p.name for p in parameters
    )


@pytest.mark.parametrize("name", [*FUNCTIONS, "FiniteMixture"])
def test_the_example_runs(name, tmp_path, monkeypatch, small_atlases):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(mixdash, name).__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 1) == (0, True)


def test_to_give_the_defaults_is_to_leave_them_out():
    x = np.repeat(np.arange(8.0), [3, 12, 20, 9, 2, 8, 14, 5])
    defaults = {name: each.default for name, each in inspect.signature(mixdash.fit).parameters.items()}
    settings = mixdash.fit(**defaults | {"x": x, "precision": 0.1}).settings
    assert settings == mixdash.fit(x, precision=0.1).settings
    assert settings.rounding == 1


def test_a_generator_gives_a_seed_that_repeats_the_result():
    rng = np.random.default_rng(5)
    first, second, again = (
        mixdash.fit(X, seed=each, precision=0.1) for each in (rng, rng, np.random.default_rng(5))
    )
    assert first.settings.seed == again.settings.seed != second.settings.seed
    assert mixdash.fit(X, **first.settings).to_dict() == first.to_dict()


def test_the_readers_options_go_to_any_function():
    options = {"where": "species=Gentoo", "log": True, "missing": [210]}
    direct = mixdash.fit("example:penguins", **options, precision=0.1)
    assert (
        direct.to_dict() == mixdash.fit(mixdash.read("example:penguins", **options), precision=0.1).to_dict()
    )
    with pytest.raises(ValueError, match="To set delimiter, give the file"):
        mixdash.fit(mixdash.read("example:galaxy"), delimiter="tab")
    with pytest.raises(ValueError, match="Unknown setting 'alhpa'"):
        mixdash.fit(X, alhpa=2)


def test_an_array_of_several_columns_says_how_to_take_them_all():
    assert 'columns="all"' in mixdash.read(np.column_stack([X, X[::-1] ** 2])).warnings[0]


def test_scikit_learn_is_loaded_only_for_the_estimator_and_may_be_missing():
    code = """
import sys, mixdash
mixdash.bounds(80).__repr__()
assert not {"numba", "pandas"} & sys.modules.keys()
mixdash.fit, mixdash.Atlas, mixdash.Reading
assert "sklearn" not in sys.modules
sys.modules["sklearn"] = None
from mixdash import *
FiniteMixture()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "ImportError: FiniteMixture needs scikit-learn" in done.stderr

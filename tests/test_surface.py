"""What each release offered is still offered. Each `surface-*.json` was read off its release."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mixdash
from mixdash.cli import main

SURFACES = {
    release: json.loads(Path(__file__).with_name(f"surface-{release}.json").read_text())
    for release in ("1.0.0", "1.2.0")
}
X = [1.1, 1.3, 0.8, 1.0, 5.2, 5.5, 4.9, 5.1]
QUICK = {"mu": 3, "tau": 0.1, "delta": 1, "precision": 0.05, "max_seconds": 2}


def offered(part):
    """Each name in that part of each release's surface, with what it had there."""
    return [
        pytest.param(name, before, id=f"{release}-{name}")
        for release, surface in SURFACES.items()
        for name, before in surface[part].items()
    ]


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    result, file = mixdash.fit(X, **QUICK), tmp_path_factory.mktemp("surface") / "analysis.json"
    mixdash.save(file, X, result)
    return {
        "Result": result,
        "Atlas": mixdash.explore(X, **QUICK),
        "Bounds": mixdash.bounds(80, groups=9),
        "Suggestion": mixdash.suggest(X),
        "Robustness": mixdash.robustness(X, factor=1.2, **QUICK),
        "Groups": mixdash.groups(X, **QUICK),
        "Reading": mixdash.read(X),
        "Analysis": mixdash.load(file),
        "Levels": mixdash.fit({"x": X * 2, "site": list("ab") * 8}, column="x", by="site", **QUICK),
    }


@pytest.mark.parametrize(("name", "before"), offered("parameters"))
def test_a_function_takes_the_same_arguments(name, before):
    now = [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(getattr(mixdash, name)).parameters.values()
    ]
    before = [p for p in before if p[1] != "VAR_KEYWORD"]  # whose names are spelt out now
    assert [parameter for parameter in now if parameter in before] == before
    added = [p for p in now if p not in before]
    assert all(p[1] == "KEYWORD_ONLY" and p[2] is not None for p in added)


@pytest.mark.parametrize(("name", "before"), offered("attributes"))
def test_an_answer_has_the_same_class_and_attributes(answers, name, before):
    assert name in mixdash.__all__
    assert isinstance(answers[name], getattr(mixdash, name))
    assert [each for each in before if not hasattr(answers[name], each)] == []


@pytest.mark.parametrize("surface", SURFACES.values(), ids=SURFACES)
def test_settings_keys_and_columns_remain(answers, surface):
    result, ranges, found = answers["Result"], answers["Robustness"], answers["Groups"]
    assert list(result.settings)[: len(surface["settings"])] == surface["settings"]
    keys = {
        "Result": result.to_dict(),
        "Robustness": ranges.to_dict(),
        "Reading": answers["Reading"].summary(),
    }
    for name, before in surface["keys"].items():
        assert set(before) <= set(keys[name]), name
    frames = {
        "result": result.to_frame(),
        "robustness": ranges.to_frame(),
        "curves": ranges.curves,
        "priors": ranges.priors,
        "grid": mixdash.grid(X, **QUICK | {"tau": [0.1], "delta": [1]}),
        "table": found.table,
        "density": found.density,
        "modes": found.modes,
        "observations": found.observations(),
        "cutoffs": found.cutoffs,
        "classified": found.classify([3.0]),
    }
    for name, before in surface["columns"].items():
        assert list(frames[name].columns)[: len(before)] == before, name


@pytest.mark.parametrize(("command", "before"), offered("flags"))
def test_a_command_has_the_same_flags(command, before, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(before) <= set(re.findall(r"--?[a-z_-]+", capsys.readouterr().out))


def test_the_hosting_page_s_command_still_compiles():
    subprocess.run([sys.executable, "-m", "mixdash.ui.preparation"], check=True)

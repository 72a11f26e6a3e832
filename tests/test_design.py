"""The rules of `docs/architecture.md` that no linter checks."""

import ast
import re
from collections import Counter

import pytest

from mixdash.paths import ROOT

SOURCES = {
    path: path.read_text("utf-8") for folder in ("mixdash", "pages") for path in (ROOT / folder).rglob("*.py")
}


def within(*folders):
    return [text for path, text in SOURCES.items() if any(path.is_relative_to(ROOT / f) for f in folders)]


def test_no_class_name_is_used_twice():
    names = Counter(name for text in SOURCES.values() for name in re.findall(r"(?m)^class (\w+)", text))
    assert [name for name, uses in names.items() if uses > 1] == []


def test_the_dashboard_reaches_the_analysis_only_through_the_public_functions_layer():
    layers = {
        layer for text in within("pages", "mixdash/app") for layer in re.findall(r"from mixdash\.(\w+)", text)
    }
    assert "study" in layers
    assert not layers & {"posterior", "paper", "samplers", "families"}


@pytest.mark.parametrize(
    ("folder", "foreign"),
    [("families", {"alpha", "kmax"}), ("partition_prior", {"mu", "tau", "gamma", "delta"})],
)
def test_the_weights_and_the_families_know_nothing_of_each_other(folder, foreign):
    nodes = [node for text in within(f"mixdash/{folder}") for node in ast.walk(ast.parse(text))]
    assert nodes
    assert not foreign & {getattr(node, field, None) for node in nodes for field in ("id", "attr", "arg")}

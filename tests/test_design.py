"""The rules of `docs/architecture.md` that no linter checks."""

import ast
import re

import pytest

from mixdash.families import FAMILIES
from mixdash.paths import ROOT

SOURCES = {
    path: path.read_text("utf-8") for folder in ("mixdash", "pages") for path in (ROOT / folder).rglob("*.py")
}


def within(*folders):
    return [text for path, text in SOURCES.items() if any(path.is_relative_to(ROOT / f) for f in folders)]


def test_no_code_outside_the_families_asks_which_family_it_has():
    """The examples' settings and an old saved analysis name one, and a prior on k is called poisson too.

    An option of the reader is called categorical, so that word counts only in a comparison.
    """
    classes = {"Normal", "Gaussian", "Poisson", "Binomial"}
    naming = set()
    for path, text in SOURCES.items():
        for node in [] if path.parent.name == "families" else ast.walk(ast.parse(text)):
            constants = [getattr(each, "value", None) for each in getattr(node, "comparators", [node])]
            names = FAMILIES.keys() - (set() if isinstance(node, ast.Compare) else {"categorical"})
            is_name = any(name in constants for name in names)
            if is_name or classes & {getattr(node, field, None) for field in ("id", "attr", "name")}:
                naming.add(path.relative_to(ROOT / "mixdash").as_posix())
    plotly_s_word = {"plots/theme.py"}
    assert naming - plotly_s_word == {"data/examples.py", "reporting/saved.py", "partition_prior/priors.py"}


def test_the_dashboard_reaches_the_analysis_only_through_the_public_functions_layer():
    layers = {
        layer for text in within("pages", "mixdash/app") for layer in re.findall(r"from mixdash\.(\w+)", text)
    }
    assert "study" in layers
    assert not layers & {"summaries", "inference", "families"}


@pytest.mark.parametrize(
    ("folder", "foreign"),
    [("families", {"alpha", "kmax"}), ("partition_prior", {"mu", "tau", "gamma", "delta"})],
)
def test_the_weights_and_the_families_know_nothing_of_each_other(folder, foreign):
    nodes = [node for text in within(f"mixdash/{folder}") for node in ast.walk(ast.parse(text))]
    assert nodes
    assert not foreign & {getattr(node, field, None) for node in nodes for field in ("id", "attr", "arg")}

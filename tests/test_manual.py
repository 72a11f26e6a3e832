"""The manual's examples run, and what it names exists."""

import pkgutil
import re
import shlex

import numpy as np
import pytest

import mixdash
from mixdash.cli import main
from mixdash.paths import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCKS = {
    name: re.findall(r"```(python|sh)\n(.*?)```", path.read_text("utf-8"), re.S)
    for name, path in PAGES.items()
}


@pytest.mark.parametrize("page", [page for page, blocks in BLOCKS.items() if blocks and page != "hosting.md"])
def test_examples_run(page, galaxy, tmp_path, monkeypatch, small_atlases):
    monkeypatch.chdir(tmp_path)
    names, ran = {"mixdash": mixdash, "np": np, "x": galaxy}, 0
    for language, code in BLOCKS[page]:
        if language == "python":
            exec(code, names)
            ran += 1
        for command in re.findall(r"^mixdash \w.*", code, re.M):
            assert main(shlex.split(command, comments=True)[1:]) == 0
            ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", PAGES[page].read_text("utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


def test_the_reference_lists_every_public_name():
    reference = PAGES["reference.md"].read_text("utf-8")
    assert [name for name in mixdash.__all__ if f"`{name}" not in reference] == []


def test_the_papers_table_names_real_functions():
    names = re.findall(r"`([\w.]+\.\w+)`", PAGES["method.md"].read_text("utf-8").split("| In the paper")[1])
    assert len(names) > 15
    for name in names:
        assert callable(pkgutil.resolve_name("mixdash." + name))

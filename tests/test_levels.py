"""`by`, and the `groups` command."""

import json
import re

import pytest

import mixdash
from mixdash.cli import main

PENGUINS = "example:penguins"


def test_each_level_gets_the_answer_that_its_rows_get_alone():
    done = []
    found = mixdash.fit(PENGUINS, by="species", precision=0.05, progress=done.append)
    assert list(found) == ["Adelie", "Chinstrap", "Gentoo"]
    alone = mixdash.fit(mixdash.read(PENGUINS, where="species=Gentoo"), precision=0.05)
    assert found["Gentoo"].to_dict() == alone.to_dict()
    assert re.search("Chinstrap +68 ", repr(found))
    assert done[0] < 1 / 3 < 2 / 3 < done[-1] <= 1


def test_what_cannot_take_a_factor_says_so():
    with pytest.raises(ValueError, match="Choose one level with where"):
        mixdash.explore(PENGUINS, by="species")
    with pytest.raises(ValueError, match="levels; the limit is"):
        mixdash.fit(PENGUINS, by="body_mass_g")


def test_the_by_flag(capsys):
    assert (
        main(["fit", PENGUINS, "--by=species", "--where=species!=Adelie", "--precision=0.05", "--json"]) == 0
    )
    assert {name: own["n"] for name, own in json.loads(capsys.readouterr().out)["levels"].items()} == {
        "Chinstrap": 68,
        "Gentoo": 123,
    }


def test_the_groups_command(capsys):
    command = ["groups", PENGUINS, "--precision=0.05", "--classify=190 220", "--against=species"]
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (
        found["cutoffs"][0]["cutoff"]
        == mixdash.groups(PENGUINS, merge=True, precision=0.05).cutoffs["cutoff"][0]
    )
    assert [row["group"] for row in found["classified"]] == [1, 2]
    assert [(row[0], row[-1]) for row in found["against"]["data"]] == [
        ("Adelie", 151),
        ("Chinstrap", 68),
        ("Gentoo", 123),
    ]
    assert main(command) == 0
    assert re.search("Groups 1 and 2 +20", capsys.readouterr().out)

import runpy

import numpy as np
import pytest

from mixdash.data.examples import DATA, EXAMPLES
from mixdash.io import read

SIZES_AND_WIDTHS = {
    "galaxy": (82, 0.001),
    "nine-groups": (80, 0.0001),
    "stamps": (486, 0.001),
    "acidity": (155, 1e-6),
    "faithful": (272, 1 / 60),
    "penguins": (342, 1),
    "rivers": (141, 1),
    "newcomb": (66, 1),
    "penguin-bills": (342, None),
    "visits": (200, 1),
    "faults": (120, None),
    "seeds": (90, None),
    "zircons": (70, 0.01),
    "antibodies": (180, 0.01),
    "symptoms": (400, None),
    "penguin-table": (344, None),
    "scales": (240, None),
}


@pytest.mark.parametrize("key", EXAMPLES)
def test_example_loads_and_is_credited(key):
    example, reading = EXAMPLES[key], read(f"example:{key}")
    assert (reading.sample.n, reading.rounding) == SIZES_AND_WIDTHS[key]
    assert reading.options == example.reading
    credits = (DATA / "README.md").read_text(encoding="utf-8").splitlines()
    assert any(f"`{example.file}`" in line and example.licence in line for line in credits)


def test_galaxy_comes_first_with_the_papers_settings_and_the_misprint_corrected():
    first = next(iter(EXAMPLES.values()))
    assert (first.key, first.settings) == ("galaxy", {"mu": 20, "tau": 0.04, "gamma": 2, "delta": 2})
    assert read("example:galaxy").sample.values[77] == 26.960
    assert read("example:galaxy").warnings == ()


def test_the_generator_reproduces_the_simulated_files():
    files = runpy.run_path(str(DATA / "simulated.py"))["files"]()
    assert set(files) == {example.file for example in EXAMPLES.values() if example.licence == "MIT"}
    assert files == {name: (DATA / name).read_text() for name in files}


def test_the_nine_groups_are_well_separated():
    gaps = np.sort(np.diff(read("example:nine-groups").sample.sorted))
    assert gaps[-8] > 20 * gaps[-9]


def test_penguins_can_be_taken_by_species():
    assert len(read(DATA / "penguins.csv", column="flipper_length_mm", where="species=Gentoo")) == 123


def test_rivers_invite_logs_and_newcomb_has_an_outlier():
    assert read("example:rivers").suggest_log
    assert any("-44" in warning for warning in read("example:newcomb").warnings)


def test_an_unknown_example_lists_the_known():
    with pytest.raises(ValueError, match=r"no example:galaxies.*galaxy, "):
        read("example:galaxies")

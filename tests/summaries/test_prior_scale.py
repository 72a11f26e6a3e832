import pytest

import mixdash
from mixdash.data.examples import EXAMPLES
from mixdash.runtime.words import rounded
from mixdash.settings import Settings
from mixdash.summaries.checks.cautions import cautions

GALAXY = mixdash.read("example:galaxy").sample


@pytest.mark.parametrize(
    ("prior", "cure"), [({"delta": 500}, "delta"), ({"delta": 1e-4}, "delta"), ({"mu": 2000}, "mu")]
)
def test_a_prior_for_other_units_is_named(prior, cure):
    [warning] = cautions(GALAXY, Settings(**{"mu": 20, "tau": 0.04, "delta": 2} | prior))
    assert warning.endswith(f"Reset {cure}.")


def test_so_is_a_rate_for_other_counts():
    result = mixdash.fit([1, 0, 2, 3, 1], family="poisson", mu=400, tau=1, precision=0.1)
    assert any("far from the scale" in warning for warning in result.warnings)


@pytest.mark.parametrize("key", [key for key, example in EXAMPLES.items() if "delta" in example.settings])
def test_an_examples_own_prior_is_not(key):
    found = cautions(mixdash.read(f"example:{key}").sample, Settings(**EXAMPLES[key].settings))
    assert not [warning for warning in found if "far from the scale" in warning]


@pytest.mark.parametrize(
    ("value", "text"), [(186.0, "190"), (0.000012, "0.000012"), (-25e6, "-25000000"), (1e-8, "1e-8")]
)
def test_numbers_have_no_needless_exponent(value, text):
    assert rounded(value, 2) == text

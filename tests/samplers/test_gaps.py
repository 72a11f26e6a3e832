"""The gaps of partitions that are written down by hand."""

import numpy as np
import pytest
from mixdash.samplers.gaps import count_groups, find_gaps, observed_of
from scipy import stats

from mixdash.data.sample import Sample


def bell(n, mean=0.0, sd=1.0):
    return stats.norm(mean, sd).ppf((np.arange(n) + 0.5) / n)


def gaps(*parts):
    """(depths, places in the data's units, groups at the default separation) when each part is a block."""
    sample = Sample(np.concatenate(parts))
    own = [(np.asarray(part) - sample.mean) / sample.sd for part in parts]
    blocks, h = np.array([[len(y), y.mean(), len(y) * y.var()] for y in own]), np.array([len(parts)])
    observed = observed_of(sample, None)
    depths, places = find_gaps(observed, blocks, h)
    return (
        depths[0],
        sample.mean + sample.sd * places[0],
        count_groups(observed.fewest_groups, depths, h, 0.3)[0],
    )


@pytest.mark.parametrize("apart", [2.6, 3, 4, 5])
def test_the_depth_between_two_normals_is_that_of_their_density(apart):
    density = stats.norm.pdf(x := np.linspace(0, apart, 2001)) + stats.norm.pdf(x - apart)
    [depth], [place], _ = gaps(bell(20_000), bell(20_000, apart + 1e-7))
    assert depth == pytest.approx(1 - density[1000] / density.max(), abs=0.04)
    assert place == pytest.approx(apart / 2, abs=0.3)


def test_the_depth_is_a_share_of_the_lower_peak():
    x = np.linspace(0, 4, 2001)
    density = 5 * stats.norm.pdf(x) + stats.norm.pdf(x - 4)
    assert gaps(bell(50_000), bell(10_000, 4))[0] == pytest.approx(
        [1 - density.min() / density[-100:].max()], abs=0.04
    )


@pytest.mark.parametrize(
    ("parts", "groups"),
    [
        ([bell(500), bell(500, 1.81)], 1),
        ([bell(12), bell(12, 3.51)], 1),  # a dip that so few values could make by chance
        ([bell(300), bell(300, 3.51)], 2),
        ([bell(200), [40.0], [-60.0]], 1),
        ([bell(200), [40.0, 40.5]], 1),
        ([bell(200), [40.0, 40.5, 41.2]], 2),
        ([bell(200), [20.0], bell(200, 40)], 2),
        ([bell(200), bell(100, 30), bell(100, 31.01), bell(50, 60)], 3),
        ([np.zeros(100), bell(200, 5)], 2),
        ([np.append(np.zeros(100), bell(200, 5))], 1),  # never more groups than blocks
        ([np.full(count, value) for value, count in enumerate([20, 80, 150, 90, 30])], 1),
        ([np.full(count, value) for value, count in enumerate([20, 150, 15, 120, 30])], 2),
    ],
)
def test_which_blocks_are_one_group(parts, groups):
    assert gaps(*parts)[2] == groups
    assert gaps(*[1e6 - 3 * np.asarray(part) for part in parts[::-1]])[2] == groups


def test_a_dip_that_the_values_do_not_show_is_no_gap():
    flat = np.linspace(0, 1, 2000)
    assert not len(gaps(flat[:1000], flat[1000:])[0])
